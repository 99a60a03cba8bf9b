#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

// NumPy's .npy format, versions 1 to 3.
namespace fhemem::io {

struct Array {
  std::vector<size_t> shape;
  std::vector<double> values;  // finite, with the last index running fastest
};

// As NumPy prints it: "(100, 845)".
std::string shape_text(const std::vector<size_t>& shape);
// The index of values[position]: "[3, 17]".
std::string index_text(size_t position, const std::vector<size_t>& shape);

// Reads floats of 16 to 64 bits, integers and booleans, in C or Fortran order and either byte
// order.
Array parse_npy(std::string_view bytes, std::string_view name);
Array read_npy(const std::filesystem::path& path);

// All that comes before the data in C order. The type is in Python's syntax, as "'<f8'" is.
std::string npy_header(std::string_view type, const std::vector<size_t>& shape);

// Writes little-endian float32 in C order.
void write_npy(const std::filesystem::path& path, const Array& array);

}  // namespace fhemem::io
