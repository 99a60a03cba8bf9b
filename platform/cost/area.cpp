#include "fhemem/isa/links.hpp"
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

// The table has no MDLs, so a further set is priced as its HDLs are, by length: beside each of its
// subarrays, 16 wires run for 128 rows in each mat, where the HDL's 16 run for 512 columns.
double mdl_set_mm2(const isa::Geometry& geometry, const AreaTable& table) {
  return table.hdls_mm2 / table_aspect_ratio * geometry.paid_pages();
}

double sets_of(uint32_t bits) { return 1.0 * bits / isa::paper_port_bits; }

// The parts of the table that a channel IO consists of.
double channel_io_mm2(const AreaTable& table) { return table.data_bus_mm2 + table.tsvs_mm2; }

// How many times the table's wires a link takes, where those can carry so much.
double widening(double gb_s, double most_gb_s) { return std::max(1.0, gb_s / most_gb_s); }

// What goes beyond the paper. Each is an assumption, which docs/reference/options.md explains.
void add_options(const hbm::Config& hardware, const AreaTable& table, double chain_mm2,
                 std::vector<AreaPart>& parts) {
  const isa::LinkConfig& links = hardware.links;
  const isa::LinkConfig paper;
  constexpr double fastest_channel_io_gb_s = 25.6;  // with HBM3's signalling
  const double port_sets = sets_of(links.port_bits);
  const double mdl_set = mdl_set_mm2(hardware.geometry, table);
  const double port_set = mdl_set + table.chain_mm2;
  const double chains = chain_mm2 *
                        links_per_channel({.chain_banks = links.chain_banks}, isa::links[0]) /
                        links_per_channel(paper, isa::links[0]);
  const double wide_chains = chains * widening(links.chain_gb_s, paper.chain_gb_s);
  const double wide_io =
      channel_io_mm2(table) * widening(links.channel_io_gb_s, fastest_channel_io_gb_s);
  const double wide_crossbar =
      table.center_bus_mm2 * widening(links.crossbar_gb_s, paper.crossbar_gb_s);
  parts.insert(parts.end(),
               {
                   {"wider_ports", (port_sets - 1) * port_set},
                   {"wider_mdls", std::max(0.0, sets_of(links.mdl_bits) - port_sets) * mdl_set},
                   {"longer_chains", chains - chain_mm2},
                   {"faster_links", (wide_chains - chains) + (wide_io - channel_io_mm2(table)) +
                                        (wide_crossbar - table.center_bus_mm2)},
                   {"multicast", links.multicast ? port_sets * table.chain_mm2 : 0},
                   {"duplex", links.duplex ? port_sets * port_set + wide_chains + wide_io : 0},
                   {"generators", hardware.key_expander ? port_sets * table.generators_mm2 : 0},
               });
}

}  // namespace

std::vector<AreaPart> area_parts(const hbm::Config& hardware, const AreaTable& table) {
  // Each subarray has its own sense amplifiers, HDL and NMUs.
  const double subarrays = static_cast<double>(hardware.geometry.aspect_ratio) / table_aspect_ratio;
  const bool has_links = hardware.pim != hbm::Pim::fimdram;
  const double pages = hardware.geometry.paid_pages();
  const double chain = has_links && hardware.links.bank_chain ? table.chain_mm2 : 0;
  std::vector<AreaPart> parts = {
      {"cells", table.cells_mm2 * pages},
      {"wordline_drivers", table.wordline_drivers_mm2 * pages},
      {"sense_amplifiers", table.sense_amplifiers_mm2 * subarrays},
      {"decoders", table.decoders_mm2 * pages},
      {"center_bus", table.center_bus_mm2},
      {"data_bus", table.data_bus_mm2},
      {"tsvs", table.tsvs_mm2},
      {"hdls", has_links ? table.hdls_mm2 * subarrays : 0},
      {"logic", table.nmus_mm2 * logic_scale(hardware, table, subarrays)},
      {"chain", chain},
      {"control", table.control_mm2},
  };
  add_options(hardware, table, chain, parts);
  const double stacks = static_cast<double>(hardware.geometry.channels()) / table_channels;
  for (AreaPart& part : parts) part.mm2 *= stacks;
  return parts;
}

std::vector<AreaPart> uncounted_parts(const hbm::Config& hardware, const AreaTable& table) {
  const std::vector<AreaPart> parts = area_parts(hardware, table);
  const double nmus = hardware.pim == hbm::Pim::fhemem
                          ? std::ranges::find(parts, "logic", &AreaPart::name)->mm2
                          : 0;
  return {{"latches", nmus * table.extra_latch_share},
          {"barrel_shifters", nmus * table.barrel_shifter_share}};
}

double total(const std::vector<AreaPart>& parts) {
  double mm2 = 0;
  for (const AreaPart& part : parts) mm2 += part.mm2;
  return mm2;
}

double area_mm2(const hbm::Config& hardware, const AreaTable& table) {
  return total(area_parts(hardware, table));
}

}  // namespace fhemem::cost
