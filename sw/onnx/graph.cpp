#include "fhemem/sw/onnx/graph.hpp"

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <utility>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/onnx/tensor.hpp"

namespace fhemem::onnx {
namespace {

// Before the first, operators broadcast in another way. Later ones may mean something new.
constexpr int64_t oldest_opset = 7;
constexpr int64_t newest_opset = 25;

struct Stranger {
  std::string_view start;
  std::string_view what;
};

constexpr Stranger strangers[] = {
    {"PK\x03\x04", "a zip archive, as torch.save and Keras write; export the model to ONNX"},
    {"\x80", "a pickle; export the model to ONNX"},
    {"\x89HDF", "an HDF5 file; export the model to ONNX"},
    {"version https://git-lfs", "a pointer of Git LFS; fetch the model with `git lfs pull`"},
};

// Protobuf says only that it failed. Every exporter begins with the field ir_version, and the other
// fields of a model are numbers or have a length.
[[noreturn]] void refuse_bytes(std::string_view bytes) {
  for (const Stranger& stranger : strangers) {
    if (bytes.starts_with(stranger.start))
      throw InputError(fmt::format("this is not an ONNX model, but {}", stranger.what));
  }
  if (!bytes.starts_with('\x08')) throw InputError("this is not an ONNX model");
  constexpr uint32_t number = 0;
  constexpr uint32_t with_length = 2;
  google::protobuf::io::CodedInputStream stream(reinterpret_cast<const uint8_t*>(bytes.data()),
                                                static_cast<int>(bytes.size()));
  const auto left = [&] { return bytes.size() - static_cast<size_t>(stream.CurrentPosition()); };
  while (left() > 0) {
    const uint32_t tag = stream.ReadTag();
    if (tag == 0 || (tag % 8 != number && tag % 8 != with_length)) break;
    uint64_t value = 0;
    if (!stream.ReadVarint64(&value)) {
      if (left() > 0) break;
      throw InputError(fmt::format("the file is cut off after {} bytes", bytes.size()));
    }
    if (tag % 8 == number) continue;
    if (value > left()) {
      throw InputError(
          fmt::format("the file is cut off after {} bytes; at least {} more should follow",
                      bytes.size(), value - left()));
    }
    stream.Skip(static_cast<int>(value));
  }
  throw InputError("the file is damaged: it begins as an ONNX model, but does not go on as one");
}

bool is_usual(const std::string& domain) { return domain.empty() || domain == "ai.onnx"; }

// Names go into messages, reports and files.
std::string checked_name(const std::string& name) {
  if (std::ranges::none_of(name, [](unsigned char c) { return c < ' ' || c == 0x7F; })) return name;
  throw InputError(fmt::format("the name {} has a control character", shown(name)));
}

// The sets come after the graph, so a file that is cut off between the two still parses.
void check_opset(const ::onnx::ModelProto& model, const std::string& domain) {
  for (const auto& set : model.opset_import()) {
    if (set.domain() != domain && !(is_usual(domain) && is_usual(set.domain()))) continue;
    if (!is_usual(domain) || (set.version() >= oldest_opset && set.version() <= newest_opset))
      return;
    throw InputError(fmt::format("the model has opset {}; export it with one from {} to {}",
                                 set.version(), oldest_opset, newest_opset));
  }
  throw InputError(fmt::format("the file is cut off or incomplete: it names no opset for {}",
                               is_usual(domain) ? "ai.onnx" : shown(domain)));
}

Attribute read_attribute(const ::onnx::AttributeProto& given, DataFolder& folder, Budget& budget) {
  using Proto = ::onnx::AttributeProto;
  switch (given.type()) {
    case Proto::INT:
      return given.i();
    case Proto::FLOAT:
      return double{given.f()};
    case Proto::STRING:
      return given.s();
    case Proto::INTS:
      return Integers(given.ints().begin(), given.ints().end());
    case Proto::FLOATS:
      return Values(given.floats().begin(), given.floats().end());
    case Proto::STRINGS:
      return Words(given.strings().begin(), given.strings().end());
    case Proto::TENSOR:
      return read_tensor(given.t(), folder, budget);
    default:
      return {};
  }
}

Node read_node(const ::onnx::NodeProto& given, size_t index, DataFolder& folder, Budget& budget) {
  Node node{checked_name((is_usual(given.domain()) ? "" : given.domain() + '.') + given.op_type()),
            {},
            {given.input().begin(), given.input().end()},
            {given.output().begin(), given.output().end()},
            {}};
  node.title = fmt::format(
      "node {} ({})", given.name().empty() ? std::to_string(index) : shown(given.name()), node.op);
  for (const auto& attribute : given.attribute()) {
    try {
      if (!node.attributes.emplace(attribute.name(), read_attribute(attribute, folder, budget))
               .second)
        throw InputError("it is given twice");
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}: attribute {}: {}", node.title, shown(attribute.name()), error.what()));
    }
  }
  return node;
}

Graph::Input read_input(const ::onnx::ValueInfoProto& given) {
  const auto& tensor = given.type().tensor_type();
  if (!tensor.has_shape())
    throw InputError(fmt::format("the input {} is no tensor with a shape", shown(given.name())));
  const int type = tensor.elem_type();
  if (type != ::onnx::TensorProto::FLOAT && type != ::onnx::TensorProto::DOUBLE) {
    throw InputError(
        fmt::format("the input {} has the type {}; export the model with float32 or float64 inputs",
                    shown(given.name()), type_name(type)));
  }
  Graph::Input input{checked_name(given.name()), {}};
  for (const auto& extent : tensor.shape().dim()) {
    // Some converters write 0 or -1 for a free dimension.
    input.extents.push_back(extent.dim_value() > 0 ? std::optional(extent.dim_value())
                                                   : std::nullopt);
  }
  return input;
}

}  // namespace

Graph parse_graph(std::string_view bytes, DataFolder& folder, Budget& budget) {
  if (bytes.empty()) throw InputError("the file is empty");
  ::onnx::ModelProto model;
  if (!model.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
      !model.has_ir_version())
    refuse_bytes(bytes);
  if (!model.has_graph()) throw InputError("the file is cut off or incomplete: it has no graph");
  const ::onnx::GraphProto& given = model.graph();
  for (const auto& [count, what] : {std::pair{given.node_size(), "nodes"},
                                    {given.input_size(), "inputs"},
                                    {given.output_size(), "outputs"}}) {
    if (std::cmp_less_equal(count, budget.limits().nodes)) continue;
    throw InputError(fmt::format("the model has {} {}, and the limit is {}", count, what,
                                 budget.limits().nodes));
  }
  if (given.sparse_initializer_size() > 0) throw InputError("sparse weights are not supported");
  for (const auto& node : given.node()) check_opset(model, node.domain());

  Graph graph;
  for (const auto& tensor : given.initializer()) {
    try {
      if (!graph.constants.emplace(tensor.name(), read_tensor(tensor, folder, budget)).second)
        throw InputError("it is given twice");
    } catch (const InputError& error) {
      throw InputError(fmt::format("tensor {}: {}", shown(tensor.name()), error.what()));
    }
  }
  // Older exporters list the weights among the inputs.
  for (const auto& input : given.input()) {
    if (!graph.constants.contains(input.name())) graph.inputs.push_back(read_input(input));
  }
  for (const auto& node : given.node())
    graph.nodes.push_back(read_node(node, graph.nodes.size(), folder, budget));
  for (const auto& output : given.output()) graph.outputs.push_back(checked_name(output.name()));
  return graph;
}

}  // namespace fhemem::onnx
