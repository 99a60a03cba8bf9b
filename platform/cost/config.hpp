#pragma once

#include <cstdint>

// The figures behind energy and area. docs/reference/cost.md says what each applies to, and why.
namespace fhemem::cost {

// The paper's table of area and power is for one layer of an 8-high ARx4-4k stack of 16 channels.
constexpr uint32_t layers_per_stack = 8;
constexpr uint32_t table_channels = 16;
constexpr uint32_t table_aspect_ratio = 4;
constexpr uint32_t table_adder_width = 4096;
constexpr double table_adders = 1 << 20;  // 32 banks of 512 subarrays with 64 adders
constexpr double table_clock_hz = 500e6;

// A layer's two channels, at the 1.2 V and 55 mA (IDD3N) of DRAMsim3's HBM2 of 8 Gb.
constexpr double strict_standby_w = 0.132;

struct EnergyTable {
  double row_activation_pj = 413;       // 1 KiB at ARx1, with its precharge
  double arx4_activation_ratio = 0.67;  // a power law through this gives the other aspect ratios
  double pre_gsa_pj_per_bit = 0.69;
  double post_gsa_pj_per_bit = 0.53;
  double io_pj_per_bit = 0.77;
  double chain_pj_per_bit = 0.53;
  double crossbar_pj_per_bit = 0.53;  // assumed: as a link of the chain
  double hdl_fj_per_bit = 5.3;
  double ldl_fj_per_bit = 5.3;      // assumed: as the HDL, which lies beside it in the same metal
  double generator_pj_per_bit = 1;  // assumed: two bits of AES, and their product with the modulus
  // For one layer of the table.
  double adders_w = 15.86;  // with every adder busy
  double control_w = 0.12;
  double standby_w = 0;              // the paper gives none
  uint32_t refresh_commands = 8192;  // that refresh every row once
  double density_limit_w_per_cm2 = 10;
};

// For one layer of the table.
struct AreaTable {
  double cells_mm2 = 56.54;
  double wordline_drivers_mm2 = 26.15;
  double sense_amplifiers_mm2 = 45.63;
  double decoders_mm2 = 0.39;
  double center_bus_mm2 = 1.56;
  double data_bus_mm2 = 4.81;
  double tsvs_mm2 = 13.25;
  double hdls_mm2 = 14.13;
  double nmus_mm2 = 30.43;
  double chain_mm2 = 0.065;
  double control_mm2 = 0.56;
  double generators_mm2 = 1.6;  // assumed: 0.05 for each bank's four pipelines of AES
  // What our NMU has beyond the paper's, over the area of that. They come from counts of cells.
  double extra_latch_share = 0.52;
  double barrel_shifter_share = 0.64;
  // Assumed, for the baselines.
  double adderless_nmu_share = 0.22;  // 8 of the 36 words of latches in an NMU of 4 adders
  double drisa_logic_share = 0.5;     // of the area of adders on every bitline
};

struct Config {
  EnergyTable energy;
  AreaTable area;
};

}  // namespace fhemem::cost
