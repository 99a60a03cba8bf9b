#pragma once

#include <string_view>
#include <vector>

#include "fhemem/isa/links.hpp"
#include "fhemem/platform/scenario/key.hpp"
#include "fhemem/platform/scenario/scenario.hpp"

namespace fhemem::platform {

// Every key, bound to the fields of `scenario`. Those of one TOML table come together. A key's
// default is the initial value of its field.
std::vector<Key> keys(Scenario& scenario);

// The key that picks the workload, and with it the defaults and some of the other keys.
Key workload_key(Scenario& scenario);

std::string rate_key(const isa::LinkInfo& link);
std::string latency_key(const isa::LinkInfo& link);

// The value of a key that exists.
Value value_of(const Scenario& scenario, std::string_view name);

}  // namespace fhemem::platform
