#pragma once

#include <set>
#include <span>

#include "fhemem/sw/programs/mlir/operations.hpp"
#include "fhemem/sw/programs/source.hpp"

// The values of a function while it is unrolled. Every element is a double: a number, or the index
// of a ciphertext's node, a plaintext's vector or a transform's matrix in the Source, or of a
// storage.
namespace fhemem::programs::mlir {

// An element of a tensor of ciphertexts or plaintexts that was never written.
constexpr double unset = -1;

struct Buffer;

struct Value {
  size_t count() const { return shape == nullptr ? 1 : count_of(*shape); }
  bool has_shape_of(const Value& other) const;

  Element element = {};
  const Shape* shape = nullptr;  // of a tensor
  double scalar = 0;
  std::shared_ptr<Buffer> buffer = nullptr;  // without one, every element is `scalar`
  size_t version = 0;                        // how many of the buffer's changes it has
};

// Makes and reads values within the limits on time and memory. It must outlive them.
class Machine {
 public:
  explicit Machine(Source& program) : source(program) {}

  // Names the operation, and its line.
  [[noreturn]] void refuse(const std::string& cause) const;
  void begin(const Op& op);
  void spend_steps(size_t count);

  // Room for the elements of a new tensor.
  std::vector<double> allocate(size_t count);
  Value make(Element element, const Shape* shape, std::vector<double> elements);
  Value uniform(const Type& type, double element) const;
  // A shape that no type of the file has, for as long as the machine lives.
  const Shape* keep(Shape shape);

  // These may give `value` a buffer of its own.
  double at(Value& value, size_t index);
  void set(Value& value, size_t index, double element);

  // A value like `model`, of `element`, whose elements are function(index).
  template <class Function>
  Value map(const Value& model, Element element, Function function) {
    if (model.shape == nullptr) return {element, nullptr, function(size_t{0})};
    std::vector<double> elements = allocate(model.count());
    for (size_t i = 0; i < elements.size(); ++i) elements[i] = function(i);
    return make(element, model.shape, std::move(elements));
  }

  int64_t whole(double number) const;  // refuses one that a double may have rounded
  int64_t integer(const Value& value) const;
  std::span<const double> numbers(const Op& op, std::string_view attribute) const;
  double number(const Op& op, std::string_view attribute) const;

  Source& source;
  std::vector<std::string> drawn;  // what took its values from the seed

 private:
  void bring_up_to_date(Value& value);

  const Op* op_ = nullptr;
  std::set<Shape> shapes_;
  size_t steps_ = 0;
  size_t held_ = 0;  // elements in all buffers
};

// The operands of one operation, in the frame of its function.
struct Operands {
  Value& operator[](size_t i) const { return frame[indices[i]]; }
  size_t size() const { return indices.size(); }

  std::vector<Value>& frame;
  const std::vector<uint32_t>& indices;
};

// Each carries out the operations of one Group.
Value run_on_numbers(Machine& machine, const Op& op, Operands operands);
Value run_on_tensors(Machine& machine, const Op& op, Operands operands);

}  // namespace fhemem::programs::mlir
