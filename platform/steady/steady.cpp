#include "fhemem/platform/steady/steady.hpp"

#include <cmath>
#include <set>

#include "fhemem/models/hbm/timing/tally.hpp"
#include "fhemem/platform/steady/io.hpp"
#include "fhemem/sw/driver/driver.hpp"

namespace fhemem::platform {
namespace {

constexpr double agreement = 0.01;  // between two estimates, for the later one to stand
constexpr uint64_t most_batches = 1024;

// Two runs that start and end alike, of which the second has more batches between. The filling and
// the draining are in both, so their difference has neither.
struct Difference {
  Measured shorter;
  Measured longer;
  double batches = 1;

  double seconds() const { return (longer.seconds - shorter.seconds) / batches; }
};

class Runs {
 public:
  Runs(const Scenario& scenario, const mapper::Mapping& mapping, const Sample& sample,
       Machine& machine, Progress& progress)
      : scenario_(scenario),
        mapping_(mapping),
        machine_(machine),
        progress_(progress),
        driver_(machine.host(), false),
        stream_(mapping, sample.pipelines, sample.worth) {
    // Lists cannot be cut short. A pipeline that streams waits for all after each pulse.
    if (!scenario.replay && !mapping.arrangement().streams()) lead_ = 4 * stream_.lag();
    if (scenario.replay) driver_.store(stream_, mapping.plan());
  }

  const mapper::Stream& stream() const { return stream_; }

  // Doubles the batches until the time for one of them stays the same.
  Difference until_steady(bool& settled) {
    Difference last{lead_ == 0 ? Measured{} : run(0), run(1)};
    // A program without bbops has only the host's wait for their end.
    const bool empty = stream_.batch_ticks() == 0;
    const mapper::Arrangement& a = mapping_.arrangement();
    if (a.streams() || a.flows || empty || batch_is_long()) return last;
    // A batch's loss to refresh depends on when it starts, so the runs must span many refreshes.
    const double least_s = 32 * scenario_.hardware.dram.refi_ns * 1e-9;
    for (uint64_t batches = 1; batches < most_batches; batches *= 2) {
      const double before = last.seconds();
      last = {std::move(last.longer), run(2 * batches), static_cast<double>(batches)};
      const bool spans =
          !scenario_.hardware.dram.refresh || last.seconds() * last.batches >= least_s;
      settled = std::abs(last.seconds() - before) <= agreement * last.seconds();
      if (settled && spans) break;
    }
    return last;
  }

  // The critical path of a short run.
  Measured follow() {
    const bool cut = !scenario_.replay && (mapping_.arrangement().flows || batch_is_long());
    return machine_.follow([&] {
      if (scenario_.replay) return driver_.replay(batch_is_long() ? 1 : 2);
      driver_.run(stream_, cut ? lead_ + stream_.batch_ticks() / 8 : lead_, cut ? 0 : 2, {});
    });
  }

 private:
  Measured run(uint64_t batches) {
    progress_.begin("Running the full machine");
    return machine_.measure([&] {
      if (scenario_.replay) return driver_.replay(batches);
      driver_.run(stream_, lead_, batches,
                  [this](uint64_t done, uint64_t total) { progress_.update(done, total); });
    });
  }

  // The next batch overlaps this one by the lag of the pipelines, and by what the queues hold.
  bool batch_is_long() const {
    const mapper::Arrangement& a = mapping_.arrangement();
    const double channels = std::max(1.0, 1.0 * a.pipeline_banks / isa::banks_per_channel);
    const double operations =
        static_cast<double>(mapping_.plan().program.limb_operations()) * a.batch;
    // Without a lead, the lag is not taken out, and must be smaller still.
    const auto lag = static_cast<double>(stream_.lag() * (lead_ == 0 ? 8 : 1));
    return outlasts_queue(operations / channels, scenario_.hardware) &&
           static_cast<double>(stream_.batch_ticks()) >= long_batch * lag;
  }

  const Scenario& scenario_;
  const mapper::Mapping& mapping_;
  Machine& machine_;
  Progress& progress_;
  driver::Driver driver_;
  mapper::Stream stream_;
  mapper::Tick lead_ = 0;  // by when the last pipeline is well under way
};

hbm::Counters one_batch(const Difference& runs, double weight) {
  const auto scaled = [&](uint64_t longer, uint64_t shorter) {
    const auto more = static_cast<double>(longer - std::min(longer, shorter));
    return static_cast<uint64_t>(std::llround(more * weight / runs.batches));
  };
  hbm::Counters counters = runs.longer.counters;
  hbm::Counters before = runs.shorter.counters;
  for (const auto map : hbm::counter_maps) {
    for (auto& [name, count] : counters.*map) count = scaled(count, (before.*map)[name]);
  }
  counters.late_bbops = scaled(counters.late_bbops, before.late_bbops);
  return counters;
}

// Inside its banks every pipeline does the same, but between them its routes are its own.
void count_every_route(const MachineTraffic& traffic, hbm::Counters& counters) {
  for (const isa::LinkInfo& link : isa::links) {
    const std::string name(link.name);
    uint64_t& cycles = counters.cycles.at(name);
    counters.cycles.at("move_busy") += traffic.cycles[index_of(link.route)] - cycles;
    cycles = traffic.cycles[index_of(link.route)];
    counters.activity.at(name + "_bits") = traffic.bits[index_of(link.route)];
  }
  counters.cycles.at("channel_io_held") = total(traffic.links[index_of(isa::Route::channel_io)]);
}

uint64_t busiest_link_cycles(const MachineTraffic& traffic) {
  uint64_t most = 0;
  for (const auto& kind : traffic.links) most = std::max(most, total(busiest(kind)));
  return most;
}

// How many bbops the host posts for one batch of every pipeline.
double posts(const Scenario& scenario, const mapper::Arrangement& a, const MachineTraffic& traffic,
             const hbm::Counters& counters) {
  if (!scenario.replay)
    return static_cast<double>(all_bbops(counters) + traffic.moves_between_channels);
  uint64_t count = 0;
  // One for each channel that has a list, and the waits between pulses.
  for (const isa::OpcodeInfo& row : isa::opcodes) {
    if (is_synchronisation(row.op)) count += counters.bbops.at(std::string(row.name));
  }
  const uint32_t computing = a.compute_banks;
  std::set<uint32_t> channels;
  for (uint32_t port = 0; port < traffic.ports.size(); ++port) {
    const uint32_t bank = port / 2;
    const bool computes =
        bank < a.pipelines * a.pipeline_banks && bank % a.pipeline_banks < computing;
    if (computes || total(traffic.ports[port]) != 0) channels.insert(bank / isa::banks_per_channel);
  }
  return static_cast<double>(count + channels.size());
}

host::TimeSpent cpu_time(const Difference& runs, const host::Config& host, const Steady& steady) {
  host::TimeSpent cpu = runs.longer.cpu - runs.shorter.cpu;
  for (const auto& [name, part] : host::uses) {
    cpu.*part = std::max(0.0, cpu.*part) / runs.batches / steady.inputs;
  }
  if (steady.sample.kind != Sample::Kind::whole) {
    // A sample's CPU was slowed by the bus's time as well as by the other pipelines.
    const double own = issue_ns(host) / post_ns(host);
    cpu.bus_s += cpu.issue_s * (1 - own);
    cpu.issue_s *= own;
  }
  // Its waits take up the rest of the interval, in the proportions that were measured.
  const double waits_s = cpu.queue_full_s + cpu.ring_full_s + cpu.waiting_s;
  double rest_s = steady.interval_s + waits_s;
  for (const auto& [name, part] : host::uses) rest_s -= cpu.*part;
  for (double* wait : {&cpu.queue_full_s, &cpu.ring_full_s, &cpu.waiting_s}) {
    if (waits_s > 0) *wait *= std::max(0.0, rest_s) / waits_s;
  }
  return cpu;
}

}  // namespace

uint64_t all_bbops(const hbm::Counters& counters) {
  uint64_t bbops = 0;
  for (const auto& [name, count] : counters.bbops) bbops += count;
  return bbops;
}

double late_share(const hbm::Counters& counters) {
  return static_cast<double>(counters.late_bbops) /
         std::max(1.0, static_cast<double>(all_bbops(counters)));
}

Steady measure_steady(const Scenario& scenario, const mapper::Mapping& mapping,
                      const Sample& sample, Machine& machine, Progress& progress) {
  Steady steady;
  steady.sample = sample;
  Runs runs(scenario, mapping, sample, machine, progress);
  const Difference difference = runs.until_steady(steady.settled);
  steady.usage = runs.stream().usage();
  steady.inputs = steady.usage.inputs * mapping.arrangement().pipelines;
  steady.counters = one_batch(difference, sample.weight);

  steady.traffic = MachineTraffic(scenario.hardware, mapping.plan(), steady.usage.transfers);
  if (sample.kind != Sample::Kind::whole) count_every_route(steady.traffic, steady.counters);
  steady.posting_s = posts(scenario, mapping.arrangement(), steady.traffic, steady.counters) *
                     post_ns(scenario.host) * 1e-9 / steady.inputs;
  // No run goes on faster than its host or its busiest link, even if the runs were too short for
  // that to show, or the sample lacks that link.
  const double link_s =
      static_cast<double>(busiest_link_cycles(steady.traffic)) * 1e-6 / scenario.hardware.clock_mhz;
  steady.interval_s =
      std::max(std::max(difference.seconds(), link_s) / steady.inputs, steady.posting_s);
  steady.cpu = cpu_time(difference, scenario.host, steady);
  if (scenario.host.submission == host::Submission::ring) {
    steady.posting_s = std::max(steady.posting_s, steady.cpu.issue_s);  // with its doorbells
  }
  if (late_share(steady.counters) >= many_late) {
    const Measured path = runs.follow();
    steady.queue_share = path.critical_path.at("queue_depth") / path.seconds;
    steady.host_share = path.critical_path.at("host") / path.seconds;
  }
  add_io(scenario, mapping, machine, steady);
  return steady;
}

}  // namespace fhemem::platform
