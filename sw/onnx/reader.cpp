#include "fhemem/sw/onnx/reader.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/onnx/call.hpp"

namespace fhemem::onnx {
namespace {

struct Advice {
  std::string_view op;
  std::string_view text;
};

constexpr Advice advice[] = {
    {"MaxPool", "train the model with average pooling"},
    {"GlobalMaxPool", "train the model with average pooling"},
    {"Pad", "give the padding to the convolution itself"},
    {"QuantizeLinear", "export the model before it is quantised"},
    {"DequantizeLinear", "export the model before it is quantised"},
};

const Operator* find_operator(std::string_view name) {
  for (const auto group :
       {linear_operators(), elementwise_operators(), shape_operators(), tail_operators()}) {
    if (const auto found = std::ranges::find(group, name, &Operator::name); found != group.end())
      return &*found;
  }
  return nullptr;
}

// All at once, so that one attempt tells the user how far the model is from running.
void check_operators(const Graph& graph) {
  constexpr size_t most_named = 8;
  std::set<std::string> unknown;
  Words named;
  for (const Node& node : graph.nodes) {
    if (find_operator(node.op) != nullptr || !unknown.insert(node.op).second) continue;
    if (named.size() < most_named) named.push_back(node.title);
  }
  if (named.empty()) return;
  if (unknown.size() > most_named)
    named.push_back(fmt::format("{} more", unknown.size() - most_named));
  const auto* const hint = std::ranges::find_if(
      advice, [&](const Advice& row) { return unknown.contains(std::string(row.op)); });
  throw InputError(
      fmt::format("{} {} not supported; {}docs/guides/onnx.md lists the supported operators",
                  fmt::join(named, ", "), unknown.size() == 1 ? "is" : "are",
                  hint == std::end(advice) ? "" : fmt::format("{}; ", hint->text)));
}

Shape without_batch(const Scope& scope, const Shape& shape) {
  Shape one = scope.one_sample(shape);
  if (!one.empty() && one[0] == 1) one.erase(one.begin());
  return one;
}

void read_inputs(Scope& scope, const Graph& graph) {
  for (const Graph::Input& input : graph.inputs) {
    if (input.extents.size() < 2 || !input.extents[0]) continue;
    scope.batch = std::max(scope.batch, static_cast<size_t>(*input.extents[0]));
  }
  for (const Graph::Input& input : graph.inputs) {
    try {
      Shape shape;
      for (const std::optional<int64_t>& extent : input.extents) {
        if (!extent && !shape.empty()) {
          throw InputError(
              fmt::format("its dimension {} is free, but only the batch may be; export the model "
                          "with a fixed size",
                          shape.size()));
        }
        shape.push_back(extent ? static_cast<size_t>(*extent) : scope.batch);
      }
      scope.budget.size_of({scope.batch});
      scope.budget.spend_numbers(scope.budget.size_of(scope.one_sample(shape)));
      scope.define(
          input.name,
          {shape, {}, scope.model.network.add_input(input.name, without_batch(scope, shape))});
    } catch (const InputError& error) {
      throw InputError(fmt::format("the input {}: {}", shown(input.name), error.what()));
    }
  }
}

// The operand that is left to the client, if there is one.
const Value* left_operand(const Call& call, const Operator& op) {
  const Value* left = nullptr;
  size_t variables = 0;
  for (size_t i = 0; i < call.node().inputs.size(); ++i) {
    if (!call.has(i) || call.operand(i).constant) continue;
    ++variables;
    if (!call.operand(i).is_encrypted()) left = &call.operand(i);
  }
  if (left == nullptr || (op.joins_tail && variables == 1)) return left;
  throw InputError(fmt::format(
      "it computes with the result of {}, which is supported only at a model's end, where the "
      "client can do it",
      left->left_at));
}

void read_node(Scope& scope, const Node& node) {
  const Operator& op = *find_operator(node.op);
  if (node.inputs.size() < op.least_inputs || node.inputs.size() > op.most_inputs)
    throw InputError(fmt::format("it has {} inputs, but from {} to {} are supported",
                                 node.inputs.size(), op.least_inputs, op.most_inputs));
  if (node.outputs.empty()) throw InputError("it has no output");
  Call call(scope, node);
  const Value* const left = left_operand(call, op);
  if (left == nullptr && op.read == nullptr)
    throw InputError("it is supported only where it picks a class's label");
  const Value result = left != nullptr ? leave_to_client(call, *left) : op.read(call);
  // The attributes of a node that is not run are the client's affair.
  if (result.left_at.empty()) call.finish();
  // No further output of a node that is run has a value here, so its use is refused.
  for (size_t i = 0; i < (result.left_at.empty() ? 1 : node.outputs.size()); ++i)
    scope.define(node.outputs[i], result);
}

void read_outputs(Scope& scope, const Graph& graph) {
  network::Network& net = scope.model.network;
  bool has_tail = false;
  for (const std::string& name : graph.outputs) {
    const auto found = scope.values.find(name);
    if (found == scope.values.end())
      throw InputError(fmt::format("no node gives the output {}", shown(name)));
    const Value& value = found->second;
    if (value.constant || net.layers[value.layer].kind == network::Layer::Kind::input)
      throw InputError(
          fmt::format("no layer lies between the inputs and the output {}", shown(name)));
    const bool left = !value.is_encrypted();
    has_tail |= left;
    // A label and its probabilities come from the same logits.
    if (left && std::ranges::count(net.outputs, value.layer, &network::Port::layer) > 0) continue;
    scope.budget.spend_numbers(net.layers[value.layer].size);
    const bool first = std::ranges::count(net.outputs, "logits", &network::Port::name) == 0;
    net.outputs.push_back(
        {left && first ? "logits" : name, without_batch(scope, value.shape), value.layer});
  }
  if (net.outputs.empty()) throw InputError("the model has no output");
  if (!has_tail) scope.model.tail.clear();

  Words& classes = scope.model.class_names;
  const Shape& shape = net.outputs[0].shape;
  const bool scores = has_tail && net.outputs.size() == 1 && shape.size() == 1 && shape[0] > 1;
  if (!scores || classes.size() != shape[0]) classes.clear();
}

workloads::Model read_graph(const Graph& graph, Budget& budget) {
  check_operators(graph);
  Scope scope{budget};
  for (const auto& [name, constant] : graph.constants)
    scope.define(name, {constant->shape, constant});
  read_inputs(scope, graph);
  for (const Node& node : graph.nodes) {
    try {
      read_node(scope, node);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", node.title, error.what()));
    }
  }
  read_outputs(scope, graph);
  scope.model.network.prune();
  return std::move(scope.model);
}

}  // namespace

workloads::Model parse_model(std::string_view bytes, const std::filesystem::path& path,
                             const Limits& limits) {
  try {
    if (bytes.size() > limits.file_bytes)
      throw InputError(
          fmt::format("the file is larger than the limit of {} bytes", limits.file_bytes));
    Budget budget(limits);
    DataFolder folder{path.parent_path()};
    workloads::Model model = read_graph(parse_graph(bytes, folder, budget), budget);
    model.data_files = std::move(folder.files);
    return model;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

workloads::Model read_model(const std::filesystem::path& path) {
  return parse_model(io::read_file(path, Limits{}.file_bytes), path);
}

}  // namespace fhemem::onnx
