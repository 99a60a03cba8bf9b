#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fhemem/isa/bbop.hpp"

namespace fhemem::mapper {

// The cycles of each phase of a bbop on the machine that is mapped for, when it runs alone.
using PhaseCycles = std::function<std::vector<int64_t>(const isa::Bbop&)>;

// No option changes a bit of any result. A count of 0 leaves the choice to the mapper.
struct Options {
  uint32_t banks = 0;                    // in a unit
  std::string base_conversion = "auto";  // one of conversion_schedules()
  uint32_t limbs_per_bank = 0;           // use no more of any bank than this
  bool bank_chain = true;                // whether the hardware has it
  std::string strategy = "load-save";    // one of strategies()
  uint32_t units = 0;                    // in a pipeline
  uint32_t batch = 0;                    // inputs that a pipeline takes at once
  uint32_t pipelines = 0;                // at most this many side by side
  PhaseCycles phase_cycles{};            // without it, all bbops are taken to be equally long
};

}  // namespace fhemem::mapper
