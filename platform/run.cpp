#include "fhemem/platform/run.hpp"

#include <sys/resource.h>

#include <cmath>
#include <fstream>

#include "fhemem/isa/bbop_file.hpp"
#include "fhemem/platform/warnings/warnings.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/timeline.hpp"
#include "fhemem/sw/runtime/evaluate.hpp"

namespace fhemem::platform {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

uint64_t peak_rss_bytes() {
  // getrusage also counts what the process held before its exec, so it comes second.
  std::ifstream status("/proc/self/status");
  uint64_t kib = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kib) return kib * 1024;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<uint64_t>(usage.ru_maxrss) * 1024;
}

void write_bbops(const mapper::Mapping& mapping, std::ostream& out) {
  if (mapping.geometry().boundless)
    throw InputError("a bbop file cannot name the rows of hardware.unbuildable.boundless_banks");
  const auto write = [&](const isa::EncodedBbop& bytes) {
    out.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  };
  write(isa::bbop_file_header(mapping.geometry()));
  mapper::Batch(mapping).emit({[&](std::span<const isa::Bbop> bbops) {
    for (const isa::Bbop& bbop : bbops) write(isa::encode(bbop));
  }});
}

// About what an evaluation writes for the first time: the unit's slots, as far as it has work.
uint64_t working_bytes(const mapper::Mapping& mapping) {
  const mapper::Plan& plan = mapping.plan();
  const uint64_t slots = uint64_t{plan.arrangement.unit_banks} * plan.grid.slots() / 2;
  return std::min(slots, plan.program.limb_operations() / 2) * plan.grid.bytes_per_slot();
}

// Times the first input's steps for the report.
class Timer final : public runtime::Observer {
 public:
  Timer(Machine& machine, const mapper::Mapping& mapping, Progress& progress, Report& report)
      : machine_(machine),
        mapping_(mapping),
        progress_(progress),
        report_(report),
        timeline_(report.scenario.hardware.timeline) {
    if (timeline_ != nullptr) timeline_->restart(HUGE_VAL);
  }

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
    if (timeline_ != nullptr) timeline_->restart(machine_.now_s());
    const Clock::time_point start = Clock::now();
    report_.alone = machine_.follow(work);
    machine_.finish_data_work();
    report_.host.simulate_s = seconds_since(start);
    if (timeline_ != nullptr) timeline_->stop(machine_.now_s());
  }

  Machine& machine_;
  const mapper::Mapping& mapping_;
  Progress& progress_;
  Report& report_;
  Timeline* timeline_;
};

// Data takes this computer's memory, so it goes through only as many pipelines as show every way in
// which they work together, unless the scenario asks for a number.
uint32_t pipelines_with_data(const Scenario& scenario, const mapper::Arrangement& arrangement) {
  if (scenario.simulated_pipelines != 0) return scenario.simulated_pipelines;
  return std::max(3U, arrangement.island() + 1);
}

}  // namespace

Report run(const Scenario& scenario, Progress& progress, std::ostream* bbop_file) {
  const Clock::time_point start = Clock::now();
  Report report;
  report.scenario = scenario;

  progress.begin("Compiling");
  const runtime::Compiled compiled({scenario.workload.name, workload_options(scenario),
                                    scenario.ckks, scenario.hardware.geometry,
                                    mapper_options(scenario), scenario.replay});
  const mapper::Mapping& mapping = compiled.mapping;
  const trace::Program& program = compiled.program();
  const ckks::Parameters& parameters = program.parameters;
  report.parameters = {parameters.q().size(), parameters.p().size(), parameters.log_pq(),
                       parameters.security()};
  report.ops = trace::count_ops(program);

  std::unique_ptr<runtime::Owner> owner;
  if (scenario.hardware.data) {
    progress.begin("Reading inputs");
    owner = std::make_unique<runtime::Owner>(*compiled.workload, scenario.seed,
                                             scenario.hardware.threads);
    report.notes = owner->dataset().notes;
  }

  if (bbop_file != nullptr) write_bbops(mapping, *bbop_file);

  const Sample sample = choose_sample(scenario, mapping);
  const Rehearsal rehearsal{sample.machine(scenario), [&](Machine& machine) {
                              report.steady =
                                  measure_steady(scenario, mapping, sample, machine, progress);
                            }};
  runtime::Evaluated result;
  const Software evaluation = [&](Machine& machine) {
    Timer timer(machine, mapping, progress, report);
    result =
        runtime::evaluate(compiled, machine.host(), owner.get(), timer,
                          {scenario.replay, pipelines_with_data(scenario, mapping.arrangement())});
  };
  simulate(scenario, evaluation, &rehearsal);

  report.check = std::move(result.check);
  report.mapping = describe(mapping, scenario, report.steady.usage, result.alone);
  report.limits = find_limits(scenario, mapping, report.steady);
  report.warnings = run_warnings(scenario, {&report.alone, &report.steady, &mapping});
  report.host.wall_s = seconds_since(start);
  report.host.peak_rss_bytes = peak_rss_bytes();
  return report;
}

}  // namespace fhemem::platform
