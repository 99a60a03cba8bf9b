#include "fhemem/sw/library/passes/emit.hpp"

#include <cmath>
#include <optional>
#include <stdexcept>

#include "fhemem/sw/library/kernels/bootstrapper.hpp"

// A node of level l is either settled, at level l and Levels::scale(l), or a product that is still
// open, at level l + 1 and the scale that its rescale turns into that one. Sums and rotations of
// open products stay open, so they rescale once.
namespace fhemem::library {
namespace {

using ckks::Scale;
using trace::Value;

class Emitter {
 public:
  Emitter(const Graph& graph, const std::vector<Assignment>& assignments)
      : graph_(graph),
        assignments_(assignments),
        tracer_(graph.parameters),
        values_(graph.nodes.size()),
        polynomials_(graph.polynomials.size()) {
    for (const Graph::Vector& vector : graph.vectors) {
      vectors_.push_back(tracer_.vector(vector.generator, vector.bound));
    }
  }

  trace::Program run() {
    for (uint32_t i = 0; i < graph_.nodes.size(); ++i) {
      const Node& node = graph_.nodes[i];
      const int level = graph_.levels.floor() + std::max(assignments_[i].level, 0);
      if (node.kind == NodeKind::input) {
        values_[i] = tracer_.input(graph_.names[node.index], level, scale(level));
      } else if (node.kind == NodeKind::output) {
        tracer_.output(at_least(node.a, level + node.depth), graph_.names[node.index]);
      } else if (assignments_[i].level != Assignment::none) {
        values_[i] = node.depth == 0 ? linear(node, level) : product(node, level);
        latest_ = std::max(latest_, values_[i].id());
        // Users that each took the open product would each rescale.
        if (assignments_[i].users > 1) settle(i);
      }
    }
    return tracer_.finish();
  }

 private:
  Scale scale(int level) const { return graph_.levels.scale(level); }
  Scale open_scale(int level) const { return scale(level) * tracer_.divisor(level + 1); }
  int level_of(uint32_t i) const { return graph_.levels.floor() + assignments_[i].level; }

  // Two routes to one scale differ in the last bits of a long double, and squaring doubles that.
  Value relabel(Value value) const {
    const Scale exact = scale(value.level());
    if (!(std::fabs(value.scale() / exact - 1) < 0x1p-56L)) {
      throw std::logic_error("a value missed the scale of its level");
    }
    return set_scale(value, exact);
  }

  Value settle(uint32_t i) {
    if (values_[i].level() > level_of(i)) values_[i] = relabel(rescale(values_[i]));
    return values_[i];
  }

  bool wants_refreshed(uint32_t i, int level) const {
    return takes_refreshed(graph_.nodes[i], assignments_[i], level - graph_.levels.floor());
  }

  // Settled, at this level or above.
  Value at_least(uint32_t i, int level) {
    if (!wants_refreshed(i, level)) return settle(i);
    Value& copy = refreshed_[i];
    if (!copy) {
      if (!bootstrapper_) bootstrapper_.emplace(tracer_, graph_.options.rotations);
      // Plaintexts depend on the scale that comes in, so all bootstraps start from the floor's.
      const Value start = lower(settle(i), graph_.levels.floor());
      const int target = graph_.levels.floor() + assignments_[i].refreshed;
      copy = drop((*bootstrapper_)(start, graph_.nodes[i].range, scale(target)), target);
    }
    return copy;
  }

  // The product with a constant, open for `level`.
  Value open(Value value, Real constant, int level) const {
    return multiply(drop(value, level + 1), constant, open_scale(level) / value.scale());
  }

  // Settled, at exactly this level.
  Value at(uint32_t i, int level) { return lower(at_least(i, level), level); }

  // Dropping limbs alone would keep the scale of the old level.
  Value lower(Value value, int level) {
    if (value.level() == level) return value;
    // Making it again costs less than the room that it would take over many operations.
    constexpr trace::ValueId patience = 512;
    auto& [lowered, used] = lowered_[{value.id(), level}];
    if (!lowered || latest_ > used + patience) lowered = relabel(rescale(open(value, 1, level)));
    used = latest_;
    return lowered;
  }

  bool is_open(uint32_t i, int level) const {
    return !wants_refreshed(i, level) && level_of(i) == level && values_[i].level() > level;
  }

  // The operands of a sum: both open, if one is and the other is too or has a level to spare.
  std::pair<Value, Value> summands(const Node& node, int level) {
    if (is_open(node.a, level) || is_open(node.b, level)) {
      const auto opened = [&](uint32_t i) {
        if (is_open(i, level)) return values_[i];
        const Value value = at_least(i, level);
        return value.level() > level ? open(value, 1, level) : Value();
      };
      const Value a = opened(node.a);
      const Value b = opened(node.b);
      if (a && b) return {a, b};
    }
    return {at(node.a, level), at(node.b, level)};
  }

  // The operand of something that commutes with a rescale. The mapper merges a rescale into the
  // key switch before it, but only if nothing comes between.
  Value either_way(uint32_t i, int level) {
    const bool fusable = graph_.nodes[i].kind == NodeKind::multiply;
    return is_open(i, level) && !fusable ? values_[i] : at(i, level);
  }

  Value linear(const Node& node, int level) {
    switch (node.kind) {
      case NodeKind::add:
      case NodeKind::sub: {
        const auto [a, b] = summands(node, level);
        return node.kind == NodeKind::add ? a + b : a - b;
      }
      case NodeKind::negate:
        return -either_way(node.a, level);
      case NodeKind::add_constant:
        return either_way(node.a, level) + node.constant;
      case NodeKind::multiply_integer:
        return multiply(either_way(node.a, level), node.constant, 1);
      case NodeKind::multiply_i:
        return multiply_i(either_way(node.a, level));
      case NodeKind::add_plain:
        return at(node.a, level) + vectors_[node.index];
      case NodeKind::rotate:
        return rotate(either_way(node.a, level), node.number);
      case NodeKind::conjugate:
        return conjugate(either_way(node.a, level));
      default:  // a hint or a bootstrap, which at_least() carries out
        return at(node.a, level);
    }
  }

  Value product(const Node& node, int level) {
    switch (node.kind) {
      case NodeKind::multiply: {
        const Value a = at(node.a, level + 1);
        return a * at(node.b, level + 1);
      }
      case NodeKind::multiply_constant:
        return open(at_least(node.a, level + 1), node.constant, level);
      case NodeKind::polynomial: {
        std::optional<Polynomial>& polynomial = polynomials_[node.index];
        if (!polynomial) polynomial.emplace(graph_.parameters, graph_.polynomials[node.index]);
        return relabel((*polynomial)(at(node.a, level + node.depth), scale(level)));
      }
      default:
        break;
    }
    const Value x = drop(at_least(node.a, level + 1), level + 1);
    const Scale rest = open_scale(level) / x.scale();
    if (node.kind == NodeKind::multiply_plain) return multiply(x, vectors_[node.index], rest);
    const auto map =
        matrices_.try_emplace({node.index, node.range.slots}, tracer_, graph_.matrices[node.index],
                              node.range.slots, graph_.options.rotations);
    return map.first->second(x, rest);
  }

  const Graph& graph_;
  const std::vector<Assignment>& assignments_;
  trace::Tracer tracer_;
  std::vector<Value> values_;
  std::map<uint32_t, Value> refreshed_;
  std::map<std::pair<trace::ValueId, int>, std::pair<Value, trace::ValueId>> lowered_;
  trace::ValueId latest_ = 0;
  std::vector<trace::Vector> vectors_;
  std::vector<std::optional<Polynomial>> polynomials_;
  std::map<std::pair<uint32_t, size_t>, LinearMap> matrices_;
  std::optional<Bootstrapper> bootstrapper_;
};

}  // namespace

trace::Program emit(const Graph& graph, const std::vector<Assignment>& assignments) {
  return Emitter(graph, assignments).run();
}

}  // namespace fhemem::library
