// The readers of gzip, .npy and IDX.

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "fhemem/sw/io/gzip.hpp"
#include "fhemem/sw/io/images.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "target.hpp"

namespace {

using namespace fhemem;
using namespace std::string_literals;
using fuzz::attempt;
using fuzz::require;

constexpr size_t limit = size_t{1} << 16;

size_t elements(const std::vector<size_t>& shape) {
  return std::accumulate(shape.begin(), shape.end(), size_t{1}, std::multiplies{});
}

// One member of one stored block, after RFC 1952 and 1951.
std::string as_gzip(std::string_view bytes) {
  std::string packed = "\x1F\x8B\x08\0\0\0\0\0\0\3\1"s;
  const auto put = [&](size_t word, int count) {
    for (int i = 0; i < count; ++i) packed += static_cast<char>(word >> 8 * i);
  };
  put(bytes.size(), 2);
  put(~bytes.size(), 2);
  packed += bytes;
  put(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()), 4);
  put(bytes.size(), 4);
  return packed;
}

// As big-endian float64 in Fortran order.
std::string as_npy(const io::Array& array) {
  const std::string header = fmt::format("{{'descr': '>f8', 'fortran_order': True, 'shape': {}}}\n",
                                         io::shape_text(array.shape));
  std::string bytes = "\x93NUMPY\1\0"s + static_cast<char>(header.size()) +
                      static_cast<char>(header.size() >> 8) + header;
  const size_t start = bytes.size();
  bytes.resize(start + 8 * array.values.size());
  for (size_t i = 0; i < array.values.size(); ++i) {
    size_t place = 0;
    size_t rest = i;
    for (size_t axis = array.shape.size(); axis-- > 0; rest /= array.shape[axis]) {
      place = place * array.shape[axis] + rest % array.shape[axis];
    }
    const auto word = std::bit_cast<uint64_t>(array.values[i]);
    for (size_t k = 0; k < 8; ++k)
      bytes[start + 8 * place + k] = static_cast<char>(word >> (56 - 8 * k));
  }
  return bytes;
}

void check_npy(std::string_view bytes) {
  const std::optional<io::Array> array = attempt([&] { return io::parse_npy(bytes, "f"); });
  if (!array) return;
  require(array->values.size() == elements(array->shape), "the values fill the shape");
  require(std::ranges::all_of(array->values, [](double x) { return std::isfinite(x); }),
          "values are finite");
  if (array->values.empty()) return;  // its other axes may be too long for wider elements
  const io::Array again = io::parse_npy(as_npy(*array), "again");
  require(again.shape == array->shape && again.values == array->values,
          "another type and order give the same array");
}

void check_idx(std::string_view bytes) {
  const std::optional<io::Idx> idx = attempt([&] { return io::parse_idx(bytes, "f"); });
  if (!idx) return;
  require(idx->values.size() == elements(idx->shape), "the values fill the shape");
  for (const size_t channels : {1, 3}) {
    const io::ImageShape shape{1, 2, channels};
    const auto images = attempt([&] { return io::parse_images(bytes, "f", shape, 10); });
    require(!images || (images->pixels == idx->values &&
                        images->count() * shape.size() == images->pixels.size()),
            "the images are the file's values");
  }
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string bytes(fuzz::as_text(data, size));
  if (io::is_gzip(bytes)) {
    bytes = attempt([&] { return io::gunzip(bytes, "f", limit); }).value_or("");
    require(bytes.size() <= limit, "the limit holds after unpacking");
  } else if (size < limit / 2) {
    const std::string two = as_gzip(bytes.substr(0, size / 2)) + as_gzip(bytes.substr(size / 2));
    require(io::gunzip(two, "f", size) == bytes, "members are joined");
    require(size == 0 || !attempt([&] { return io::gunzip(two, "f", size - 1); }),
            "one byte past the limit is refused");
  }
  check_npy(bytes);
  check_idx(bytes);
  return 0;
}
