#pragma once

#include <set>
#include <span>

#include "fhemem/sw/onnx/graph.hpp"

// What the operators work with. None of the InputErrors here names the file or the node.
namespace fhemem::onnx {

namespace network = workloads::network;

// A constant, a layer's encrypted values, or something that the client works out from those.
struct Value {
  bool is_encrypted() const { return !constant && left_at.empty(); }

  Shape shape;  // with the batch
  SharedConstant constant = {};
  size_t layer = network::none;
  // The node where the client takes over. `shape` and `layer` are then those of what it starts
  // from.
  std::string left_at = {};
};

// The reading so far.
struct Scope {
  // The shape with one sample in its batch.
  Shape one_sample(Shape shape) const;
  void define(const std::string& name, Value value);

  Budget& budget;
  workloads::Model model = {};
  std::map<std::string, Value> values = {};
  // The samples that the exporter traced. Above 1, they are every encrypted value's first
  // dimension.
  size_t batch = 1;
};

// One node, as its operator sees it.
class Call {
 public:
  Call(Scope& scope, const Node& node) : scope_(scope), node_(node) {}

  Scope& scope() const { return scope_; }
  const Node& node() const { return node_; }

  bool has(size_t input) const {
    return input < node_.inputs.size() && !node_.inputs[input].empty();
  }
  const Value& operand(size_t input) const;
  const Value& encrypted(size_t input) const;
  const Constant& constant(size_t input) const;
  Integers integers(size_t input) const;
  // Those of an input, or of the attribute that older opsets have in its place.
  std::optional<Integers> axes(size_t input);

  // An attribute that is never asked for is refused by finish().
  template <class T>
  std::optional<T> find(const std::string& name) {
    const Attribute* const given = take(name);
    if (given == nullptr) return std::nullopt;
    if (const T* const value = std::get_if<T>(given)) return *value;
    refuse_type(name);
  }
  template <class T>
  T get(const std::string& name, T otherwise) {
    return find<T>(name).value_or(std::move(otherwise));
  }
  bool flag(const std::string& name, bool otherwise = false);
  // For one that has no bearing on inference.
  void ignore(const std::string& name) { take(name); }
  void finish() const;

  // Each adds a layer, and returns it with this shape.
  Value add(network::Layer layer, Shape shape);
  Value add_weighted(const Value& x, const network::Window& window,
                     network::Coefficients coefficients, Shape shape);
  Value add_scale(const Value& x, network::Coefficients coefficients);
  Value make_constant(Shape shape, Values values, bool whole);

 private:
  const Attribute* take(const std::string& name);
  [[noreturn]] static void refuse_type(const std::string& name);

  Scope& scope_;
  const Node& node_;
  std::set<std::string> taken_;
};

// From the end if it is negative.
size_t axis_index(int64_t axis, size_t rank);
// For each axis, whether it is among these.
std::vector<bool> axis_set(const Integers& axes, size_t rank);

// The shape of a result of two operands, by NumPy's rules.
Shape broadcast(const Shape& a, const Shape& b);
// The constant's values, repeated to fill the shape.
Values expand(const Constant& constant, const Shape& shape);

struct Operator {
  static constexpr size_t most = 16;  // inputs of one that takes any number

  std::string_view name;
  size_t least_inputs;
  size_t most_inputs;
  Value (*read)(Call&);     // null if it can only join a tail
  bool joins_tail = false;  // it may take what is left to the client, and is then left too
};

constexpr bool joins_tail = true;  // for the tables of operators

std::span<const Operator> linear_operators();
std::span<const Operator> elementwise_operators();
std::span<const Operator> shape_operators();
std::span<const Operator> tail_operators();

// Leaves the node to the client, who starts from `start` or from where that was left.
Value leave_to_client(Call& call, Value start);
// The logit, if the node joins the probabilities 1 - p and p of a sigmoid.
std::optional<Value> binary_logit(const Call& call);

}  // namespace fhemem::onnx
