#pragma once

#include <systemc>

#include "fhemem/host/bus.hpp"
#include "fhemem/host/cpu.hpp"
#include "fhemem/host/dma.hpp"
#include "fhemem/host/ram.hpp"

namespace fhemem::host {

// A CPU, its RAM and a DMA engine on a bus. The software starts with the simulation.
class Host : public sc_core::sc_module {
 public:
  Bus bus;
  Ram ram;
  Dma dma;
  RingEngine ring_engine;
  Cpu cpu;

  Host(const sc_core::sc_module_name& name, const Config& config, Software software);

  // Puts a memory system on the bus, and wires its interrupt line to the CPU.
  void attach_memory(const AnyTarget& socket, sc_core::sc_out<bool>& irq);
  // Puts another target on the bus, which sees addresses from 0. Throws an InputError if the range
  // is empty, wraps, or overlaps another.
  void attach(const AnyTarget& socket, uint64_t base, uint64_t bytes);
  // Gives another initiator access to the bus.
  void connect(const AnyInitiator& socket);

 private:
  sc_core::sc_signal<bool> dma_irq_{"dma_irq"};
  sc_core::sc_signal<bool> memory_irq_{"memory_irq"};
};

}  // namespace fhemem::host
