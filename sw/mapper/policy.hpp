#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"

// A policy is one file behind a small interface, and a line in that interface's list of names.
namespace fhemem::mapper {

template <typename Interface>
struct Named {
  std::string_view name;
  const Interface& policy;
};

// The policy's own file instantiates this, from policy_instance.hpp. So the list needs only the
// name of its class, and no header.
template <typename Interface, typename Policy>
const Interface& instance();

template <typename Interface>
std::vector<std::string> names_of(std::span<const Named<Interface>> all) {
  std::vector<std::string> names;
  for (const Named<Interface>& entry : all) names.emplace_back(entry.name);
  return names;
}

// Throws an InputError if there is none.
template <typename Interface>
const Interface& find(std::span<const Named<Interface>> all, const std::string& name) {
  for (const Named<Interface>& entry : all) {
    if (entry.name == name) return entry.policy;
  }
  throw InputError("the mapper has no \"" + name + "\"; it must be " + alternatives(names_of(all)));
}

}  // namespace fhemem::mapper
