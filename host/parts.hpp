#pragma once

#include "fhemem/host/bus.hpp"
#include "fhemem/host/cpu.hpp"
#include "fhemem/host/dma.hpp"
#include "fhemem/host/ram.hpp"

namespace fhemem::host {

// The modules of a host, wired together. They belong to the module that is being constructed.
struct Parts {
  Parts(const Config& config, Software software);

  void attach_memory(const AnyTarget& socket, sc_core::sc_out<bool>& irq);

  Bus bus;
  Ram ram;
  Dma dma;
  RingEngine ring_engine;
  Cpu cpu;
  sc_core::sc_signal<bool> dma_irq{"dma_irq"};
  sc_core::sc_signal<bool> memory_irq{"memory_irq"};
};

}  // namespace fhemem::host
