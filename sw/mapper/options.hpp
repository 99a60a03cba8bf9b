#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/link_config.hpp"
#include "fhemem/sw/mapper/lowering/techniques.hpp"

namespace fhemem::mapper {

// The cycles of each phase of a bbop on the machine that is mapped for, when it runs alone.
using PhaseCycles = std::function<std::vector<int64_t>(const isa::Bbop&)>;

// Only some of the techniques change a bit of any result. A count of 0 leaves the choice to the
// mapper.
struct Options {
  uint32_t banks = 0;                    // in a unit
  std::string base_conversion = "auto";  // one of conversion_schedules()
  uint32_t limbs_per_bank = 0;           // use no more of any bank than this
  isa::LinkConfig links{};               // of the hardware
  std::string strategy = "auto";         // one of strategies()
  uint32_t units = 0;                    // in a pipeline of load-save or naive
  uint32_t batch = 0;                    // inputs that a pipeline takes at once
  uint32_t pipelines = 0;                // at most this many side by side
  uint32_t seats = 0;                    // inputs that a unit of a pool works on at once
  std::string plaintexts = "auto";       // or "small" or "whole"
  std::string layout = "auto";           // of a limb: or "spread" or "paper"
  Techniques techniques{};
  bool key_expander = false;  // whether the hardware has it
  bool repeats = false;  // every batch must have the same bbops, since they are stored as lists

  PhaseCycles phase_cycles{};  // without it, all bbops are taken to be equally long
  // For how long a bbop keeps what the banks of a pseudo-channel share for their commands.
  PhaseCycles shared_cycles{};
  double post_cycles = 2;       // that the host needs for each bbop
  uint32_t queue_depth = 1024;  // of a channel's controller
};

}  // namespace fhemem::mapper
