#include <fmt/core.h>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/onnx/graph.hpp"

namespace fhemem::onnx {

size_t Budget::size_of(const Shape& shape) const {
  if (shape.size() > limits_.rank) {
    throw InputError(
        fmt::format("a tensor has {} dimensions, and the limit is {}", shape.size(), limits_.rank));
  }
  size_t size = 1;
  bool empty = false;
  for (const size_t extent : shape) {
    if (extent > limits_.tensor / size) {
      throw InputError(fmt::format("a tensor has the shape {}, and the limit is {} numbers",
                                   io::shape_text(shape), limits_.tensor));
    }
    empty |= extent == 0;
    if (extent != 0) size *= extent;
  }
  return empty ? 0 : size;
}

void Budget::spend_numbers(size_t count) {
  if (count > limits_.numbers - numbers_) {
    throw InputError(fmt::format(
        "the weights and layers have more than {} numbers, which is the limit", limits_.numbers));
  }
  numbers_ += count;
}

void Budget::spend_products(size_t outputs, size_t fan_in) {
  if (fan_in > (limits_.products - products_) / outputs) {
    throw InputError(fmt::format("a sample takes more than {} multiplications, which is the limit",
                                 limits_.products));
  }
  products_ += outputs * fan_in;
}

}  // namespace fhemem::onnx
