#pragma once

#include <map>
#include <memory>
#include <optional>
#include <variant>

#include "fhemem/sw/onnx/reader.hpp"

// What a file says, free of protobuf.
namespace fhemem::onnx {

using Shape = std::vector<size_t>;
using Integers = std::vector<int64_t>;
using Words = std::vector<std::string>;
using workloads::network::Values;

struct Constant {
  Shape shape;
  Values values;
  bool whole = false;  // its type is an integer's
  Words words = {};    // of a tensor of strings
  // Why it has no values. That matters only if a node computes with it.
  std::string fault = {};
};
using SharedConstant = std::shared_ptr<const Constant>;

// The first is for the types that no supported operator has.
using Attribute = std::variant<std::monostate, int64_t, double, std::string, Integers, Values,
                               Words, SharedConstant>;

struct Node {
  std::string op;     // with its domain, unless that is the usual one: "ai.onnx.ml.Scaler"
  std::string title;  // for messages: "node 'relu1' (Relu)"
  Words inputs;       // an empty name leaves out an optional one
  Words outputs;
  std::map<std::string, Attribute> attributes;
};

struct Graph {
  struct Input {
    std::string name;
    std::vector<std::optional<int64_t>> extents;  // none where it is free
  };

  std::map<std::string, SharedConstant> constants;
  std::vector<Input> inputs;
  std::vector<Node> nodes;
  Words outputs;
};

// Counts towards the limits. Its InputErrors name no place.
class Budget {
 public:
  explicit Budget(const Limits& limits) : limits_(limits) {}

  const Limits& limits() const { return limits_; }
  // The numbers in a tensor of this shape, if it is within the limits.
  size_t size_of(const Shape& shape) const;
  void spend_numbers(size_t count);
  void spend_products(size_t outputs, size_t fan_in);

 private:
  Limits limits_;
  size_t numbers_ = 0;
  size_t products_ = 0;
};

// Where external data lies, and which files have been read there.
struct DataFolder {
  std::filesystem::path path;
  std::set<std::filesystem::path> files = {};
};

// TensorProto.DataType as NumPy calls it.
std::string type_name(int64_t type);

// Its InputErrors do not name the model's file.
Graph parse_graph(std::string_view bytes, DataFolder& folder, Budget& budget);

}  // namespace fhemem::onnx
