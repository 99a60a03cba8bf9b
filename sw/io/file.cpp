#include "fhemem/sw/io/file.hpp"

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <memory>

#include "fhemem/support/error.hpp"
#include "fhemem/support/input_file.hpp"
#include "fhemem/sw/io/gzip.hpp"

namespace fhemem::io {
namespace {

InputError too_large(std::string_view name, size_t max_bytes, std::string_view when = "") {
  return InputError{
      fmt::format("{}: the file is larger than the limit of {} bytes{}", name, max_bytes, when)};
}

}  // namespace

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

std::string gunzip(std::string_view bytes, std::string_view name, size_t max_bytes) {
  constexpr int gzip_format = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_format) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  std::string plain;
  std::array<char, size_t{1} << 14> block{};
  while (true) {
    const std::string_view piece = bytes.substr(0, block.size());
    stream.next_in = reinterpret_cast<const Bytef*>(piece.data());
    stream.avail_in = static_cast<uInt>(piece.size());
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError(fmt::format("{}: the gzip data is damaged or cut short", name));
    }
    bytes.remove_prefix(piece.size() - stream.avail_in);
    const size_t count = block.size() - stream.avail_out;
    if (count > max_bytes - plain.size()) throw too_large(name, max_bytes, " once it is unpacked");
    plain.append(block.data(), count);
    if (status != Z_STREAM_END) continue;
    // Another member may follow, or the zeros that fill a tape's last block.
    if (bytes.find_first_not_of('\0') == std::string_view::npos) return plain;
    inflateReset(&stream);
  }
}

std::string read_file(const std::filesystem::path& path, size_t max_bytes) {
  InputFile file(path);
  if (file.size() > max_bytes) throw too_large(path.string(), max_bytes);
  std::string bytes;
  bytes.reserve(file.size());
  for (std::string_view block = file.read(); !block.empty(); block = file.read()) {
    if (block.size() > max_bytes - bytes.size()) throw too_large(path.string(), max_bytes);
    bytes += block;
  }
  if (is_gzip(bytes)) return gunzip(bytes, path.string(), max_bytes);
  return bytes;
}

std::string read_text(const std::filesystem::path& path, size_t max_bytes) {
  return decode_text(read_file(path, max_bytes), path.string());
}

}  // namespace fhemem::io
