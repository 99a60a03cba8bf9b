#include "fhemem/platform/scenario/lookup.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::platform {
namespace {

constexpr std::string_view see_show = "`fhemem show SCENARIO` lists the keys";

// Those that have the setting.
std::vector<std::string> workloads_with(const std::string& key) {
  std::vector<std::string> names;
  for (const workloads::Entry& entry : workloads::registry()) {
    for (const workloads::Setting& setting : entry.settings) {
      if ("workload." + setting.name == key) names.push_back(entry.name);
    }
  }
  return names;
}

}  // namespace

bool is_setting(const std::string& key) { return !workloads_with(key).empty(); }

const Key& find_key(const std::vector<Key>& keys, const Assignment& given) {
  if (const auto key = std::ranges::find(keys, given.key, &Key::name); key != keys.end()) {
    return *key;
  }
  const auto workload = std::ranges::find(keys, "workload.name", &Key::name);
  if (workload == keys.end() &&
      (given.key.starts_with("ckks.") || given.key.starts_with("workload."))) {
    throw InputError(fmt::format(
        "{}: {} does not apply, as this command runs no workload; `fhemem verify` takes its CKKS "
        "parameters from its files, and `fhemem measure` has its own",
        given.key_place, given.key));
  }
  std::vector<std::string> names;
  for (const Key& key : keys) {
    if (key.name.starts_with(given.key + '.')) {  // the name is that of a TOML table
      throw InputError(fmt::format("{}: there is no key {}; did you mean {}?", given.key_place,
                                   given.key, key.name));
    }
    names.push_back(key.name);
  }
  if (const std::vector<std::string> others = workloads_with(given.key); !others.empty()) {
    throw InputError(fmt::format("{}: there is no key {} for {}; it is a setting of {}",
                                 given.key_place, given.key, std::get<std::string>(workload->value),
                                 alternatives(others)));
  }
  throw InputError(fmt::format("{}: there is no key {}; {}", given.key_place, given.key,
                               suggest(given.key, names, see_show)));
}

void check_table(const std::vector<Key>& keys, const Assignment& given) {
  std::vector<std::string> tables;
  for (const Key& key : keys) {
    if (key.name.starts_with(given.key + '.')) return;
    if (key.name == given.key) {
      throw InputError(fmt::format("{}: {} is a key, not a table; it must be {}", given.key_place,
                                   key.name, key.allowed()));
    }
    const size_t dot = key.name.rfind('.');
    if (dot != std::string::npos && (tables.empty() || tables.back() != key.name.substr(0, dot))) {
      tables.push_back(key.name.substr(0, dot));
    }
  }
  throw InputError(fmt::format("{}: there is no table [{}]; {}", given.key_place, given.key,
                               suggest(given.key, tables, see_show)));
}

}  // namespace fhemem::platform
