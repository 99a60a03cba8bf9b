#pragma once

#include <string_view>

#include "fhemem/isa/geometry.hpp"

namespace fhemem::isa {

// Throws an InputError if no machine has this geometry.
void validate(const Geometry& geometry);

// Throws an InputError unless the value is `lowest`, doubled up to three times.
void require_doubling(std::string_view what, uint32_t value, uint32_t lowest);

}  // namespace fhemem::isa
