#include "fhemem/sim/run.hpp"

#include <fmt/core.h>

#include <optional>
#include <utility>

#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/platform/run.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/testbed.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::sim {
namespace {

platform::Scenario with_memory(const Scenario& given, const hbm::MemoryEndpoint& memory) {
  if (given.resolved().workload.name.empty())
    throw InputError("the scenario has no workload to run");
  if (!memory.config().partitions.empty()) {
    throw InputError(
        fmt::format("{} has partitions, so a sim::Run must be given one of them", memory.name()));
  }
  platform::Scenario scenario = given.resolved();
  scenario.hardware = memory.config();
  return scenario;
}

// A partition has fewer channels than its scenario as a matter of course.
std::vector<std::string> overruled(platform::Scenario given, platform::Scenario used,
                                   const hbm::MemoryEndpoint& memory) {
  const bool partition = dynamic_cast<const hbm::MemorySystemBase*>(&memory) == nullptr;
  const std::vector<platform::Key> wanted = platform::keys(given);
  const std::vector<platform::Key> actual = platform::keys(used);
  std::vector<std::string> warnings;
  for (size_t i = 0; i < wanted.size(); ++i) {
    const platform::Key& key = wanted[i];
    if (key.value == actual[i].value || key.kind != platform::Key::Kind::plain) continue;
    if (partition && (key.name == "hardware.stacks" || key.name == "hardware.channels_per_stack"))
      continue;
    warnings.push_back(fmt::format("{} is {}, but the memory was built with {}.", key.name,
                                   platform::to_toml(key.value),
                                   platform::to_toml(actual[i].value)));
  }
  return warnings;
}

// Otherwise the check would pass, and the energy would be another memory's.
void check_wiring(driver::HostInterface& host, const hbm::MemoryEndpoint& memory) {
  const std::optional<isa::Description> reached = host.memory_description();
  if (!reached || reached->name.empty() || reached->name == memory.name()) return;
  throw PlatformError(fmt::format("the workload was mapped for {}, but its host reaches {}",
                                  memory.name(), reached->name));
}

// A machine that starts then meets its refreshes as one that starts at time 0 does, so no time
// depends on what went before.
sc_core::sc_time until_refresh(const hbm::Config& hardware) {
  const Clock clock(hardware.clock_mhz);
  const Cycle interval = hbm::Timings(hardware).refi;
  return clock.delay_until((clock.cycle(sc_core::SC_ZERO_TIME) / interval + 1) * interval);
}

}  // namespace

class Run::Parts {
 public:
  Parts(const Scenario& scenario, hbm::MemoryEndpoint& memory, const RunOptions& options)
      : memory_(memory),
        progress_(options.progress),
        run_(with_memory(scenario, memory), progress_),
        warnings_(overruled(scenario.resolved(), run_.report().scenario, memory)) {
    if (options.bbops != nullptr) run_.write_bbops(*options.bbops);
    if (!options.full_machine) return;
    full.emplace("full_machine", run_.full_machine(),
                 [this](driver::HostInterface& cpu) { run_full(cpu); });
  }

  void evaluate(driver::HostInterface& host) {
    if (std::exchange(begun_, true)) throw PlatformError("a sim::Run can be run only once");
    step(host, memory_, &platform::Run::evaluate);
    evaluated_ = true;
    full ? turn_of_full_.notify(until_refresh(memory_.config())) : finish();
  }

  const platform::Report& after_evaluation() const {
    if (failure_) std::rethrow_exception(failure_);
    if (evaluated_) return run_.report();
    std::string text = begun_ ? "the workload has not ended" : "no host has started the workload";
    const std::vector<std::string> waiting = memory_.waiting();
    for (const std::string& line : waiting) text += "\n  " + line;
    if (begun_ && waiting.empty())
      text += ", and the memory is idle; Host::waiting_for() says what its host waits for";
    throw PlatformError(text);
  }

  platform::Report whole_report() const {
    platform::Report report = after_evaluation();
    if (!full) throw PlatformError("a report needs RunOptions::full_machine; result() does not");
    if (!finished) {
      throw PlatformError(
          "the full machine has not ended; let the simulation go on until finished_event()");
    }
    report.warnings.insert(report.warnings.end(), warnings_.begin(), warnings_.end());
    return report;
  }

  bool finished = false;
  sc_core::sc_event finished_event;
  std::optional<platform::Testbed> full;

 private:
  void run_full(driver::HostInterface& cpu) {
    sc_core::wait(turn_of_full_);
    step(cpu, full->memory, &platform::Run::run_full);
    finish();
  }

  void step(driver::HostInterface& host, hbm::MemoryEndpoint& memory,
            void (platform::Run::*work)(platform::Machine&)) {
    try {
      check_wiring(host, memory);
      platform::run_on(host, memory, [&](platform::Machine& machine) { (run_.*work)(machine); });
    } catch (const sc_core::sc_unwind_exception&) {
      throw;
    } catch (...) {
      failure_ = std::current_exception();
      finish();
      throw;
    }
  }

  void finish() {
    finished = true;
    finished_event.notify();
  }

  hbm::MemoryEndpoint& memory_;
  platform::Progress progress_;
  platform::Run run_;
  std::vector<std::string> warnings_;
  sc_core::sc_event turn_of_full_;
  bool begun_ = false;
  bool evaluated_ = false;
  std::exception_ptr failure_;
};

Run::Run(const sc_core::sc_module_name& name, const Scenario& scenario, hbm::MemoryEndpoint& memory,
         const RunOptions& options)
    : sc_module(name), parts_(std::make_unique<Parts>(scenario, memory, options)) {}

Run::~Run() = default;

host::Software Run::software() {
  return [this](driver::HostInterface& host) { parts_->evaluate(host); };
}

bool Run::finished() const { return parts_->finished; }
const sc_core::sc_event& Run::finished_event() const { return parts_->finished_event; }

Result Run::result() const { return Report::result_of(parts_->after_evaluation()); }
Report Run::report() const { return Report(parts_->whole_report()); }

Report run(const Scenario& scenario, const RunOptions& options) {
  if (!options.full_machine)
    throw InputError("sim::run gives a report, which needs RunOptions::full_machine");
  if (sc_core::sc_get_status() != sc_core::SC_ELABORATION) {
    throw PlatformError(
        "sim::run builds modules, which SystemC forbids once a simulation has begun; for several "
        "runs in one process, give each a sim::Run before sc_start");
  }
  std::optional<Report> report;
  platform::with_own_errors([&] {
    host::Software software;
    platform::Testbed top("top", scenario.resolved(),
                          [&](driver::HostInterface& cpu) { software(cpu); });
    Run workload("run", scenario, top.memory, options);
    software = workload.software();
    top.run();
    workload.parts_->full->run();
    report = workload.report();
  });
  return *std::move(report);
}

}  // namespace fhemem::sim
