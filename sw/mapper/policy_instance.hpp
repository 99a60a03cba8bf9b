#pragma once

#include "fhemem/sw/mapper/policy.hpp"

namespace fhemem::mapper {

template <typename Interface, typename Policy>
const Interface& instance() {
  static const Policy policy{};
  return policy;
}

}  // namespace fhemem::mapper
