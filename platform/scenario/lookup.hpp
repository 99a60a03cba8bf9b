#pragma once

#include <vector>

#include "fhemem/platform/scenario/assignment.hpp"
#include "fhemem/platform/scenario/key.hpp"

// An unknown name is an InputError that says what may have been meant.
namespace fhemem::platform {

const Key& find_key(const std::vector<Key>& keys, const Assignment& given);

// For a TOML table that has no keys.
void check_table(const std::vector<Key>& keys, const Assignment& given);

// Whether this is a key that only some workloads have.
bool is_setting(const std::string& key);

}  // namespace fhemem::platform
