// Runs a scenario with a bus of one's own between the host and the memory. This one counts bytes.
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>

#include <fhemem/sim/run.hpp>
#include <iostream>

struct Bus : sc_core::sc_module {
  tlm_utils::simple_target_socket<Bus, 64> in{"in"};
  tlm_utils::simple_initiator_socket<Bus, 64> out{"out"};
  uint64_t bytes = 0;

  explicit Bus(const sc_core::sc_module_name& name) : sc_module(name) {
    in.register_b_transport(this, &Bus::transport);
  }

  void transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
    bytes += payload.get_data_length();
    out->b_transport(payload, delay);
  }
};

int sc_main(int /*argc*/, char* /*argv*/[]) {
  using namespace fhemem;
  const sim::Scenario scenario("bootstrap-small");
  hbm::BasicMemorySystem<64> memory("memory", scenario.memory());
  sim::Run run("run", scenario, memory);
  host::Host host("host", scenario.host(), run.software());
  Bus bus("bus");
  host.attach_memory(bus.in, memory.irq);
  bus.out.bind(memory.socket);
  sc_core::sc_start();

  const sim::Report report = run.report();
  std::cout << "latency " << report.latency_s << " s\nenergy " << report.energy_j << " J\narea "
            << report.area_mm2 << " mm2\ncheck " << report.status << "\nbus " << bus.bytes
            << " bytes\n";
  return report.failed() ? 1 : 0;
}
