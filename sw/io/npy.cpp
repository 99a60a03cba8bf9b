#include "fhemem/sw/io/npy.hpp"

#include <fmt/core.h>

#include <algorithm>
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

// In bytes, for a type such as "<f4". 0 if it is not a real number's.
size_t width_of(std::string_view type) {
  if (type.size() != 3 || std::string_view("1248").find(type[2]) == std::string_view::npos)
    return 0;
  const auto width = static_cast<size_t>(type[2] - '0');
  if (type[0] != '<' && type[0] != '>' && (type[0] != '|' || width != 1)) return 0;
  const bool known = type[1] == 'i' || type[1] == 'u' || type[1] == (width == 1 ? 'b' : 'f');
  return known ? width : 0;
}

double half_precision(uint64_t word) {
  const auto exponent = static_cast<int>(word >> 10 & 31);
  const auto fraction = static_cast<double>(word & 1023);
  const double size = exponent == 31  ? (fraction == 0 ? HUGE_VAL : std::nan(""))
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(1024 + fraction, exponent - 25);
  return (word >> 15) != 0 ? -size : size;
}

double value_of(uint64_t word, char kind, size_t width) {
  const size_t spare = 64 - 8 * width;
  if (kind == 'i') return static_cast<double>(static_cast<int64_t>(word << spare) >> spare);
  if (kind != 'f') return static_cast<double>(word);
  if (width == 2) return half_precision(word);
  return width == 4 ? std::bit_cast<float>(static_cast<uint32_t>(word))
                    : std::bit_cast<double>(word);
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
    refuse(name, "the elements are not plain numbers; save them as floats or integers");
  }
  type.remove_prefix(1);
  type = type.substr(0, type.find_first_of("'\""));
  const size_t width = width_of(type);
  if (width == 0) {
    refuse(name, fmt::format("the elements have the type '{:.20}'; save them as floats or integers",
                             type));
  }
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
    const double value = value_of(word, type[1], width);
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

std::string npy_header(std::string_view type, const std::vector<size_t>& shape) {
  std::string header = fmt::format("{{'descr': {}, 'fortran_order': False, 'shape': {}, }}", type,
                                   shape_text(shape));
  // Version 3 has room for a long header, and takes it as UTF-8.
  const bool plain = header.size() < max_header_bytes - 64 &&
                     std::ranges::none_of(header, [](unsigned char c) { return c > 127; });
  const size_t length_bytes = plain ? 2 : 4;
  // The format wants the data to start at a multiple of 64 bytes.
  header.append(63 - (8 + length_bytes + header.size()) % 64, ' ').push_back('\n');
  std::string start = std::string(magic) + (plain ? '\1' : '\3') + '\0';
  for (size_t i = 0; i < length_bytes; ++i) start += static_cast<char>(header.size() >> 8 * i);
  return start + header;
}

void write_npy(const std::filesystem::path& path, const Array& array) {
  AtomicFile file(path);
  file.stream() << npy_header("'<f4'", array.shape);
  for (const double value : array.values) {
    const auto word = std::bit_cast<uint32_t>(static_cast<float>(value));
    for (int i = 0; i < 4; ++i) file.stream().put(static_cast<char>(word >> 8 * i));
  }
  file.commit();
}

}  // namespace fhemem::io
