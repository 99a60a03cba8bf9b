#include "fhemem/platform/testbed.hpp"

#include <fmt/core.h>

#include "fhemem/support/error.hpp"
#include "fhemem/support/timeline.hpp"

namespace fhemem::platform {

Testbed::Testbed(const sc_core::sc_module_name& name, const Scenario& scenario,
                 host::Software software)
    : sc_module(name),
      memory("memory", scenario.hardware),
      host("host", scenario.host, [this, own = std::move(software)](driver::HostInterface& cpu) {
        software_ = sc_core::sc_get_current_process_handle();
        own(cpu);
      }) {
  host.attach_memory(memory.socket, memory.irq);
  if (scenario.hardware.timeline != nullptr) scenario.hardware.timeline->check_filter();

  SC_METHOD(pause);
  sensitive << host.finished_event();
  dont_initialize();
  SC_METHOD(abandon);
  sensitive << deadlocked_;
  dont_initialize();
}

void Testbed::run() {
  running_ = true;
  if (!host.finished()) sc_core::sc_start();
  host.rethrow();
  if (!host.finished()) {
    const std::string cause = describe_deadlock();
    deadlocked_.notify(sc_core::SC_ZERO_TIME);
    sc_core::sc_start();
    throw PlatformError(cause);
  }
  memory.close_command_log();
}

// Software that has failed may leave the memory with much work that nobody wants. But a machine
// within someone else's simulation must not stop that.
void Testbed::pause() {
  if (running_) sc_core::sc_pause();
}

// Unwinds software that will never go on, so that it gives up what it holds.
void Testbed::abandon() { software_.kill(); }

std::string Testbed::describe_deadlock() const {
  std::string text = fmt::format("deadlock at {}:\n  the CPU waits for {}",
                                 sc_core::sc_time_stamp().to_string(), host.waiting_for());
  for (const std::string& line : memory.waiting()) text += "\n  " + line;
  return text;
}

void with_own_errors(const std::function<void()>& simulation) {
  try {
    simulation();
  } catch (const sc_core::sc_report& report) {
    // An exception that leaves a model's process arrives in this form too, as its text alone.
    if (std::string_view(report.get_msg()) == std::bad_alloc().what()) throw std::bad_alloc();
    const char* process = report.get_process_name();
    throw PlatformError(fmt::format("{}: {}: {}", process != nullptr ? process : "SystemC",
                                    report.get_msg_type(), report.get_msg()));
  }
}

}  // namespace fhemem::platform
