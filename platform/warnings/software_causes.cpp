#include <fmt/core.h>

#include "fhemem/platform/warnings/causes.hpp"

namespace fhemem::platform {
namespace {

// Whether the CPU ever waited so, for one input or with the machine full.
bool stalled(const Change& change, double host::TimeSpent::*how) {
  const Evidence& evidence = change.evidence;
  return evidence.alone->cpu.*how > 0 ||
         (evidence.steady != nullptr && evidence.steady->cpu.*how > 0);
}

std::string posting_cause(const Change& change) {
  const std::string_view key = change.key;
  const host::Config& host = change.with.host;
  const bool ring = host.submission == host::Submission::ring;
  if (key.starts_with("host.ring_") && !ring) return "host.submission is registers";
  if ((key == "host.bbop_issue_ns" || key == "host.posted_writes") && ring)
    return "host.submission is ring";
  if (key == "host.poll_interval_ns" && host.completion != host::Completion::poll) {
    return "host.completion is interrupt";
  }
  if (key == "host.posted_writes" && !stalled(change, &host::TimeSpent::bus_s) &&
      (change.with.replay || post_ns(host) == post_ns(change.without.host))) {
    return "the CPU never waits for the bus, since host.bbop_issue_ns or a full queue holds it "
           "first";
  }
  if (key == "host.ring_entries" && !stalled(change, &host::TimeSpent::ring_full_s))
    return "no ring ever fills, so larger ones would gain nothing";
  if (key == "host.ring_batch" && host.ring_batch > host.ring_entries)
    return "a ring may fill first, since host.ring_entries is less";
  if (key == "host.ring_batch" && change.with.replay)
    return "host.replay posts one bbop to each ring";
  if (key == "host.ring_batch" && all_bbops(change.counters()) < host.ring_batch)
    return "there are fewer bbops than that";
  return "";
}

std::string dma_cause(const Change& change) {
  const std::string_view key = change.key;
  const host::Config& host = change.with.host;
  const Evidence& evidence = change.evidence;
  if (evidence.mapping == nullptr) {
    const bool only_data = key == "host.dma_lanes" ||
                           ((key == "host.dma_burst_bytes" || key == "host.ram_latency_ns") &&
                            host.submission != host::Submission::ring);
    return only_data ? "the transfers of data are not timed here" : "";
  }
  const isa::LimbShape shape = evidence.mapping->shape();
  const uint32_t run_bytes = shape.rows() * isa::bytes_per_row;
  if (key == "host.dma_burst_bytes" && host.dma_burst_bytes > run_bytes) {
    return fmt::format("a burst ends with its subarray, which has {} bytes of a limb", run_bytes);
  }
  const uint32_t pseudo_channels = evidence.steady->io_pseudo_channels;
  if (key == "host.dma_lanes" && host.dma_lanes > pseudo_channels) {
    return fmt::format("a transfer reaches at most {} of the pseudo-channels at once",
                       pseudo_channels);
  }
  const double reached = evidence.steady->io_bytes / evidence.steady->io_s / 1e9;
  if (key == "host.bus_gb_s" && host.bus_gb_s > change.without.host.bus_gb_s &&
      2 * reached < host.bus_gb_s) {
    return fmt::format("with host.dma_lanes at {}, transfers reach only {:.3g} GB/s of it",
                       host.dma_lanes, reached);
  }
  return "";
}

std::string queue_cause(const Change& change) {
  const Evidence& evidence = change.evidence;
  if (evidence.alone->counters.cycles.at("queue_full") == 0 &&
      change.counters().cycles.at("queue_full") == 0) {
    return "no queue ever fills, so deeper ones would gain nothing";
  }
  const bool in_time = late_share(change.counters()) < many_late;
  return in_time && evidence.alone->critical_path.at("queue_depth") == 0
             ? "at that depth nearly all bbops enter in time, so deeper queues would gain little"
             : "";
}

}  // namespace

std::string host_cause(const Change& change) {
  const bool is_queue = change.key == "hardware.queue_depth";
  if (!is_queue && !change.key.starts_with("host.")) return "";
  if (change.evidence.free_host) return is_queue ? "" : "this command's host costs nothing";
  if (is_queue) return queue_cause(change);
  const std::string cause = posting_cause(change);
  return cause.empty() ? dma_cause(change) : cause;
}

std::string mapping_cause(const Change& change) {
  const std::string_view key = change.key;
  // A user's program or model is fitted to that many of its inputs, with data or without.
  const bool fitted = !change.with.workload.program.empty() && !change.with.workload.inputs.empty();
  if (key == "workload.count" && !change.with.hardware.data && !fitted)
    return "a run without data takes one input";
  if (!key.starts_with("mapping.") && !key.starts_with("lowering.")) return "";
  if (change.evidence.mapping == nullptr) return "this command maps no workload";

  const mapper::Plan& plan = change.evidence.mapping->plan();
  const mapper::Arrangement& a = plan.arrangement;
  const mapper::Options& asked = change.with.mapping;
  if (key.starts_with("lowering.") &&
      !change.evidence.mapping->depends_on(change.without.mapping.techniques)) {
    return "the program has no operation that it would change";
  }
  if ((key == "mapping.seats" || key == "mapping.simulated_inputs") && !a.flows)
    return a.strategy + " has no pools";
  if (key == "mapping.units" && (a.flows || asked.units < a.units))
    return a.strategy + " chooses its own units; see mapping.banks";
  if (key == "mapping.layout" && asked.layout == "spread" && plan.shape.spread == 0) {
    return change.with.hardware.pim != hbm::Pim::fhemem
               ? "the other designs have only the paper's layout"
               : "a limb has one row, and cannot be spread";
  }
  if (key == "mapping.plaintexts" &&
      std::ranges::none_of(plan.program.constants, [&](const mapper::ConstantGroup& group) {
        return asked.plaintexts == "small" ? group.is_small()
                                           : !group.is_key && !group.primes.empty();
      })) {
    return "the program has no plaintext that could be stored small";
  }
  if (key == "mapping.banks" && asked.banks > a.unit_banks) {
    return fmt::format("a unit has no more banks than there are primes, which is {}", a.unit_banks);
  }
  if (key == "mapping.units" && asked.units > a.units) {
    return fmt::format("a pipeline has no more units than stages, which is {}", a.units);
  }
  if (key == "mapping.pipelines" && asked.pipelines > a.pipelines) {
    return fmt::format("at {} banks each the machine has room for only {}; see mapping.banks",
                       a.pipeline_banks, a.pipelines);
  }
  if (key == "mapping.limbs_per_bank" && asked.limbs_per_bank > plan.grid.slots()) {
    return fmt::format("a bank has room for only {}", plan.grid.slots());
  }
  if (key == "mapping.batch" && a.streams()) {
    return "this pipeline takes in one input for each pulse, however many there are";
  }
  if (key == "mapping.batch" && !a.flows && asked.batch != a.batch)
    return a.strategy + " chooses its own batch";
  if (key == "mapping.base_conversion" && a.unit_banks == 1) {
    return "a unit has one bank, so no conversion crosses banks";
  }
  return "";
}

}  // namespace fhemem::platform
