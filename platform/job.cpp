#include "fhemem/platform/job.hpp"

#include <chrono>

#include "fhemem/support/timeline.hpp"
#include "fhemem/sw/driver/runner.hpp"

namespace fhemem::platform {
namespace {

// Pipelines hold each other up in the host if its writes cannot keep pace with its CPU, or if it
// often finds a queue full, and rings share the bus in bursts. A few pipelines would not show that.
bool pipelines_meet_in_the_host(const Scenario& scenario) {
  constexpr uint32_t ample_queue = 512;
  const host::Config& host = scenario.host;
  if (scenario.replay) return false;
  const double write_ns =
      std::max(host.bus_latency_ns / host.posted_writes, isa::bbop_bytes / host.bus_gb_s);
  return host.submission == host::Submission::ring || scenario.hardware.queue_depth < ample_queue ||
         write_ns > host.bbop_issue_ns;
}

uint32_t simulated_pipelines(const Job& job) {
  const uint32_t all = job.mapping.arrangement().pipelines;
  if (job.scenario.simulated_pipelines != 0) return std::min(job.scenario.simulated_pipelines, all);
  return pipelines_meet_in_the_host(job.scenario) ? all : job.mapping.representative_pipelines();
}

// About what an evaluation writes for the first time: the unit's slots, as far as it has work.
uint64_t working_bytes(const mapper::Mapping& mapping) {
  const mapper::Plan& plan = mapping.plan();
  const uint64_t slots = uint64_t{plan.arrangement.unit_banks} * plan.grid.slots() / 2;
  return std::min(slots, plan.program.limb_operations() / 2) * plan.grid.bytes_per_slot();
}

// Runs a batch by the scenario's means. Lists are stored beforehand, since they serve every batch.
class Launch {
 public:
  Launch(const Scenario& scenario, driver::Driver& driver, mapper::Batch& batch)
      : driver_(driver), batch_(batch), replay_(scenario.replay) {
    if (replay_) usage = driver.store(batch);
  }

  void run(const driver::Progress& progress) {
    replay_ ? driver_.replay() : void(usage = driver_.run(batch_, progress));
  }

  mapper::BatchUsage usage;

 private:
  driver::Driver& driver_;
  mapper::Batch& batch_;
  bool replay_;
};

// Times the first input's steps for the report.
class Timer final : public runtime::Observer {
 public:
  Timer(Machine& machine, const mapper::Mapping& mapping, Progress& progress, Report& report)
      : machine_(machine), mapping_(mapping), progress_(progress), report_(report) {}

  void step(Step step, const std::function<void()>& work) override {
    Report::Time& time = report_.time;
    if (step == Step::constants) progress_.begin("Loading constants");
    if (step == Step::input) progress_.begin("Evaluating");
    if (step == Step::evaluation) return evaluation(work);
    (step == Step::input    ? time.input_s
     : step == Step::output ? time.output_s
                            : time.setup_s) += machine_.time(work);
  }

  void progress(uint64_t done, uint64_t total) override { progress_.update(done, total); }

 private:
  void evaluation(const std::function<void()>& work) {
    machine_.reserve_storage(working_bytes(mapping_));
    Timeline* const timeline = report_.scenario.hardware.timeline;
    if (timeline != nullptr) timeline->restart(machine_.now_s());
    const auto start = std::chrono::steady_clock::now();
    Measured measured = machine_.measure(work);
    machine_.finish_data_work();
    report_.host.simulate_s =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (timeline != nullptr) timeline->stop(machine_.now_s());
    report_.time.latency_s = measured.seconds;
    report_.counters = std::move(measured.counters);
    report_.cpu = measured.cpu;
  }

  Machine& machine_;
  const mapper::Mapping& mapping_;
  Progress& progress_;
  Report& report_;
};

}  // namespace

double Job::host_share() const {
  if (scenario.replay) return 1;
  return static_cast<double>(simulated_pipelines(*this)) / mapping.arrangement().pipelines;
}

bool Job::alone_is_steady() const {
  const mapper::Arrangement& a = mapping.arrangement();
  if (simulated_pipelines(*this) > 1 || a.batch > 1 || a.streams()) return false;
  // The host must have time to spare for all the other pipelines too.
  const auto operations = static_cast<double>(mapping.plan().program.limb_operations());
  const double issue_cycles = scenario.host.bbop_issue_ns * scenario.hardware.clock_mhz / 1000;
  return a.pipelines == 1 || scenario.replay ||
         operations * issue_cycles < a.estimated_interval_cycles / 10;
}

Steady Job::measure_steady_state(Machine& machine) const {
  const mapper::Arrangement& arrangement = mapping.arrangement();
  driver::Driver driver(machine.host(), false);
  Steady steady;
  steady.pipelines = simulated_pipelines(*this);
  steady.inputs = steady.pipelines * (arrangement.streams() ? 1 : arrangement.batch);
  mapper::Batch batch(mapping, {arrangement.batch, steady.pipelines, arrangement.streams()});
  progress.begin("Filling the machine");
  Launch launch(scenario, driver, batch);
  Measured measured = machine.measure(
      [&] { launch.run([&](uint64_t done, uint64_t total) { progress.update(done, total); }); });
  steady.seconds = measured.seconds;
  steady.counters = std::move(measured.counters);
  steady.cpu = measured.cpu;
  steady.usage = launch.usage;
  steady.host_share = host_share();
  return steady;
}

mapper::BatchUsage Job::evaluate(Machine& machine, Owner* owner, Report& report) const {
  if (scenario.hardware.timeline != nullptr) scenario.hardware.timeline->restart(HUGE_VAL);
  Timer timer(machine, mapping, progress, report);
  runtime::Evaluated result = runtime::evaluate(compiled, machine.host(), owner, timer,
                                                {scenario.replay, simulated_pipelines(*this)});
  report.check = std::move(result.check);
  return result.alone;
}

}  // namespace fhemem::platform
