#include "fhemem/sw/library/passes/assign_levels.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/error.hpp"

namespace fhemem::library {
namespace {

std::vector<bool> live_nodes(const std::vector<Node>& nodes) {
  std::vector<bool> live(nodes.size());
  for (size_t i = nodes.size(); i-- > 0;) {
    const Node& node = nodes[i];
    if (node.kind == NodeKind::output) live[i] = true;
    if (!live[i]) continue;
    if (node.a != no_node) live[node.a] = true;
    if (node.b != no_node) live[node.b] = true;
  }
  return live;
}

// It takes no level and has one operand, so bootstrapping that serves it and its siblings too. A
// hint is not among these, since it knows a range that its operand does not.
bool passes_level_on(const Node& node) {
  return node.depth == 0 && node.a != no_node && node.b == no_node && node.kind != NodeKind::hint &&
         node.kind != NodeKind::bootstrap;
}

bool is_plain_product(const Node& node) {
  return node.kind == NodeKind::multiply_plain || node.kind == NodeKind::multiply_constant;
}

// Chooses the nodes to bootstrap: each as late as possible, but above any fan-out that it can reach
// for a level at most.
class Placement {
 public:
  explicit Placement(const Graph& graph)
      : graph_(graph),
        nodes_(graph.nodes),
        usable_(graph.levels.usable()),
        live_(live_nodes(nodes_)),
        source_(nodes_.size()),
        branches_(nodes_.size()),
        marked_(nodes_.size()),
        reach_(nodes_.size()) {
    find_branches();
    if (graph.levels.can_bootstrap()) place();
    // A bootstrap placed late can lift nodes that had been passed, and make others needless.
    for (uint32_t i = 0; i < nodes_.size(); ++i) update(i);
    if (!graph.levels.can_bootstrap()) check_depth();
  }

  // The highest level at which the node can be computed.
  int reach(uint32_t i) const { return reach_[i]; }

 private:
  // For each source, how many of its plaintext products go on to take more levels separately.
  void find_branches() {
    std::vector<bool> counted(nodes_.size());
    for (uint32_t i = 0; i < nodes_.size(); ++i) {
      const Node& node = nodes_[i];
      source_[i] = passes_level_on(node) ? source_[node.a] : i;
      if (!live_[i] || node.depth == 0) continue;
      for (const uint32_t operand : {node.a, node.b}) {
        if (operand == no_node) continue;
        const uint32_t product = source_[operand];
        if (!is_plain_product(nodes_[product]) || counted[product]) continue;
        counted[product] = true;
        ++branches_[source_[nodes_[product].a]];
      }
    }
  }

  int best(uint32_t i) const {
    const uint32_t source = source_[i];
    return marked_[source] ? usable_ : reach_[source];
  }

  void update(uint32_t i) {
    const Node& node = nodes_[i];
    if (node.kind == NodeKind::input) {
      reach_[i] = static_cast<int>(node.number);
    } else {
      reach_[i] = std::min(best(node.a), node.b == no_node ? usable_ : best(node.b)) - node.depth;
    }
  }

  void provide(uint32_t operand, int levels) {
    const uint32_t source = source_[operand];
    update(source);
    if (best(source) >= levels) return;
    const Node& node = nodes_[source];
    const bool above = is_plain_product(node) && branches_[source_[node.a]] > 1 && levels < usable_;
    marked_[above ? source_[node.a] : source] = true;
    update(source);
  }

  void place() {
    for (uint32_t i = 0; i < nodes_.size(); ++i) {
      const Node& node = nodes_[i];
      if (!live_[i]) continue;
      if (node.depth > usable_) {
        throw InputError(fmt::format(
            "the modulus chain is too short: {} needs {} levels with no bootstrap among them, and "
            "the chain leaves {}. Add {} of {} bits, as in {}",
            describe(node), node.depth, usable_, primes(node.depth - usable_), scale_bits(),
            longer_chain(node.depth - usable_)));
      }
      if (node.a != no_node) provide(node.a, node.depth);
      if (node.b != no_node) provide(node.b, node.depth);
      update(i);
      marked_[i] =
          node.kind == NodeKind::bootstrap ||
          (node.kind == NodeKind::hint && reach_[i] < std::min<int64_t>(node.number, usable_));
    }
  }

  void check_depth() const {
    int missing = 0;
    for (uint32_t i = 0; i < nodes_.size(); ++i) {
      if (!live_[i]) continue;
      if (nodes_[i].kind == NodeKind::bootstrap) {
        throw InputError(fmt::format("the program has a bootstrap, but {}. Use {}",
                                     graph_.levels.obstacle(), bootstrapping_chain()));
      }
      missing = std::max(missing, -reach_[i]);
    }
    if (missing == 0) return;
    const std::string longer =
        usable_ + missing >= ckks::max_chain_length
            ? "Bootstrap"
            : fmt::format("Add {} of {} bits, as in {}, or bootstrap", primes(missing),
                          scale_bits(), longer_chain(missing));
    throw InputError(fmt::format(
        "the modulus chain is too short: the program takes {} levels and the chain has {}, and {}. "
        "{} with {}",
        usable_ + missing, usable_, graph_.levels.obstacle(), longer, bootstrapping_chain()));
  }

  std::string describe(const Node& node) const {
    if (node.kind == NodeKind::output) return fmt::format("output '{}'", graph_.names[node.index]);
    return fmt::format("a polynomial of degree {}", graph_.polynomials[node.index].degree());
  }

  static std::string primes(int count) {
    return fmt::format("{} prime{}", count, count == 1 ? "" : "s");
  }

  int scale_bits() const { return std::ilogb(graph_.parameters.scale()); }

  static std::string chain(const std::vector<int>& sizes) {
    std::string bits;
    for (const int size : sizes) bits += fmt::format("{}{}", bits.empty() ? "" : ", ", size);
    return fmt::format("ckks.q_bits = [{}]", bits);
  }

  // With more primes above the levels that a program computes on.
  std::string longer_chain(int more) const {
    std::vector<int> sizes;
    for (const uint64_t q : graph_.parameters.q()) {
      sizes.push_back(static_cast<int>(std::lround(std::log2(q))));
    }
    sizes.insert(sizes.begin() + graph_.levels.top() + 1, static_cast<size_t>(more), scale_bits());
    return chain(sizes);
  }

  std::string bootstrapping_chain() const {
    const ckks::Settings settings = bootstrap_settings(graph_.parameters.log_n());
    return fmt::format("{}, ckks.scale_bits = {} and ckks.sparse_secret_weight = {}",
                       chain(settings.q_bits), settings.scale_bits, settings.sparse_secret_weight);
  }

  const Graph& graph_;
  const std::vector<Node>& nodes_;
  int usable_;
  std::vector<bool> live_;
  std::vector<uint32_t> source_;  // the nearest node, itself or above, that sets the level
  std::vector<int> branches_;
  std::vector<bool> marked_;
  std::vector<int> reach_;
};

}  // namespace

std::vector<Assignment> assign_levels(const Graph& graph) {
  const Placement placement(graph);
  std::vector<Assignment> assignments(graph.nodes.size());
  const auto use = [&](uint32_t i, int level) {
    Assignment& assignment = assignments[i];
    if (graph.nodes[i].kind == NodeKind::bootstrap || level > placement.reach(i)) {
      const bool first = assignment.refreshed == Assignment::none;
      assignment.refreshed = std::max(assignment.refreshed, level);
      if (!first) return;
      level = 0;
    }
    assignment.level = std::max(assignment.level, level);
    ++assignment.users;
  };
  for (size_t i = graph.nodes.size(); i-- > 0;) {
    const Node& node = graph.nodes[i];
    if (node.kind == NodeKind::output) assignments[i].level = 0;
    if (assignments[i].level == Assignment::none) continue;
    if (node.a != no_node) use(node.a, assignments[i].level + node.depth);
    if (node.b != no_node) use(node.b, assignments[i].level + node.depth);
  }
  return assignments;
}

}  // namespace fhemem::library
