#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fhemem/arith/primes.hpp"
#include "fhemem/models/hbm/bbop_cost.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/warnings/causes.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::platform {
namespace {

constexpr std::string_view same_cycles =
    "in whole cycles of hardware.clock_mhz that is the same as its default";

constexpr std::string_view hidden = "other timings hide it, so that no bbop's time changes by 1%";

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, name) != 0;
}

uint8_t log_n_of(const Change& change) {
  return change.evidence.mapping != nullptr ? change.evidence.mapping->shape().field() : 16;
}

double cycles(const hbm::Config& hardware, const isa::Bbop& bbop) {
  const std::vector<int64_t> phases = phase_cycles(hardware, bbop);
  return std::accumulate(phases.begin(), phases.end(), 0.0);
}

// Whether the setting changes the time of any kind of bbop that the run used by 1% or more.
bool slows_or_speeds_a_bbop(const Change& change) {
  const uint8_t log_n = log_n_of(change);
  const mapper::Mapping* mapping = change.evidence.mapping;
  const uint64_t q = mapping != nullptr ? mapping->modulus(0)
                                        : arith::choose_primes(log_n, std::array{58},
                                                               arith::PrimeKind::friendly)[0];
  const isa::RowAddress elsewhere =
      mapper::another_limb(change.with.hardware.geometry, isa::LimbShape::from_field(log_n));
  for (const isa::OpcodeInfo& row : isa::opcodes) {
    if (!works_on_limbs(row.op) || change.counters().bbops.at(std::string(row.name)) == 0) continue;
    if (row.op == isa::Opcode::multicast) continue;  // it has the commands of a move
    const bool plain = row.imm == isa::Immediate::unused || row.imm == isa::Immediate::rows;
    const isa::Bbop bbop{.op = row.op,
                         .log_n = log_n,
                         .a = has_modulus(row.op) ? 0 : elsewhere,
                         .b = has_second_source(row.op) ? 32U : 0U,
                         .modulus = has_modulus(row.op) ? q : 0,
                         .imm = plain ? 0U : 5U};
    try {
      if (std::abs(cycles(change.with.hardware, bbop) / cycles(change.without.hardware, bbop) -
                   1) >= 0.01)
        return true;
    } catch (const InputError&) {
      return true;  // the other settings are possible only with this one
    }
  }
  return false;
}

bool used(const Change& change, const isa::LinkInfo& link) {
  return std::ranges::any_of(isa::links, [&](const isa::LinkInfo& route) {
    const bool on_the_way =
        &route == &link || (route.outer && link.route == isa::Route::channel_io);
    return on_the_way && change.counters().cycles.at(std::string(route.name)) != 0;
  });
}

std::string port_cause(const Change& change) {
  const hbm::Config& hardware = change.with.hardware;
  const isa::LinkInfo* fastest = nullptr;
  for (const isa::LinkInfo& link : isa::links) {
    if (change.counters().cycles.at(std::string(link.name)) == 0) continue;
    const isa::LinkInfo& pace = info(slowest_link(hardware.links, link.route));
    if (fastest == nullptr ||
        gb_s(hardware.links, pace.route) > gb_s(hardware.links, fastest->route)) {
      fastest = &pace;
    }
  }
  if (change.counters().activity.at("generated_bits") != 0) return "";
  if (fastest == nullptr) return "no limb moves between banks";
  const double most = gb_s(hardware.links, fastest->route);
  const double port = port_gb_s(hardware.links, hardware.clock_mhz);
  if (port <= most) return "";
  return fmt::format(
      "of the port's {:g} GB/s no route in use carries more than {:g}, which is set by {}", port,
      most, rate_key(*fastest));
}

std::string rate_cause(const hbm::Config& hardware, const isa::LinkInfo& link) {
  const double rate = gb_s(hardware.links, link.route);
  const double port = port_gb_s(hardware.links, hardware.clock_mhz);
  const double io = gb_s(hardware.links, isa::Route::channel_io);
  const interconnect::SlowerParts capped_by =
      interconnect::caps(hardware.links, hardware.clock_mhz, link, rate);
  std::string caps;
  if (capped_by.port) {
    caps = fmt::format(
        "a bank's port carries only {:g} GB/s (hardware.links.port_bits at this clock)", port);
  }
  if (capped_by.channel_io) {
    caps += fmt::format("{}the channel IO on the way carries only {:g} GB/s ({})",
                        caps.empty() ? "" : ", and ", io, rate_key(info(isa::Route::channel_io)));
  }
  if (caps.empty() || link.lanes == 1) return caps;
  return fmt::format("that is {:g} GB/s for each of {} lanes, and {}", rate, link.lanes, caps);
}

std::string duplex_cause(const Change& change) {
  const auto in_use = [&](const isa::LinkInfo& link) { return used(change, link); };
  if (std::ranges::none_of(isa::links, in_use)) return "no limb moves between banks";
  const mapper::Mapping* mapping = change.evidence.mapping;
  const auto leaves = [&](const isa::LinkInfo& link) { return link.outer && used(change, link); };
  if (mapping == nullptr || mapping->plan().grid.sets() > 1 ||
      std::ranges::any_of(isa::links, leaves) ||
      isa::banks_per_pseudo_channel % mapping->arrangement().pipeline_banks != 0) {
    return "";
  }
  return "a limb takes every subarray of its bank, which so cannot send and receive at once, and "
         "none leaves its pseudo-channel";
}

// Whether a packet takes as long with the setting as without, on every route in use.
bool same_packets(const Change& change) {
  const interconnect::LinkTiming with = hbm::link_timing(change.with.hardware);
  const interconnect::LinkTiming without = hbm::link_timing(change.without.hardware);
  const uint32_t bytes = interconnect::packet_bytes({.log_n = log_n_of(change)});
  return std::ranges::all_of(isa::links, [&](const isa::LinkInfo& link) {
    return change.counters().cycles.at(std::string(link.name)) == 0 ||
           (with.latency(link.route) == without.latency(link.route) &&
            with.transfer_cycles(link.route, bytes) == without.transfer_cycles(link.route, bytes));
  });
}

}  // namespace

std::string timing_cause(const Change& change) {
  constexpr std::string_view table = "hardware.dram.";
  const hbm::Config& hardware = change.with.hardware;
  if (change.key == "hardware.switch_setup_cycles") {
    return slows_or_speeds_a_bbop(change) ? "" : std::string(hidden);
  }
  if (change.key == "hardware.access_queue_depth")
    return "only accesses by nb_transport are queued, and the host makes none";
  if (!change.key.starts_with(table) || change.key == "hardware.dram.refresh") return "";
  const std::string_view name = change.key.substr(table.size());
  if (is_one_of(name, {"rfc_ns", "refi_ns", "per_bank_refresh", "rfc_bank_ns", "rrefd_ns"}) &&
      !hardware.dram.refresh) {
    return "hardware.dram.refresh is false";
  }
  if (name == "rfc_ns" && hardware.dram.per_bank_refresh)
    return "hardware.dram.per_bank_refresh is true";
  if (is_one_of(name, {"rfc_bank_ns", "rrefd_ns"}) && !hardware.dram.per_bank_refresh)
    return "hardware.dram.per_bank_refresh is false";
  if (is_one_of(name, {"rrd_long_ns", "rrefd_ns"}))
    return "only the host's accesses obey it, and no bbop or move between banks";
  if (name == "refi_ns") return "";  // it changes the power of refresh in any case
  if (is_one_of(name, {"rrd_ns", "faw_ns"}) &&
      hardware.activation_limit == hbm::ActivationLimit::exempt) {
    return "hardware.activation_limit is exempt, so only the host's accesses obey it";
  }
  if (is_one_of(name, {"cl_ns", "cwl_ns", "ccd_short_ns", "ccd_long_ns", "wtr_short_ns",
                       "wtr_long_ns"})) {
    if (!hardware.burst_rules)
      return "only the host's accesses obey it, and no bbop or move between banks";
    return same_packets(change) ? "it changes only the host's accesses, and no packet between banks"
                                : "";
  }
  if (name == "aspect_ratio_exponent" && hardware.geometry.bitline_rows() == 512) {
    return "a mat has 512 rows, as where hardware.aspect_ratio is 1";
  }
  if (hbm::Timings(hardware) == hbm::Timings(change.without.hardware))
    return std::string(same_cycles);
  return slows_or_speeds_a_bbop(change) ? "" : std::string(hidden);
}

std::string link_cause(const Change& change) {
  const hbm::Config& hardware = change.with.hardware;
  if (change.key == "hardware.links.port_bits") return port_cause(change);
  for (const isa::LinkInfo& link : isa::links) {
    const bool is_rate = change.key == rate_key(link);
    if (!is_rate && change.key != latency_key(link)) continue;
    if (link.route == isa::Route::chain && !hardware.links.bank_chain)
      return "hardware.bank_chain is false";
    if (std::string cause = is_rate ? rate_cause(hardware, link) : ""; !cause.empty()) return cause;
    if (!used(change, link) && link.route == isa::Route::channel_io) {
      return "only the host's transfers take that bus, and no move between banks";
    }
    if (!used(change, link)) return fmt::format("no move between banks takes {}", link.description);
    if (!same_packets(change)) return "";
    return is_rate ? "a slower part of each route, or the rounding to whole cycles, leaves its "
                     "packets as they were"
                   : std::string(same_cycles);
  }
  return "";
}

std::string option_cause(const Change& change) {
  const hbm::Counters::Map& activity = change.counters().activity;
  const auto none = [&](const char* name) { return activity.at(name) == 0; };
  const hbm::Config& hardware = change.with.hardware;
  // A preset sets these two whether or not they matter.
  if (value_of(change.with, "hardware.assumptions") != Value(std::string("strict"))) {
    if (change.key == "hardware.channel_command_bus" && !hardware.shared_command_bus)
      return "hardware.shared_command_bus is false";
    if (change.key == "hardware.burst_rules" && same_packets(change))
      return "no packet between banks takes longer for it";
  }
  if (change.key == "hardware.key_expander" && none("generated_bits")) {
    return "no bbop takes a limb from a generator";
  }
  if (change.key == "hardware.links.multicast" && none("multicast_bits") &&
      none("forwarded_bits")) {
    return "no limb goes to several banks at once, or beyond a neighbour on its chain";
  }
  if (change.key == "hardware.links.mdl_bits" && none("compute_mdl_bit_spans") &&
      none("move_mdl_bit_spans")) {
    return "no word moves between the subarrays of a bank";
  }
  if (change.key == "hardware.links.chain_banks" && none("chain_bits")) {
    return hardware.links.bank_chain ? "no move between banks takes a chain"
                                     : "hardware.bank_chain is false";
  }
  return change.key == "hardware.links.duplex" ? duplex_cause(change) : "";
}

std::string cost_cause(const Change& change) {
  const hbm::Pim pim = change.with.hardware.pim;
  if (change.key.starts_with("hardware.baseline.")) {
    const hbm::Pim owner = change.key.starts_with("hardware.baseline.simdram") ? hbm::Pim::simdram
                           : change.key.starts_with("hardware.baseline.drisa")
                               ? hbm::Pim::drisa_logic
                               : hbm::Pim::fimdram;
    if (pim == owner) return "";
    return "it belongs to another design than hardware.pim=" +
           std::get<std::string>(value_of(change.with, "hardware.pim"));
  }
  if (change.key == "hardware.adder_width" && pim != hbm::Pim::fhemem) {
    return "hardware.pim names a design that has no such adders";
  }
  const auto assess = [&](const Scenario& scenario) {
    return cost::assess(scenario.hardware, scenario.cost, change.counters(), 1, 1);
  };
  if (change.key == "hardware.energy.density_limit_w_per_cm2") {
    return "it decides only the report's verdict, and the model does not throttle";
  }
  if (change.key.starts_with("hardware.energy.") &&
      assess(change.with).energy_j.total() == assess(change.without).energy_j.total()) {
    return "nothing that this machine does for an input is charged by it";
  }
  const auto area = [&](const Scenario& scenario) {
    return assess(scenario).area_mm2 +
           cost::total(cost::uncounted_parts(scenario.hardware, scenario.cost.area));
  };
  if (change.key.starts_with("hardware.area.") && area(change.with) == area(change.without)) {
    return "this machine has no part that is sized by it";
  }
  return "";
}

}  // namespace fhemem::platform
