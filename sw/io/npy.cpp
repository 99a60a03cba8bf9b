#include "fhemem/sw/io/npy.hpp"

#include <fmt/core.h>

#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "fhemem/support/atomic_file.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io {
namespace {

constexpr std::string_view magic = "\x93NUMPY";
constexpr size_t max_dimensions = 32;
constexpr size_t max_header_bytes = 1 << 16;

[[noreturn]] void refuse(std::string_view name, const std::string& cause) {
  throw InputError(fmt::format("{}: {}", name, cause));
}

uint64_t load(std::string_view bytes, bool big_endian) {
  uint64_t word = 0;
  for (size_t i = 0; i < bytes.size(); ++i) {
    word = word << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  }
  return word;
}

// The header is a Python dictionary. This returns the text from the start of a key's value on.
std::string_view field(std::string_view header, std::string_view key, std::string_view name) {
  for (const char quote : {'\'', '"'}) {
    const size_t place = header.find(fmt::format("{0}{1}{0}", quote, key));
    if (place == std::string_view::npos) continue;
    const std::string_view rest = trim(header.substr(place + key.size() + 2));
    if (rest.starts_with(':') && rest.size() > 1) return trim(rest.substr(1));
  }
  refuse(name, fmt::format("the .npy header has no '{}'", key));
}

std::vector<size_t> parse_shape(std::string_view text, std::string_view name) {
  const std::string malformed = "the .npy header has a malformed shape";
  if (!text.starts_with('(')) refuse(name, malformed);
  std::vector<size_t> shape;
  for (text = trim(text.substr(1)); !text.starts_with(')');) {
    size_t extent = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), extent);
    if (error != std::errc{}) refuse(name, malformed);
    if (shape.size() == max_dimensions) {
      refuse(name, fmt::format("the shape has more than the limit of {} axes", max_dimensions));
    }
    shape.push_back(extent);
    text = trim(text.substr(static_cast<size_t>(stop - text.data())));
    if (text.starts_with('L')) text.remove_prefix(1);  // Python 2's long integers
    if (text.starts_with(',')) {
      text = trim(text.substr(1));
    } else if (!text.starts_with(')')) {
      refuse(name, malformed);
    }
  }
  return shape;
}

// Where the element that a Fortran-order file holds at `index` belongs in C order.
size_t c_position(size_t index, const std::vector<size_t>& shape) {
  size_t position = 0;
  for (const size_t extent : shape) {
    position = position * extent + index % extent;
    index /= extent;
  }
  return position;
}

// Splits the header off the front of `bytes`.
std::string_view take_header(std::string_view& bytes, std::string_view name) {
  if (bytes.starts_with("PK")) refuse(name, "this is a zip archive such as .npz; unpack it first");
  if (!bytes.starts_with(magic) || bytes.size() < 12) refuse(name, "this is not a .npy file");
  const int version = static_cast<unsigned char>(bytes[6]);
  if (version < 1 || version > 3) refuse(name, fmt::format(".npy version {} is unknown", version));
  const size_t start = version == 1 ? 10 : 12;
  const size_t length = load(bytes.substr(8, start - 8), false);
  if (length > max_header_bytes) {
    refuse(name, fmt::format("the .npy header passes the limit of {} bytes", max_header_bytes));
  }
  if (length > bytes.size() - start) refuse(name, "the .npy header is cut short");
  const std::string_view header = bytes.substr(start, length);
  bytes.remove_prefix(start + length);
  return header;
}

}  // namespace

std::string shape_text(const std::vector<size_t>& shape) {
  std::string text;
  for (const size_t extent : shape) text += (text.empty() ? "" : ", ") + std::to_string(extent);
  return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

std::string index_text(size_t position, const std::vector<size_t>& shape) {
  std::string text;
  for (size_t axis = shape.size(); axis-- > 0; position /= shape[axis]) {
    text.insert(0, std::to_string(position % shape[axis]) + (text.empty() ? "" : ", "));
  }
  return "[" + text + "]";
}

Array parse_npy(std::string_view bytes, std::string_view name) {
  const std::string_view header = take_header(bytes, name);
  std::string_view type = field(header, "descr", name);
  if (!type.starts_with('\'') && !type.starts_with('"')) {
    refuse(name, "the elements are not plain numbers; save them as float32 or float64");
  }
  type.remove_prefix(1);
  type = type.substr(0, type.find_first_of("'\""));
  if (type != "<f4" && type != ">f4" && type != "<f8" && type != ">f8") {
    refuse(name, fmt::format("the elements have the type '{:.20}'; save them as float32 or float64",
                             type));
  }
  const size_t width = type[2] == '4' ? 4 : 8;
  const std::string_view order = field(header, "fortran_order", name);
  const bool fortran = order.starts_with("True");
  if (!fortran && !order.starts_with("False")) {
    refuse(name, "the .npy header's fortran_order is neither True nor False");
  }

  Array array{.shape = parse_shape(field(header, "shape", name), name), .values = {}};
  size_t needed = width;
  for (const size_t extent : array.shape) {
    if (__builtin_mul_overflow(needed, extent, &needed)) refuse(name, "the shape is too large");
  }
  if (needed != bytes.size()) {
    refuse(name, fmt::format("the shape {} takes {} bytes of data, but the file has {}",
                             shape_text(array.shape), needed, bytes.size()));
  }

  array.values.resize(needed / width);
  for (size_t i = 0; i < array.values.size(); ++i) {
    const uint64_t word = load(bytes.substr(i * width, width), type[0] == '>');
    const double value = width == 4 ? std::bit_cast<float>(static_cast<uint32_t>(word))
                                    : std::bit_cast<double>(word);
    const size_t position = fortran ? c_position(i, array.shape) : i;
    if (!std::isfinite(value)) {
      refuse(name, fmt::format("element {} is {}, which is not a finite number",
                               index_text(position, array.shape), value));
    }
    array.values[position] = value;
  }
  return array;
}

Array read_npy(const std::filesystem::path& path) {
  return parse_npy(read_file(path), path.string());
}

void write_npy(const std::filesystem::path& path, const Array& array) {
  std::string header = fmt::format("{{'descr': '<f4', 'fortran_order': False, 'shape': {}, }}",
                                   shape_text(array.shape));
  // The format wants the data to start at a multiple of 64 bytes.
  header.append(63 - (10 + header.size()) % 64, ' ').push_back('\n');

  AtomicFile file(path);
  const auto put = [&](size_t word, int count) {
    for (int i = 0; i < count; ++i) file.stream().put(static_cast<char>(word >> 8 * i));
  };
  file.stream() << magic;
  put(1, 2);  // version 1.0
  put(header.size(), 2);
  file.stream() << header;
  for (const double value : array.values)
    put(std::bit_cast<uint32_t>(static_cast<float>(value)), 4);
  file.commit();
}

}  // namespace fhemem::io
