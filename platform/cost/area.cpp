#include "fhemem/platform/cost/cost.hpp"

namespace fhemem::cost {
namespace {

// The area of the arithmetic and its latches, in units of the table's NMUs.
double logic_scale(const hbm::Config& hardware, const AreaTable& table, double subarrays) {
  constexpr double row_of_adders = 8.0 * isa::bytes_per_row / table_adder_width;
  switch (hardware.pim) {
    case hbm::Pim::fhemem:
      return subarrays * hardware.geometry.adder_width / table_adder_width;
    case hbm::Pim::simdram:
      return subarrays * table.adderless_nmu_share;
    case hbm::Pim::drisa_logic:
      return subarrays * (table.adderless_nmu_share + row_of_adders * table.drisa_logic_share);
    case hbm::Pim::drisa_add:
      return subarrays * (table.adderless_nmu_share + row_of_adders);
    case hbm::Pim::fimdram:
      break;
  }
  // Each 64 bits of a bank's bus feed an array multiplier, which is 64 adders.
  constexpr double banks = 1.0 * table_channels * isa::banks_per_channel / layers_per_stack;
  return banks * hardware.baseline.fimdram_bus_bits / table_adders;
}

// Each further 256 bits of a port take another set of MDLs and of transfer buffers. The table has
// no MDLs, so they are priced as its HDLs are, by length: beside each of its subarrays, 16 wires
// run for 128 rows in each mat, where the HDL's 16 run for 512 columns.
double wider_ports_mm2(const hbm::Config& hardware, const AreaTable& table) {
  const double further_sets = 1.0 * hardware.links.port_bits / isa::paper_port_bits - 1;
  return further_sets * (table.hdls_mm2 / table_aspect_ratio + table.chain_mm2);
}

}  // namespace

std::vector<AreaPart> area_parts(const hbm::Config& hardware, const AreaTable& table) {
  // Each subarray has its own sense amplifiers, HDL and NMUs.
  const double subarrays = static_cast<double>(hardware.geometry.aspect_ratio) / table_aspect_ratio;
  const bool has_links = hardware.pim != hbm::Pim::fimdram;
  std::vector<AreaPart> parts = {
      {"cells", table.cells_mm2},
      {"wordline_drivers", table.wordline_drivers_mm2},
      {"sense_amplifiers", table.sense_amplifiers_mm2 * subarrays},
      {"decoders", table.decoders_mm2},
      {"center_bus", table.center_bus_mm2},
      {"data_bus", table.data_bus_mm2},
      {"tsvs", table.tsvs_mm2},
      {"hdls", has_links ? table.hdls_mm2 * subarrays : 0},
      {"logic", table.nmus_mm2 * logic_scale(hardware, table, subarrays)},
      {"chain", has_links && hardware.links.bank_chain ? table.chain_mm2 : 0},
      {"wider_ports", wider_ports_mm2(hardware, table)},
      {"control", table.control_mm2},
  };
  const double stacks = static_cast<double>(hardware.geometry.channels()) / table_channels;
  for (AreaPart& part : parts) part.mm2 *= stacks;
  return parts;
}

double area_mm2(const hbm::Config& hardware, const AreaTable& table) {
  double total = 0;
  for (const AreaPart& part : area_parts(hardware, table)) total += part.mm2;
  return total;
}

}  // namespace fhemem::cost
