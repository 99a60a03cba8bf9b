#pragma once

#include <string>
#include <string_view>

// read_file() applies these by itself.
namespace fhemem::io {

bool is_gzip(std::string_view bytes);

// All the members, joined. It stops with an InputError as soon as they pass the limit.
std::string gunzip(std::string_view bytes, std::string_view name, size_t max_bytes);

}  // namespace fhemem::io
