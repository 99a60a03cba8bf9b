#include <gtest/gtest.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "fhemem/sw/io/file.hpp"
#include "input_error.hpp"
#include "models.hpp"
#include "scratch_folder.hpp"

namespace fhemem::onnx {
namespace {

using ::onnx::AttributeProto;
using ::onnx::NodeProto;

// One of the exported models, to be spoilt.
class Edited {
 public:
  explicit Edited(const std::string& name) : path_(models / (name + ".onnx")) {
    model.ParseFromString(io::read_file(path_));
  }

  ::onnx::GraphProto& graph() { return *model.mutable_graph(); }
  NodeProto& node(const std::string& op) {
    return *std::ranges::find(*graph().mutable_node(), op, &NodeProto::op_type);
  }
  ::onnx::TensorProto& tensor(const std::string& name) {
    return *std::ranges::find(*graph().mutable_initializer(), name, &::onnx::TensorProto::name);
  }
  ::onnx::TypeProto::Tensor& input() {
    return *graph().mutable_input(0)->mutable_type()->mutable_tensor_type();
  }

  // One value is a number, and more are a list.
  Edited& set(const std::string& op, const std::string& name, const std::vector<int64_t>& values) {
    auto& all = *node(op).mutable_attribute();
    const auto found = std::ranges::find(all, name, &AttributeProto::name);
    AttributeProto& attribute = found != all.end() ? *found : *all.Add();
    attribute.Clear();
    attribute.set_name(name);
    attribute.set_type(values.size() == 1 ? AttributeProto::INT : AttributeProto::INTS);
    attribute.set_i(values[0]);
    attribute.mutable_ints()->Add(values.begin(), values.end());
    return *this;
  }

  workloads::Model read(const Limits& limits = {}) const {
    return parse_model(model.SerializeAsString(), path_, limits);
  }

  ::onnx::ModelProto model;

 private:
  std::filesystem::path path_;
};

TEST(OnnxFile, ACutAnywhereIsCalledOne) {
  for (const char* name : {"sklearn_words.onnx", "torch_squares_legacy.onnx"}) {
    const std::string bytes = io::read_file(models / name);
    for (size_t length = 1; length < bytes.size(); ++length) {
      EXPECT_INPUT_ERROR(parse_model(bytes.substr(0, length), "m.onnx"),
                         "m.onnx: the file is cut off")
          << name << ' ' << length;
    }
  }
}

// The first ReLU is always zero, but its polynomial is only nearly so.
TEST(OnnxModel, ErrorsThatTheWeightsMagnifyAreRefused) {
  Edited edited("torch_residual_legacy");
  for (const auto& [name, value] : {std::pair{"layers.1.bias", -9.F}, {"layers.2.weight", 1e9F}}) {
    std::string& bytes = *edited.tensor(name).mutable_raw_data();
    for (size_t i = 0; i < bytes.size(); i += sizeof value)
      std::memcpy(&bytes[i], &value, sizeof value);
  }
  const ScratchFolder scratch;
  workloads::Options options = options_for("torch_residual_legacy");
  options.program = scratch.write("m.onnx", edited.model.SerializeAsString());
  EXPECT_INPUT_ERROR(make(options)->load(),
                     "sample 0: the weights before node '/Relu_1' (Relu) magnify the errors");
}

TEST(OnnxFile, OtherFilesAreCalledWhatTheyAre) {
  EXPECT_INPUT_ERROR(parse_model("", "m.onnx"), "m.onnx: the file is empty");
  EXPECT_INPUT_ERROR(parse_model("PK\x03\x04 weights", "m.onnx"), "as torch.save and Keras write");
  EXPECT_INPUT_ERROR(parse_model("version https://git-lfs.github.com", "m.onnx"), "git lfs pull");
  EXPECT_INPUT_ERROR(parse_model("a,b\n1,2\n", "m.onnx"), "this is not an ONNX model");
  EXPECT_INPUT_ERROR(parse_model("\x08\x09\x3a\x01\xff", "m.onnx"), "the file is damaged");
}

TEST(OnnxFile, ExternalDataMustBeWholeAndBesideTheModel) {
  const ScratchFolder folder;
  const auto model = folder.write("m.onnx", io::read_file(models / "torch_squares.onnx"));
  EXPECT_INPUT_ERROR(read_model(model), "torch_squares.onnx.data, which cannot be read");
  std::string data = io::read_file(models / "torch_squares.onnx.data");
  folder.write("torch_squares.onnx.data", data);
  EXPECT_NO_THROW(read_model(model));
  data.pop_back();
  folder.write("torch_squares.onnx.data", data);
  EXPECT_INPUT_ERROR(read_model(model), "torch_squares.onnx.data is cut off");

  Edited edited("torch_squares");
  for (const std::string& place : {std::string("a/../../m.data"), model.string()}) {
    edited.tensor("layers.1.weight").mutable_external_data(0)->set_value(place);
    EXPECT_INPUT_ERROR(edited.read(), "not within the model's folder");
  }
}

TEST(OnnxFile, TheLimitsHold) {
  // It has 12 nodes. Its convolutions take 72 * 12 + 56 * 24 multiplications.
  const Edited edited("opset7");
  EXPECT_NO_THROW(edited.read({.nodes = 12, .rank = 4, .tensor = 84}));
  EXPECT_INPUT_ERROR(edited.read({.file_bytes = 1000}), "larger than the limit of 1000 bytes");
  EXPECT_INPUT_ERROR(edited.read({.nodes = 11}), "12 nodes, and the limit is 11");
  EXPECT_INPUT_ERROR(edited.read({.rank = 3}), "4 dimensions, and the limit is 3");
  EXPECT_INPUT_ERROR(edited.read({.tensor = 83}), "(1, 2, 7, 6), and the limit is 83 numbers");
  EXPECT_INPUT_ERROR(edited.read({.numbers = 500}), "more than 500 numbers");
  EXPECT_INPUT_ERROR(edited.read({.products = 2000}), "more than 2000 multiplications");
}

TEST(OnnxFile, TheOpsetMustBeAKnownOne) {
  Edited edited("opset7");
  for (const int version : {6, 26}) {
    edited.model.mutable_opset_import(0)->set_version(version);
    EXPECT_INPUT_ERROR(edited.read(), "export it with one from 7 to 25");
  }
}

TEST(OnnxNodes, EveryUnsupportedOneIsNamed) {
  Edited edited("torch_lenet_legacy");
  edited.node("AveragePool").set_op_type("MaxPool");
  EXPECT_INPUT_ERROR(edited.read(),
                     "torch_lenet_legacy.onnx: node '/AveragePool' (MaxPool) is not supported; "
                     "train the model with average pooling");
  edited.node("Tanh").set_op_type("Erf");
  EXPECT_INPUT_ERROR(edited.read(), "(MaxPool), node '/Tanh' (Erf) are not supported");
}

TEST(OnnxNodes, NoAttributeIsPassedOver) {
  const Edited whole("opset25");
  for (const NodeProto& node : whole.model.graph().node()) {
    EXPECT_INPUT_ERROR(Edited("opset25").set(node.op_type(), "novel", {1}).read(),
                       "(" + node.op_type() + "): the attribute 'novel' is not supported");
  }
}

TEST(OnnxNodes, AttributesThatCannotBeHonouredAreRefused) {
  struct Row {
    const char* op;
    const char* attribute;
    std::vector<int64_t> values;
    const char* message;
  };
  const Row rows[] = {
      {"Gemm", "transA", {1}, "transA is 1"},
      {"Gemm", "transB", {2}, "transB is 2; it must be 0 or 1"},
      {"Gemm", "alpha", {2}, "alpha has the wrong type"},
      {"Conv", "group", {2}, "in 2 group(s) do not fit"},
      {"Conv", "strides", {0, 1}, "strides is [0, 1]; it must be 2 number(s) from 1"},
      {"Conv", "pads", {1, 1, 1, 1}, "goes with neither pads nor ceil_mode"},
      {"Conv", "kernel_shape", {3, 2}, "kernel_shape is not that of its weights"},
      {"AveragePool", "dilations", {2, 2}, "dilations other than 1"},
      {"BatchNormalization", "training_mode", {1}, "call model.eval()"},
      {"BatchNormalization", "spatial", {0}, "spatial is 0"},
      {"Transpose", "perm", {0, 1}, "only the transpose of a matrix"},
  };
  for (const Row& row : rows)
    EXPECT_INPUT_ERROR(Edited("opset25").set(row.op, row.attribute, row.values).read(),
                       row.message);
  EXPECT_INPUT_ERROR(Edited("sklearn_words").set("Cast", "to", {7}).read(), "the type int64");
}

TEST(OnnxNodes, OperandsMustFit) {
  const auto rewired = [](const char* op, int input, const char* name) {
    Edited edited("opset25");
    edited.node(op).set_input(input, name);
    edited.read();
  };
  EXPECT_INPUT_ERROR(rewired("Neg", 0, "y"),
                     "it takes 'y', which no input, weight or earlier node");
  EXPECT_INPUT_ERROR(rewired("Conv", 1, "x"), "'x' depends on the model's inputs");
  EXPECT_INPUT_ERROR(rewired("Sum", 1, "x"), "(1, 3, 4, 6) and (1, 2, 7, 6) do not fit");
  EXPECT_INPUT_ERROR(rewired("Gemm", 1, "m"), "do not fit");
  EXPECT_INPUT_ERROR(rewired("Reshape", 1, "axes"), "(1, 2, 2, 3) cannot become [1]");
  EXPECT_INPUT_ERROR(rewired("BatchNormalization", 2, "c"), "but there are 3 channels");
}

TEST(OnnxNodes, ASoftmaxMustBeAtTheEnd) {
  Edited edited("sklearn_words");
  edited.node("Relu").set_op_type("Softmax");
  EXPECT_INPUT_ERROR(edited.read(), "the result of node 'Relu' (Softmax), which is supported only");
}

TEST(OnnxNodes, SamplesOfABatchAreNotMixed) {
  EXPECT_INPUT_ERROR(Edited("torch_squares_legacy").set("Flatten", "axis", {0}).read(),
                     "does not begin with the batch of 4");
}

TEST(OnnxTensors, MustBeFiniteFloatsOfTheirShape) {
  Edited edited("opset25");
  ::onnx::TensorProto& bias = edited.tensor("c");
  bias.mutable_raw_data()->pop_back();
  EXPECT_INPUT_ERROR(edited.read(), "tensor 'c': it has 19 bytes, but its shape takes 20");
  bias.clear_raw_data();
  for (const float value : {1.0F, 2.0F, NAN, 4.0F}) bias.add_float_data(value);
  EXPECT_INPUT_ERROR(edited.read(), "it has 4 values, but its shape takes 5");
  bias.add_float_data(5);
  EXPECT_INPUT_ERROR(edited.read(), "(Gemm): 'c' has the value nan at [0, 2]");
  bias.set_data_type(::onnx::TensorProto::FLOAT16);
  EXPECT_INPUT_ERROR(edited.read(), "'c' has the type float16");

  edited.input().mutable_shape()->mutable_dim(2)->set_dim_param("height");
  EXPECT_INPUT_ERROR(edited.read(), "the input 'x': its dimension 2 is free");
  edited.input().set_elem_type(::onnx::TensorProto::INT64);
  EXPECT_INPUT_ERROR(edited.read(), "the input 'x' has the type int64");
}

}  // namespace
}  // namespace fhemem::onnx
