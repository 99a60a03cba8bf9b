#pragma once

#include <filesystem>
#include <string>
#include <string_view>

// Every reader comes as parse_x(bytes, name), and read_x(path) on top of it. `name` stands for the
// file in messages. All faults are InputErrors.
namespace fhemem::io {

constexpr size_t max_file_bytes = size_t{1} << 30;

// The file's bytes, decompressed if it is gzip. The limit holds after decompression.
std::string read_file(const std::filesystem::path& path, size_t max_bytes = max_file_bytes);

// UTF-8 with "\n" line ends and no byte-order mark, from UTF-8, UTF-16 or UTF-32 with any line
// ends. Text that is none of these is taken as Windows-1252; binary data is refused.
std::string decode_text(std::string_view bytes, std::string_view name);

// False if decode_text() has to guess a code page.
bool is_unicode(std::string_view bytes);

std::string read_text(const std::filesystem::path& path, size_t max_bytes = max_file_bytes);

// Without the spaces, tabs and no-break spaces at either end.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);

}  // namespace fhemem::io
