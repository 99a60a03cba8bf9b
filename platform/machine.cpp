#include "fhemem/platform/machine.hpp"

#include <fmt/core.h>

#include <optional>

#include "fhemem/host/host.hpp"
#include "fhemem/models/hbm/control/critical_path.hpp"
#include "fhemem/models/hbm/memory_system.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/timeline.hpp"

namespace fhemem::platform {
namespace {

class Top final : public sc_core::sc_module, public Machine {
 public:
  SC_HAS_PROCESS(Top);
  Top(const sc_core::sc_module_name& name, const Scenario& scenario, const Software& software)
      : sc_module(name),
        clock_(scenario.hardware.clock_mhz),
        memory_("memory", with_path(scenario.hardware)),
        host_("host", scenario.host, [this, &software](driver::HostInterface& cpu) {
          cpu_ = &cpu;
          software_ = sc_core::sc_get_current_process_handle();
          software(*this);
        }) {
    host_.attach_memory(memory_.socket, memory_.irq);

    SC_METHOD(pause);
    sensitive << host_.finished_event();
    dont_initialize();
    SC_METHOD(abandon);
    sensitive << deadlocked_;
    dont_initialize();
  }

  // Runs the simulation until this machine's software ends.
  void run() {
    sc_core::sc_start();
    host_.rethrow();
    if (!host_.finished()) {
      const std::string cause = describe_deadlock();
      deadlocked_.notify(sc_core::SC_ZERO_TIME);
      sc_core::sc_start();
      throw PlatformError(cause);
    }
    memory_.close_command_log();
  }

  driver::HostInterface& host() override { return *cpu_; }

  double now_s() const override { return host_.now().to_seconds(); }

  Measured measure(const std::function<void()>& step) override {
    const hbm::Counters counters_before = counters();
    const host::TimeSpent cpu_before = host_.time_spent();
    const double seconds = time(step);
    return {seconds, counters() - counters_before, host_.time_spent() - cpu_before};
  }

  Measured follow(const std::function<void()>& step) override {
    path_.begin(cycle());
    Measured measured = measure(step);
    double fraction_s = measured.seconds;
    const double cycle_s = clock_.duration(1) / sc_core::sc_time(1, sc_core::SC_SEC);
    for (const auto& [cause, cycles] : path_.end(cycle())) {
      fraction_s -= measured.critical_path[cause] = static_cast<double>(cycles) * cycle_s;
    }
    if (std::abs(fraction_s) > cycle_s) throw std::logic_error("the critical path has a gap");
    // The host's times need not be whole cycles, so it has the fractions at both ends.
    double& host_s = measured.critical_path.at("host");
    host_s = std::max(0.0, host_s + fraction_s);
    return measured;
  }

  double time(const std::function<void()>& step) override {
    const sc_core::sc_time start = host_.now();
    step();
    return (host_.now() - start) / sc_core::sc_time(1, sc_core::SC_SEC);
  }

  hbm::Counters counters() const override { return memory_.counters(); }
  void finish_data_work() override { memory_.finish_data_work(); }
  void reserve_storage(uint64_t bytes) override { memory_.reserve_storage(bytes); }

 private:
  hbm::Config with_path(hbm::Config hardware) {
    hardware.critical_path = &path_;
    return hardware;
  }

  Cycle cycle() const { return clock_.cycle(host_.now() - sc_core::sc_time_stamp()); }

  // Software that has failed may leave the memory with much work that nobody wants.
  void pause() { sc_core::sc_pause(); }  // NOLINT(*-to-static): SC_METHOD takes a member

  // Unwinds software that will never go on, so that it gives up what it holds.
  void abandon() { software_.kill(); }

  std::string describe_deadlock() const {
    std::string text = fmt::format("deadlock at {}:\n  the CPU waits for {}",
                                   sc_core::sc_time_stamp().to_string(), host_.waiting_for());
    for (const std::string& line : memory_.waiting()) text += "\n  " + line;
    return text;
  }

  Clock clock_;
  hbm::CriticalPath path_;
  hbm::MemorySystem memory_;
  host::Host host_;
  driver::HostInterface* cpu_ = nullptr;
  sc_core::sc_process_handle software_;
  sc_core::sc_event deadlocked_;
};

// A machine that starts then meets its refreshes as one that starts at time 0 does, so no time
// depends on how long the rehearsal was.
sc_core::sc_time until_refresh(const hbm::Config& hardware) {
  const Clock clock(hardware.clock_mhz);
  const Cycle interval = hbm::Timings(hardware).refi;
  return clock.delay_until((clock.cycle(sc_core::SC_ZERO_TIME) / interval + 1) * interval);
}

}  // namespace

void simulate(const Scenario& scenario, const Software& software, const Rehearsal* rehearsal) {
  try {
    std::optional<Top> twin;
    if (rehearsal != nullptr) twin.emplace("rehearsal", rehearsal->scenario, rehearsal->software);
    sc_core::sc_event curtain;
    const Software after_rehearsal = [&](Machine& machine) {
      if (twin) sc_core::wait(curtain);
      software(machine);
    };
    Top top("top", scenario, after_rehearsal);
    if (scenario.hardware.timeline != nullptr) scenario.hardware.timeline->check_filter();
    if (twin) {
      twin->run();
      curtain.notify(until_refresh(scenario.hardware));
    }
    top.run();
  } catch (const sc_core::sc_report& report) {
    // An exception that leaves a model's process arrives in this form too, as its text alone.
    if (std::string_view(report.get_msg()) == std::bad_alloc().what()) throw std::bad_alloc();
    const char* process = report.get_process_name();
    throw PlatformError(fmt::format("{}: {}: {}", process != nullptr ? process : "SystemC",
                                    report.get_msg_type(), report.get_msg()));
  }
}

}  // namespace fhemem::platform
