#include "fhemem/platform/machine.hpp"

#include "fhemem/host/timekeeper.hpp"
#include "fhemem/models/hbm/control/critical_path.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/platform/testbed.hpp"

namespace fhemem::platform {
namespace {

using sc_core::sc_time;

// A host other than ours is taken to keep the kernel's time.
class Observed final : public Machine {
 public:
  Observed(driver::HostInterface& host, hbm::MemoryEndpoint& memory)
      : host_(host),
        timekeeper_(dynamic_cast<const host::Timekeeper*>(&host)),
        memory_(memory),
        clock_(memory.config().clock_mhz) {}

  driver::HostInterface& host() override { return host_; }

  double now_s() const override { return now().to_seconds(); }

  Measured measure(const std::function<void()>& step) override {
    const hbm::Counters counters_before = counters();
    const host::TimeSpent cpu_before = time_spent();
    const double seconds = time(step);
    return {seconds, counters() - counters_before, time_spent() - cpu_before};
  }

  Measured follow(const std::function<void()>& step) override {
    hbm::CriticalPath& path = memory_.critical_path();
    path.begin(cycle());
    Measured measured = measure(step);
    double fraction_s = measured.seconds;
    const double cycle_s = clock_.duration(1) / sc_time(1, sc_core::SC_SEC);
    for (const auto& [cause, cycles] : path.end(cycle())) {
      fraction_s -= measured.critical_path[cause] = static_cast<double>(cycles) * cycle_s;
    }
    if (std::abs(fraction_s) > cycle_s) throw std::logic_error("the critical path has a gap");
    // The host's times need not be whole cycles, so it has the fractions at both ends.
    double& host_s = measured.critical_path.at("host");
    host_s = std::max(0.0, host_s + fraction_s);
    return measured;
  }

  double time(const std::function<void()>& step) override {
    const sc_time start = now();
    step();
    return (now() - start) / sc_time(1, sc_core::SC_SEC);
  }

  hbm::Counters counters() const override { return memory_.counters(); }
  void finish_data_work() override { memory_.finish_data_work(); }
  void reserve_storage(uint64_t bytes) override { memory_.reserve_storage(bytes); }

 private:
  sc_time now() const {
    return timekeeper_ != nullptr ? timekeeper_->now() : sc_core::sc_time_stamp();
  }
  host::TimeSpent time_spent() const {
    return timekeeper_ != nullptr ? timekeeper_->time_spent() : host::TimeSpent{};
  }
  Cycle cycle() const { return clock_.cycle(now() - sc_core::sc_time_stamp()); }

  driver::HostInterface& host_;
  const host::Timekeeper* timekeeper_;
  hbm::MemoryEndpoint& memory_;
  Clock clock_;
};

}  // namespace

void run_on(driver::HostInterface& host, hbm::MemoryEndpoint& memory, const Software& software) {
  Observed machine(host, memory);
  software(machine);
}

void simulate(const Scenario& scenario, const Software& software) {
  with_own_errors([&] {
    Testbed top("top", scenario,
                [&](driver::HostInterface& cpu) { run_on(cpu, top.memory, software); });
    top.run();
  });
}

}  // namespace fhemem::platform
