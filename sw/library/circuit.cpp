#include "fhemem/sw/library/circuit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/library/passes/emit.hpp"
#include "fhemem/sw/library/passes/graph.hpp"

namespace fhemem::library {
namespace {

// A bootstrap's plaintexts lose a bit of precision for each bit of the bound.
constexpr double max_bound = 0x1p20;

void check_levels(int levels, const std::string& port) {
  if (levels < 0 || levels > ckks::max_chain_length) {
    throw InputError(fmt::format("'{}' cannot have {} levels", port, levels));
  }
}

}  // namespace

Range Graph::checked(Range range) const {
  if (range.slots == 0) range.slots = parameters.slots();
  if (!std::has_single_bit(range.slots) || range.slots > parameters.slots()) {
    throw InputError(fmt::format("a slot count is {}; it must be a power of two, at most {}",
                                 range.slots, parameters.slots()));
  }
  if (!(range.bound > 0) || range.bound > max_bound) {
    throw InputError(fmt::format("a bound on values is {}; it must be positive and at most {}",
                                 range.bound, max_bound));
  }
  return range;
}

Cipher Graph::append(const Node& node) {
  if (nodes.size() == no_node) throw InputError("the program has too many operations");
  nodes.push_back(node);
  return {*this, static_cast<uint32_t>(nodes.size() - 1)};
}

Graph& Cipher::graph() const {
  if (graph_ == nullptr) throw InputError("an operand is a Cipher that was never given a result");
  return *graph_;
}

Range Cipher::range() const { return graph().nodes[node_].range; }

Circuit::Circuit(const ckks::Parameters& parameters) : Circuit(parameters, Options{}) {}

Circuit::Circuit(const ckks::Parameters& parameters, Options options)
    : graph_(std::make_unique<Graph>(parameters, options)) {
  graph_->checked({.bound = options.bound});
}

Circuit::Circuit(Circuit&&) noexcept = default;
Circuit& Circuit::operator=(Circuit&&) noexcept = default;
Circuit::~Circuit() = default;

const ckks::Parameters& Circuit::parameters() const { return graph_->parameters; }

const Levels& Circuit::levels() const { return graph_->levels; }

Cipher Circuit::input(std::string name, Range range, std::optional<int> levels) {
  const int usable = graph_->levels.usable();
  check_levels(levels.value_or(usable), name);
  graph_->names.push_back(std::move(name));
  return graph_->append({.kind = NodeKind::input,
                         .index = static_cast<uint32_t>(graph_->names.size() - 1),
                         .number = std::min(levels.value_or(usable), usable),
                         .range = graph_->checked(range)});
}

void Circuit::output(Cipher value, std::string name, int levels) {
  if (&value.graph() != graph_.get()) {
    throw InputError(fmt::format("output '{}' is a value of another program", name));
  }
  check_levels(levels, name);
  graph_->names.push_back(std::move(name));
  graph_->append({.kind = NodeKind::output,
                  .a = value.node(),
                  .index = static_cast<uint32_t>(graph_->names.size() - 1),
                  .depth = levels});
}

Plain Circuit::vector(trace::Generator generator, size_t slots, bool real, double bound) {
  Range range = graph_->checked({.slots = slots, .real = real});
  range.bound = HUGE_VAL;
  // A vector that is longer than declared would be cut short by a sparse bootstrap.
  auto guarded = [generator = std::move(generator), declared = range.slots] {
    Slots values = generator();
    if (values.size() > declared) {
      throw InputError(
          fmt::format("a vector has {} slots, but {} were declared", values.size(), declared));
    }
    return values;
  };
  graph_->vectors.push_back({std::move(guarded), range, bound});
  return {static_cast<uint32_t>(graph_->vectors.size() - 1)};
}

Plain Circuit::vector(Slots slots) {
  if (slots.empty()) throw InputError("a vector has no slots");
  Range range = graph_->checked({.slots = slots.size()});
  range.bound = trace::bound_of(slots);
  range.real = std::ranges::all_of(slots, [](const auto& slot) { return slot.imag() == 0; });
  graph_->vectors.push_back(
      {[shared = std::make_shared<const Slots>(std::move(slots))] { return *shared; }, range,
       range.bound});
  return {static_cast<uint32_t>(graph_->vectors.size() - 1)};
}

Matrix Circuit::matrix(Diagonals diagonals) {
  diagonals.slots = graph_->checked({.slots = diagonals.slots}).slots;
  if (diagonals.offsets.empty() || !diagonals.diagonal)
    throw InputError("a matrix has no diagonals");
  std::vector<int64_t> sorted = diagonals.offsets;
  std::ranges::sort(sorted);
  if (const auto twin = std::ranges::adjacent_find(sorted); twin != sorted.end()) {
    throw InputError(fmt::format("a matrix lists the diagonal {} twice", *twin));
  }
  if (sorted.front() < INT32_MIN || sorted.back() > INT32_MAX) {
    throw InputError("a matrix has a diagonal whose offset does not fit in 32 bits");
  }
  graph_->matrices.push_back(std::move(diagonals));
  return {static_cast<uint32_t>(graph_->matrices.size() - 1)};
}

trace::Program Circuit::compile(std::vector<Fate>* fates) const {
  const std::vector<Assignment> assignments = assign_levels(*graph_);
  for (size_t node = 0; fates != nullptr && node < assignments.size(); ++node) {
    const Assignment& assignment = assignments[node];
    const bool live = assignment.level != Assignment::none;
    fates->push_back({live ? levels().floor() + assignment.level : -1,
                      assignment.refreshed != Assignment::none});
  }
  return emit(*graph_, assignments);
}

}  // namespace fhemem::library
