#include "fhemem/platform/run.hpp"

#include <sys/resource.h>

#include <fstream>

#include "fhemem/isa/bbop_file.hpp"
#include "fhemem/platform/job.hpp"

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
  const auto write = [&](const isa::EncodedBbop& bytes) {
    out.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  };
  write(isa::bbop_file_header(mapping.geometry()));
  mapper::Batch(mapping).emit({[&](std::span<const isa::Bbop> bbops) {
    for (const isa::Bbop& bbop : bbops) write(isa::encode(bbop));
  }});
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

  std::unique_ptr<Owner> owner;
  if (scenario.hardware.data) {
    progress.begin("Reading inputs");
    owner = std::make_unique<Owner>(*compiled.workload, scenario.seed, scenario.hardware.threads);
    report.notes = owner->dataset().notes;
  }

  if (bbop_file != nullptr) write_bbops(mapping, *bbop_file);

  const Job job{scenario, compiled, mapping, progress};
  mapper::BatchUsage alone;
  const Software rehearsal = [&](Machine& machine) {
    report.steady = job.measure_steady_state(machine);
  };
  simulate(
      scenario, [&](Machine& machine) { alone = job.evaluate(machine, owner.get(), report); },
      job.alone_is_steady() ? Software{} : rehearsal, job.host_share());
  if (job.alone_is_steady()) {
    report.steady = {.counters = report.counters,
                     .seconds = report.time.latency_s,
                     .usage = alone,
                     .cpu = report.cpu,
                     .rehearsed = false};
  }
  report.mapping = describe(mapping, scenario, report.steady, alone);
  report.time.interval_s = interval_s(report.mapping, report.steady);
  report.host.wall_s = seconds_since(start);
  report.host.peak_rss_bytes = peak_rss_bytes();
  return report;
}

}  // namespace fhemem::platform
