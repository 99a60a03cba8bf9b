#pragma once

#include <span>

#include "fhemem/sw/io/columns.hpp"

namespace fhemem::io {

// What one sample gives one input of a model.
struct TensorShape {
  size_t size() const;

  std::string name;
  std::vector<size_t> shape;  // empty for one number
};

struct Samples {
  // Of one input, with its last index running fastest.
  std::span<const double> at(size_t sample, size_t input) const;

  size_t count = 0;
  std::vector<Column> inputs;  // each with the samples one after another
  std::vector<int> labels;     // one for each sample, or none
};

// Each input is found by its name. Failing that, a file's rows have all the inputs side by side.
// An input is an array of its shape with or without a first dimension of samples, or has one sample
// a row, or is one column that has the samples in turn. Dimensions of 1 do not count.
Samples read_samples(Columns& columns, std::span<const TensorShape> inputs);

// As in "inputs: 5 of the 100 samples of X.npy; x has the shape (100, 30)", for the summary. It is
// an InputError if there are fewer than `taken`.
std::string describe(const Samples& samples, const Columns& columns,
                     std::span<const TensorShape> inputs, size_t taken);

}  // namespace fhemem::io
