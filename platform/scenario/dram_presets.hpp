#pragma once

#include <array>
#include <string_view>

#include "fhemem/models/hbm/config.hpp"

namespace fhemem::platform {

// A generation of HBM: its timings, and the bandwidth of a stack. docs/reference/options.md has the
// sources.
struct DramPreset {
  std::string_view name;
  double stack_gb_s;
  hbm::DramTiming timing;
};

constexpr hbm::DramTiming with_hbm3_banks(hbm::DramTiming timing) {
  timing.rrd_long_ns = 3.125;
  timing.rfc_bank_ns = 200;
  timing.rrefd_ns = 5;
  return timing;
}

// clang-format off
inline constexpr std::array<DramPreset, 4> dram_presets = {{
    //                 tRRD tRAS    tRP    tFAW tRCD    writes tCL   tCWL  tCCD_S tCCD_L tWR     tRTP   tWTR_S tWTR_L tRFC
    {"paper", 512,   {}},
    {"hbm2",  256,   {4,   34,     14,    15,  14,     12,    14,   5,    2,     4,     16,     5,     6,     8,     350}},
    {"hbm2e", 409.6, {2,   29,     16,    12,  14,     12,    14,   5,    1.25,  2.5,   16,     5,     6,     8,     350}},
    {"hbm3",  819.2, with_hbm3_banks(
                     {2.5, 28.125, 16.25, 15,  19.375, 9.375, 12.5, 6.25, 1.25,  2.5,   20.625, 5.625, 4.375, 6.25,  350})},
}};
// clang-format on

// A full stack of the model has this many, and they share its bandwidth.
constexpr double pseudo_channels_per_stack = 32;

}  // namespace fhemem::platform
