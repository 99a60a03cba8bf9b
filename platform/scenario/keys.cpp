#include "fhemem/platform/scenario/keys.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "fhemem/platform/scenario/dram_presets.hpp"
#include "fhemem/platform/scenario/key_builders.hpp"
#include "fhemem/platform/scenario/key_table.hpp"
#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::platform {
namespace {

using bind::choice;
using bind::flag;
using bind::named;
using bind::number;
using bind::one_of;
using bind::text;

Key assumptions(Scenario& scenario) {
  using enum hbm::ActivationLimit;
  hbm::Config& config = scenario.hardware;
  const std::array rules = {&config.shared_command_bus, &config.channel_command_bus,
                            &config.burst_rules};
  const auto in_force = std::ranges::count_if(rules, [](const bool* rule) { return *rule; });
  Key key;
  key.kind = Key::Kind::preset;
  key.choices = {std::string("paper"), std::string("strict")};
  key.value = std::string("mixed");
  if (config.activation_limit == exempt && in_force == 0) key.value = key.choices[0];
  if (config.activation_limit == subarray && in_force == std::ssize(rules))
    key.value = key.choices[1];
  key.set = [&scenario, rules](const Value& value) {
    const bool strict = std::get<std::string>(value) == "strict";
    for (bool* rule : rules) *rule = strict;
    scenario.hardware.activation_limit = strict ? subarray : exempt;
    // A standby power that the user chose stays.
    double& standby_w = scenario.cost.energy.standby_w;
    if (standby_w == 0 || standby_w == cost::strict_standby_w)
      standby_w = strict ? cost::strict_standby_w : 0;
  };
  return key;
}

Key dram_preset(Scenario& scenario) {
  Key key = text(scenario.dram_preset);
  key.kind = Key::Kind::preset;
  for (const DramPreset& preset : dram_presets) key.choices.emplace_back(std::string(preset.name));
  key.set = [&scenario](const Value& value) {
    scenario.dram_preset = std::get<std::string>(value);
    const DramPreset& preset =
        *std::ranges::find(dram_presets, scenario.dram_preset, &DramPreset::name);
    hbm::DramTiming timing = preset.timing;
    timing.refresh = scenario.hardware.dram.refresh;
    timing.per_bank_refresh = scenario.hardware.dram.per_bank_refresh;
    timing.aspect_ratio_exponent = scenario.hardware.dram.aspect_ratio_exponent;
    scenario.hardware.dram = timing;
    scenario.hardware.links.channel_io_gb_s = preset.stack_gb_s / pseudo_channels_per_stack;
  };
  return key;
}

void add_run(Table& t, Scenario& s) {
  t.add("format", number(s.format, 1, scenario_format), blank, blank, "Version of the file format");
  t.add("description", text(s.description), blank, blank, "One line about the scenario");
  t.add("seed", number(s.seed, 0, 0x1p63), blank, blank, "Seed of keys, noise and synthetic data");
  t.add("fidelity", choice(s.hardware.fidelity, {"cycle", "fast"}), blank, blank,
        "Simulate every command, or one transaction a bbop");
  t.add("data", flag(s.hardware.data), blank, blank, "Carry real ciphertexts and check the result");
}

void add_workload(Table& t, Scenario& s) {
  t.keys.push_back(workload_key(s));
  t.add("workload.inputs", text(s.workload.inputs), blank, blank,
        "File of inputs; empty for the workload's own");
  t.add("workload.weights", text(s.workload.weights), blank, blank,
        "Folder of weights; empty for the workload's own");
  t.add("workload.program", text(s.workload.program), blank, blank,
        "File of a program, as .fhe, .mlir or .onnx");
  t.add("workload.count", number(s.workload.count, 1, 1e6), blank, blank,
        "How many inputs to take");
  for (const workloads::Setting& setting : workloads::find(s.workload.name).settings) {
    t.add("workload." + setting.name, bind::any(s.workload.settings.at(setting.name)), blank,
          from_workload, setting.description);
  }
}

void add_ckks(Table& t, ckks::Settings& c) {
  constexpr int max_n = 1 << ckks::max_log_n;
  t.add("ckks.log_n", number(c.log_n, ckks::min_log_n, ckks::max_log_n), blank, from_workload,
        "Logarithm of the ring's degree N");
  t.add("ckks.dnum", number(c.dnum, 1, ckks::max_chain_length), blank, from_workload,
        "Most digits in key switching");
  t.add("ckks.friendly_moduli", flag(c.friendly_moduli), blank, from_workload,
        "Use primes with few signed digits");
  t.add("ckks.q_bits", bind::list(c.q_bits, 10, 61), "bits", from_workload,
        "Size of each prime of Q, level 0 first");
  t.add("ckks.p_bits", number(c.p_bits, 10, 61), "bits", from_workload, "Size of each prime of P");
  t.add("ckks.scale_bits", number(c.scale_bits, 1, 120), "bits", from_workload,
        "Logarithm of the inputs' scale");
  t.add("ckks.secret_weight", number(c.secret_weight, 0, max_n), blank, from_workload,
        "Non-zero coefficients of the secret; 0 for dense");
  t.add("ckks.sparse_secret_weight", number(c.sparse_secret_weight, 1, max_n), blank, from_workload,
        "The same for the secret around ModRaise");
}

void add_mapping(Table& t, Scenario& scenario) {
  mapper::Options& m = scenario.mapping;
  t.add("mapping.strategy", named(m.strategy, mapper::names_of(mapper::strategies())), blank, blank,
        "How the program is cut into stages");
  t.add("mapping.batch", number(m.batch, 0, 4096), "inputs", blank,
        "Inputs that a pipeline takes at once; 0 chooses");
  t.add("mapping.banks", number(m.banks, 0, 2048), "banks", blank, "Banks in a unit; 0 chooses");
  t.add("mapping.units", number(m.units, 0, 2048), blank, blank,
        "Units in a pipeline of load-save or naive; 0 chooses");
  t.add("mapping.seats", number(m.seats, 0, 256), "inputs", blank,
        "Inputs that a unit of a pool works on at once; 0 chooses");
  t.add("mapping.pipelines", number(m.pipelines, 0, 2048), blank, blank,
        "The most pipelines side by side; 0 for all that fit");
  t.add("mapping.simulated_pipelines", number(scenario.simulated_pipelines, 0, 2048), blank, blank,
        "How many of them are simulated; 0 for the fewest that stand for all");
  t.add("mapping.simulated_inputs", number(scenario.simulated_inputs, 0, 1 << 24), "inputs", blank,
        "The interval of pools is measured over about so many; 0 chooses");
  t.add("mapping.base_conversion",
        named(m.base_conversion, mapper::names_of(mapper::conversion_schedules())), blank, blank,
        "Move partial sums or inputs between banks");
  t.add("mapping.limbs_per_bank", number(m.limbs_per_bank, 0, isa::rows_per_bank), "limbs", blank,
        "Use no more of any bank; 0 for all of it");
  t.add("mapping.plaintexts", named(m.plaintexts, {"auto", "small", "whole"}), blank, blank,
        "Store one limb of each and extend it, or store all");
  t.add("mapping.layout", named(m.layout, {"auto", "spread", "paper"}), blank, blank,
        "Spread a limb over as many subarrays as it can have, or give it the paper's");
  mapper::Techniques& use = m.techniques;
  t.add("lowering.digit_by_digit", flag(use.digit_by_digit), blank, blank,
        "A key switch finishes one digit before it raises the next");
  t.add("lowering.fused_products", flag(use.fused_products), blank, blank,
        "A product with a plaintext or a number is added as it is made");
  t.add("lowering.late_division", flag(use.late_division), blank, blank,
        "A key switch's result stays modulo PQ for as long as it can");
  t.add("lowering.late_relinearisation", flag(use.late_relinearisation), blank, blank,
        "A sum of products is relinearised once");
  t.add("lowering.fewer_primes", flag(use.fewer_primes), blank, blank,
        "A key switch uses no more of P than its level needs");
  t.add("lowering.summed_digits", flag(use.summed_digits), blank, blank,
        "The switch after ModRaise reads the sum of its key's digits");
}

void add_hardware(Table& t, Scenario& scenario) {
  hbm::Config& h = scenario.hardware;
  isa::Geometry& g = h.geometry;
  t.add("hardware.aspect_ratio", one_of(g.aspect_ratio, {1, 2, 4, 8}), blank, from_paper,
        "A mat has 512 rows divided by this");
  t.add("hardware.adder_width", one_of(g.adder_width, {1024, 2048, 4096, 8192}), "bits", from_paper,
        "Width of a subarray's adders together");
  t.add("hardware.stacks", number(g.stacks, 1, 8), blank, from_paper, "HBM stacks");
  t.add("hardware.channels_per_stack", number(g.channels_per_stack, 1, 16), blank, from_paper,
        "Channels, each with 16 banks and a controller");
  t.add("hardware.bank_mib", one_of(g.bank_mib, {64, 128, 256}), "MiB", from_paper,
        "A larger bank has more rows in each mat");
  t.add("hardware.clock_mhz", number(h.clock_mhz, 10, 10000), "MHz", from_paper, "The PIM clock");
  t.add("hardware.bank_chain", flag(h.links.bank_chain), blank, from_paper,
        "Link neighbouring banks of a bank group");
  t.add("hardware.key_expander", flag(h.key_expander), blank, from_paper,
        "A generator beside each bank makes the uniform half of keys");
  t.add("hardware.switch_setup_cycles", number(h.switch_setup_cycles, 0, 1024), "cycles",
        from_paper, "Time to set the HDL or MDL switches");
  t.add("hardware.queue_depth", number(h.queue_depth, 1, 65536), "requests", assumed,
        "Room in a memory controller's queue");
  t.add("hardware.access_queue_depth", number(h.access_queue_depth, 1, 1024), "requests", assumed,
        "Ordinary reads, and as many writes, that a pseudo-channel chooses from");
  t.add("hardware.assumptions", assumptions(scenario), blank, blank,
        "Sets the next four keys and the standby power together");
  t.add("hardware.activation_limit",
        choice(h.activation_limit, {"exempt", "multicast", "subarray"}), blank, from_paper,
        "How PIM activations count against tRRD and tFAW");
  t.add("hardware.shared_command_bus", flag(h.shared_command_bus), blank, from_paper,
        "A pseudo-channel's banks share one command bus");
  t.add("hardware.channel_command_bus", flag(h.channel_command_bus), blank, from_paper,
        "That bus serves both pseudo-channels of a channel");
  t.add("hardware.burst_rules", flag(h.burst_rules), blank, from_paper,
        "Moves over the channel IO obey tCCD_L and the bus's turnaround");
  t.add("hardware.pim", choice(h.pim, {"fhemem", "simdram", "drisa-logic", "drisa-add", "fimdram"}),
        blank, blank, "What does the arithmetic; all but the first are cost models");
  t.add("hardware.fault", choice(h.fault, {"none", "adder", "hdl", "mdl", "chain"}), blank, blank,
        "Stick one bit in every part of this kind");
}

void add_dram(Table& t, Scenario& scenario) {
  hbm::DramTiming& d = scenario.hardware.dram;
  t.add("hardware.dram.preset", dram_preset(scenario), blank, blank,
        "Sets the timings and the channel IO's rate together");
  const auto timing = [&t](const std::string& name, double& field, const char* source,
                           const char* description) {
    t.add("hardware.dram." + name, number(field, 0, 10000), "ns", source, description);
  };
  timing("rrd_ns", d.rrd_ns, from_paper, "tRRD: activation to activation");
  timing("rrd_long_ns", d.rrd_long_ns, from_ramulator,
         "tRRD within a bank group, for ordinary accesses");
  timing("rc_ns", d.rc_ns, assumed, "tRC at ARx1: a bank's row cycle; 0 for tRAS + tRP");
  timing("ras_ns", d.ras_ns, from_paper, "tRAS at ARx1: activation to precharge");
  timing("rp_ns", d.rp_ns, from_paper, "tRP at ARx1: precharge to activation");
  timing("faw_ns", d.faw_ns, from_paper, "tFAW: window of four activations");
  timing("rcd_read_ns", d.rcd_read_ns, from_ramulator, "tRCD at ARx1: activation to read");
  timing("rcd_write_ns", d.rcd_write_ns, from_ramulator, "tRCD at ARx1: activation to write");
  timing("cl_ns", d.cl_ns, from_ramulator, "tCL: read to data");
  timing("cwl_ns", d.cwl_ns, from_ramulator, "tCWL: write to data");
  timing("ccd_short_ns", d.ccd_short_ns, from_ramulator, "tCCD between bank groups");
  timing("ccd_long_ns", d.ccd_long_ns, from_ramulator, "tCCD within a bank group");
  timing("wr_ns", d.wr_ns, from_ramulator, "tWR at ARx1: written data to precharge");
  timing("rtp_ns", d.rtp_ns, from_ramulator, "tRTP: read to precharge");
  timing("wtr_short_ns", d.wtr_short_ns, from_ramulator, "tWTR between bank groups");
  timing("wtr_long_ns", d.wtr_long_ns, from_ramulator, "tWTR within a bank group");
  timing("rfc_ns", d.rfc_ns, from_ramulator, "tRFC: length of a refresh");
  t.add("hardware.dram.refi_ns", number(d.refi_ns, 1, 1e6), "ns", from_ramulator,
        "tREFI: time between refreshes");
  t.add("hardware.dram.refresh", flag(d.refresh), blank, assumed, "Refresh the memory");
  t.add("hardware.dram.per_bank_refresh", flag(d.per_bank_refresh), blank, assumed,
        "The banks of a pseudo-channel refresh in turn");
  timing("rfc_bank_ns", d.rfc_bank_ns, from_ramulator, "tRFC of a single bank");
  timing("rrefd_ns", d.rrefd_ns, from_ramulator,
         "tRREFD: a bank's refresh to an ordinary activation");
  t.add("hardware.dram.aspect_ratio_exponent", number(d.aspect_ratio_exponent, -1, 0), blank,
        from_paper, "Power of the aspect ratio that scales the ARx1 times");
}

void add_links(Table& t, hbm::LinkConfig& l) {
  Integers widths = {isa::paper_port_bits};
  while (widths.back() < isa::max_port_bits) widths.push_back(2 * widths.back());
  t.add("hardware.links.port_bits", one_of(l.port_bits, widths), "bits", from_paper,
        "What a bank takes in or gives out in a cycle");
  t.add("hardware.links.mdl_bits", one_of(l.mdl_bits, {256, 512, 1024, 2048, isa::max_mdl_bits}),
        "bits", from_paper, "What the MDLs carry between two subarrays in a cycle");
  t.add("hardware.links.chain_banks", one_of(l.chain_banks, {4, 8, 16}), "banks", from_paper,
        "The banks on one chain");
  t.add("hardware.links.multicast", flag(l.multicast), blank, from_paper,
        "A packet may go to several banks, and further along a chain");
  t.add("hardware.links.duplex", flag(l.duplex), blank, from_paper,
        "Ports and links carry a packet each way at once");
  for (const isa::LinkInfo& link : isa::links) {
    t.add(rate_key(link), number(l.*link.gb_s, 0.1, 1e4), "GB/s",
          link.route == isa::Route::channel_io ? from_ramulator : from_paper,
          fmt::format("Rate of {}{}", link.description,
                      link.duplex      ? ", each way"
                      : link.lanes > 1 ? ", in all"
                                       : ""));
  }
  for (const isa::LinkInfo& link : isa::links) {
    if (link.latency_ns == nullptr) continue;
    t.add(latency_key(link), number(l.*link.latency_ns, 0, 1e4), "ns", assumed,
          fmt::format("Latency of {}", link.description));
  }
}

void add_unbuildable(Table& t, hbm::Config& h) {
  t.add("hardware.unbuildable.unshared_links", flag(h.links.unshared), blank, blank,
        "Transfers between banks share no link");
  t.add("hardware.unbuildable.boundless_banks", flag(h.geometry.boundless), blank, blank,
        "A bank holds 1 GiB, at the time, energy and area of 64 MiB");
}

void add_host(Table& t, host::Config& h, bool& replay) {
  t.add("host.bbop_issue_ns", number(h.bbop_issue_ns, 0, 1e6), "ns", assumed,
        "CPU time to post a bbop");
  t.add("host.register_access_ns", number(h.register_access_ns, 0, 1e6), "ns", assumed,
        "CPU time to start a register access");
  t.add("host.interrupt_latency_ns", number(h.interrupt_latency_ns, 0, 1e6), "ns", assumed,
        "From an interrupt to its handler");
  t.add("host.posted_writes", number(h.posted_writes, 1, 65536), "bbops", assumed,
        "How many may be on their way at once");
  t.add("host.bus_gb_s", number(h.bus_gb_s, 0.1, 1000), "GB/s", assumed,
        "The bus to each target, each way");
  t.add("host.bus_latency_ns", number(h.bus_latency_ns, 0, 1e6), "ns", assumed,
        "Across the bus, each way");
  t.add("host.ram_latency_ns", number(h.ram_latency_ns, 0, 1e6), "ns", assumed,
        "An access to the host's RAM");
  t.add("host.dma_lanes", number(h.dma_lanes, 1, 64), "bursts", assumed,
        "How many the DMA engine has in flight");
  t.add("host.dma_burst_bytes", number(h.dma_burst_bytes, 32, 1 << 20), "bytes", assumed,
        "The DMA engine's longest access");
  t.add("host.submission", choice(h.submission, {"registers", "ring"}), blank, blank,
        "Post bbops by register writes, or through DMA rings");
  t.add("host.ring_entries", number(h.ring_entries, 1, 1 << 20), "bbops", assumed,
        "Room in each controller's ring");
  t.add("host.ring_batch", number(h.ring_batch, 1, 1 << 20), "bbops", assumed,
        "How many are written between doorbells");
  t.add("host.ring_write_ns", number(h.ring_write_ns, 0, 1e6), "ns", assumed,
        "CPU time to write a bbop to a ring");
  t.add("host.completion", choice(h.completion, {"interrupt", "poll"}), blank, blank,
        "How the CPU learns that the memory has finished");
  t.add("host.poll_interval_ns", number(h.poll_interval_ns, 1, 1e9), "ns", assumed,
        "The CPU's pause between two polls");
  t.add("host.replay", flag(replay), blank, blank,
        "Store the bbops in the memory, and have the controllers replay them");
}

}  // namespace

std::string rate_key(const isa::LinkInfo& link) {
  return fmt::format("hardware.links.{}_gb_s", link.name);
}

std::string latency_key(const isa::LinkInfo& link) {
  return fmt::format("hardware.links.{}_latency_ns", link.name);
}

Key workload_key(Scenario& scenario) {
  Key key = text(scenario.workload.name);
  key.name = "workload.name";
  key.description = "The built-in workload to run";
  for (const workloads::Entry& entry : workloads::registry()) key.choices.emplace_back(entry.name);
  return key;
}

std::vector<Key> keys(Scenario& scenario) {
  Table table;
  add_run(table, scenario);
  if (!scenario.workload.name.empty()) {
    add_workload(table, scenario);
    add_ckks(table, scenario.ckks);
  }
  add_mapping(table, scenario);
  add_hardware(table, scenario);
  add_dram(table, scenario);
  add_links(table, scenario.hardware.links);
  add_unbuildable(table, scenario.hardware);
  add_cost_keys(table, scenario);
  add_host(table, scenario.host, scenario.replay);
  return std::move(table.keys);
}

Value value_of(const Scenario& scenario, std::string_view name) {
  Scenario copy = scenario;
  for (const Key& key : keys(copy)) {
    if (key.name == name) return key.value;
  }
  throw std::logic_error("no scenario key " + std::string(name));
}

}  // namespace fhemem::platform
