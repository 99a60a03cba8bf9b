#include "fhemem/host/host.hpp"

#include "fhemem/isa/registers.hpp"

namespace fhemem::host {

Host::Host(const sc_core::sc_module_name& name, const Config& config, Software software)
    : sc_module(name),
      bus("bus", config),
      ram("ram", config),
      dma("dma", config),
      ring_engine("ring_engine", config),
      cpu("cpu", config, ram, ring_engine, std::move(software)) {
  bus.attach(dma.registers, dma_base, dma_reg::block_bytes);
  bus.attach(ring_engine.doorbells, doorbell_base, doorbell_bytes);
  bus.attach(ram.socket, ram_base, ram_bytes);

  cpu.socket.bind(bus.initiators);
  dma.socket.bind(bus.initiators);
  ring_engine.socket.bind(bus.initiators);
  dma.irq.bind(dma_irq_);
  cpu.dma_irq.bind(dma_irq_);
  cpu.memory_irq.bind(memory_irq_);
}

void Host::attach_memory(const AnyTarget& socket, sc_core::sc_out<bool>& irq) {
  bus.attach(socket, memory_base, isa::reg::space_bytes);
  irq.bind(memory_irq_);
}

void Host::attach(const AnyTarget& socket, uint64_t base, uint64_t bytes) {
  bus.attach(socket, base, bytes);
}

void Host::connect(const AnyInitiator& socket) { bus.connect(socket); }

}  // namespace fhemem::host
