#include "fhemem/platform/scenario/key_builders.hpp"
#include "fhemem/platform/scenario/key_table.hpp"

namespace fhemem::platform {
namespace {

using bind::number;

void add_energy(Table& t, cost::EnergyTable& e) {
  const auto add = [&t](const std::string& name, double& field, const char* unit,
                        const char* source, const char* description) {
    t.add("hardware.energy." + name, number(field, 0, 1e5), unit, source, description);
  };
  add("row_activation_pj", e.row_activation_pj, "pJ", from_paper,
      "Activating and precharging a row of 1 KiB at ARx1");
  t.add("hardware.energy.arx4_activation_ratio", number(e.arx4_activation_ratio, 0.1, 1), blank,
        from_paper, "That energy at ARx4, over ARx1's");
  add("pre_gsa_pj_per_bit", e.pre_gsa_pj_per_bit, "pJ/bit", from_paper,
      "Along a whole MDL, to the bank's edge");
  add("post_gsa_pj_per_bit", e.post_gsa_pj_per_bit, "pJ/bit", from_paper,
      "From the bank's edge to the base die");
  add("io_pj_per_bit", e.io_pj_per_bit, "pJ/bit", from_paper, "To another stack or the host");
  add("chain_pj_per_bit", e.chain_pj_per_bit, "pJ/bit", from_paper,
      "Over a link of the bank chain, with its buffers");
  add("crossbar_pj_per_bit", e.crossbar_pj_per_bit, "pJ/bit", assumed, "Through the crossbar");
  add("hdl_fj_per_bit", e.hdl_fj_per_bit, "fJ/bit", from_paper, "Over an HDL, on average");
  add("ldl_fj_per_bit", e.ldl_fj_per_bit, "fJ/bit", assumed, "Between a mat and its NMU");
  add("generator_pj_per_bit", e.generator_pj_per_bit, "pJ/bit", assumed,
      "Made by a bank's generator");
  add("adders_w", e.adders_w, "W", from_paper, "An ARx4-4k layer's adders, all busy at 500 MHz");
  add("control_w", e.control_w, "W", from_paper, "A layer's control logic, busy or not");
  add("standby_w", e.standby_w, "W", assumed, "A layer's leakage and other standby power");
  t.add("hardware.energy.refresh_commands", number(e.refresh_commands, 1, isa::rows_per_bank),
        blank, assumed, "Refreshes that cover every row once");
  add("density_limit_w_per_cm2", e.density_limit_w_per_cm2, "W/cm2", from_paper,
      "The most that a layer may dissipate");
}

void add_area(Table& t, cost::AreaTable& a) {
  const auto add = [&t](const std::string& name, double& field, const std::string& what) {
    t.add("hardware.area." + name + "_mm2", number(field, 0.001, 1e4), "mm2", from_paper,
          "An ARx4-4k layer's " + what);
  };
  add("cells", a.cells_mm2, "cells");
  add("wordline_drivers", a.wordline_drivers_mm2, "local wordline drivers");
  add("sense_amplifiers", a.sense_amplifiers_mm2, "sense amplifiers");
  add("decoders", a.decoders_mm2, "row and column decoders");
  add("center_bus", a.center_bus_mm2, "center bus");
  add("data_bus", a.data_bus_mm2, "data bus");
  add("tsvs", a.tsvs_mm2, "through-silicon vias");
  add("hdls", a.hdls_mm2, "HDLs");
  add("nmus", a.nmus_mm2, "adders and latches");
  add("chain", a.chain_mm2, "bank chain and buffers");
  add("control", a.control_mm2, "control logic");
  t.add("hardware.area.generators_mm2", number(a.generators_mm2, 0.001, 1e4), "mm2", assumed,
        "A layer's generators, for ports of 256 bits");
  t.add("hardware.area.extra_latch_share", number(a.extra_latch_share, 0, 100), blank, assumed,
        "Our NMU's further latches, over the paper's NMU");
  t.add("hardware.area.barrel_shifter_share", number(a.barrel_shifter_share, 0, 100), blank,
        assumed, "Its barrel shifters, likewise");
  t.add("hardware.area.adderless_nmu_share", number(a.adderless_nmu_share, 0, 1), blank, assumed,
        "A baseline's NMU, over one with 4 adders");
  t.add("hardware.area.drisa_logic_share", number(a.drisa_logic_share, 0, 1), blank, assumed,
        "DRISA-logic's gates, over DRISA-add's adders");
}

void add_baseline(Table& t, hbm::Baseline& b) {
  t.add("hardware.baseline.simdram_activations_per_bit",
        number(b.simdram_activations_per_bit, 1, 100), blank, from_paper,
        "SIMDRAM's activations for each bit of a sum");
  t.add("hardware.baseline.drisa_step_gates", number(b.drisa_step_gates, 1, 1000), "gates", assumed,
        "DRISA-logic's carry-save step of a product");
  t.add("hardware.baseline.drisa_sum_gates", number(b.drisa_sum_gates, 1, 1000), "gates", assumed,
        "DRISA-logic's sum with all its carries");
  t.add("hardware.baseline.drisa_gate_activations", number(b.drisa_gate_activations, 0, 10), blank,
        from_paper, "Rows that DRISA-logic opens for each gate");
  t.add("hardware.baseline.fimdram_bus_bits", bind::one_of(b.fimdram_bus_bits, {64, 128, 256, 512}),
        "bits", from_paper, "What reaches a FIMDRAM bank's multipliers in a cycle");
}

}  // namespace

void add_cost_keys(Table& table, Scenario& scenario) {
  add_energy(table, scenario.cost.energy);
  add_area(table, scenario.cost.area);
  add_baseline(table, scenario.hardware.baseline);
}

}  // namespace fhemem::platform
