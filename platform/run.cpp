#include "fhemem/platform/run.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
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

bool bootstraps(const trace::Program& program) {
  return std::ranges::any_of(
      program.keys, [](const trace::Key& key) { return key.id.kind == ckks::KeyKind::to_sparse; });
}

Report::Parameters parameters_of(const trace::Program& program) {
  const ckks::Parameters& ring = program.parameters;
  const bool by_sparse = bootstraps(program) && ring.sparse_security() > ring.security();
  return {ring.q().size(), ring.p().size(), ring.log_pq(),
          by_sparse ? ring.sparse_security() : ring.security(), by_sparse};
}

runtime::Compiled compile(const Scenario& scenario, Progress& progress) {
  progress.begin("Compiling");
  return runtime::Compiled({scenario.workload.name, workload_options(scenario), scenario.ckks,
                            scenario.hardware.geometry, mapper_options(scenario), scenario.replay});
}

}  // namespace

Run::Run(const Scenario& scenario, Progress& progress)
    : progress_(progress),
      compiled_(compile(scenario, progress)),
      sample_(choose_sample(scenario, compiled_.mapping)) {
  report_.scenario = scenario;
  report_.parameters = parameters_of(compiled_.program());
  report_.ops = trace::count_ops(compiled_.program());
  report_.notes = compiled_.workload->notes();
  report_.warnings = compiled_.workload->warnings();
  if (const int weight = scenario.ckks.sparse_secret_weight;
      weight != ckks::Settings{}.sparse_secret_weight && !bootstraps(compiled_.program())) {
    report_.warnings.push_back(
        fmt::format("ckks.sparse_secret_weight is {}, but the program has no bootstrap.", weight));
  }
  if (!scenario.hardware.data) return;
  progress.begin("Reading inputs");
  client_ = std::make_unique<runtime::WorkloadClient>(*compiled_.workload, scenario.seed,
                                                      scenario.hardware.threads);
  for (const std::string& note : client_->dataset().notes) report_.notes.push_back(note);
  for (const std::string& warning : client_->dataset().warnings)
    report_.warnings.push_back(warning);
}

void Run::write_bbops(std::ostream& out) const {
  const mapper::Mapping& mapping = compiled_.mapping;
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

void Run::evaluate(Machine& machine) {
  const Scenario& scenario = report_.scenario;
  Timer timer(machine, compiled_.mapping, progress_, report_);
  runtime::Evaluated result = runtime::evaluate(
      compiled_, machine.host(), client_.get(), timer,
      {scenario.replay, pipelines_with_data(scenario, compiled_.mapping.arrangement())});
  report_.check = std::move(result.check);
  usage_alone_ = std::move(result.alone);
  client_.reset();
  progress_.begin("");
}

void Run::run_full(Machine& machine) {
  const Scenario& scenario = report_.scenario;
  const mapper::Mapping& mapping = compiled_.mapping;
  report_.steady = measure_steady(scenario, mapping, sample_, machine, progress_);
  report_.mapping = describe(mapping, scenario, report_.steady.usage, usage_alone_);
  report_.limits = find_limits(scenario, mapping, report_.steady);
  for (std::string& warning : run_warnings(scenario, {&report_.alone, &report_.steady, &mapping}))
    report_.warnings.push_back(std::move(warning));
  report_.host.wall_s = seconds_since(start_);
  report_.host.peak_rss_bytes = peak_rss_bytes();
  progress_.begin("");
}

}  // namespace fhemem::platform
