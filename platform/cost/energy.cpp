#include <cmath>

#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/cost/counts.hpp"
#include "fhemem/platform/cost/routes.hpp"

namespace fhemem::cost {
namespace {

constexpr double pico = 1e-12;
constexpr double femto = 1e-15;

double row_activation_j(const isa::Geometry& geometry, const EnergyTable& table) {
  return table.row_activation_pj * pico *
         std::pow(table.arx4_activation_ratio, std::log2(512.0 / geometry.bitline_rows()) / 2);
}

}  // namespace

Breakdown dynamic_energy(const hbm::Config& hardware, const EnergyTable& table,
                         const hbm::Counters& counters) {
  const double row = row_activation_j(hardware.geometry, table);
  const double adder_step = table.adders_w / (table_adders * table_clock_hz);
  const double ldl = table.ldl_fj_per_bit * femto;
  // The MDLs of a larger bank are longer.
  const double pre_gsa = table.pre_gsa_pj_per_bit * pico * hardware.geometry.paid_pages();
  const double post_gsa = table.post_gsa_pj_per_bit * pico;
  const double io = table.io_pj_per_bit * pico;
  // The pre-GSA figure is for a whole MDL, and switches leave only a part of it to charge.
  const double mdl_span = pre_gsa / hardware.geometry.subarrays_per_bank();

  const auto count = reader(counters.activity);
  // What passes a port takes the MDLs as far as its set. Each route pays the mean of all.
  double port_bits = count("multicast_bits") + count("generated_bits");
  for (const isa::LinkInfo& link : isa::links)
    port_bits += 2 * count(std::string(link.name) + "_bits");
  const double to_port = port_bits > 0 ? mdl_span * count("port_mdl_bit_spans") / port_bits : 0;

  Breakdown joules;
  joules.activation = (count("compute_rows_activated") + count("rows_reopened")) * row;
  joules.operand_transfer = count("compute_ldl_bits") * ldl +
                            count("generated_bits") * (table.generator_pj_per_bit * pico + to_port);
  joules.addition = count("adder_steps") * adder_step;
  joules.permutation = count("hdl_bits") * table.hdl_fj_per_bit * femto;
  // FIMDRAM's operands reach its multipliers over the MDLs.
  (hardware.pim == hbm::Pim::fimdram ? joules.operand_transfer : joules.permutation) +=
      count("compute_mdl_bit_spans") * mdl_span;
  joules.read_write = (count("move_rows_activated") + reader(counters.dram)("act")) * row +
                      count("move_ldl_bits") * ldl + count("move_mdl_bit_spans") * mdl_span;
  for (const isa::LinkInfo& link : isa::links) {
    const RouteCost& route = route_costs[index_of(link.route)];
    const double own = route.pj_per_bit != nullptr ? table.*route.pj_per_bit * pico : 0;
    joules.*route.category += count(std::string(link.name) + "_bits") *
                              (2 * (to_port + (route.by_base_die ? post_gsa : 0)) + own);
  }
  joules.inter_bank +=
      count("multicast_bits") * to_port + count("forwarded_bits") * table.chain_pj_per_bit * pico;
  // A short span of time may have the MDLs of a move, and none of its packets.
  if (port_bits == 0) joules.inter_bank += mdl_span * count("port_mdl_bit_spans");
  joules.stack += count("host_mdl_bit_spans") * mdl_span + count("host_bits") * (post_gsa + io);
  return joules;
}

double refresh_power_w(const hbm::Config& hardware, const EnergyTable& table) {
  if (!hardware.dram.refresh) return 0;
  const double rows =
      static_cast<double>(hardware.geometry.page_bytes() * hardware.geometry.paid_pages()) /
      isa::bytes_per_row;
  const double retention_s = hardware.dram.refi_ns * 1e-9 * table.refresh_commands;
  return rows * row_activation_j(hardware.geometry, table) / retention_s;
}

double static_power_w(const hbm::Config& hardware, const EnergyTable& table) {
  const double layers =
      static_cast<double>(hardware.geometry.channels() * layers_per_stack) / table_channels;
  return (table.control_w + table.standby_w) * layers;
}

}  // namespace fhemem::cost
