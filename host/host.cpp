#include "fhemem/host/host.hpp"

#include "fhemem/host/parts.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/isa/window.hpp"

namespace fhemem::host {

Parts::Parts(const Config& config, Software software)
    : bus("bus", config),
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
  dma.irq.bind(dma_irq);
  cpu.dma_irq.bind(dma_irq);
  cpu.memory_irq.bind(memory_irq);
}

void Parts::attach_memory(const AnyTarget& socket, sc_core::sc_out<bool>& irq) {
  bus.attach(socket, memory_base, isa::reg::space_bytes);
  bus.pass_on(isa::Window::base, isa::Window::space_bytes, memory_base);
  irq.bind(memory_irq);
}

Host::Host(const sc_core::sc_module_name& name, const Config& config, Software software)
    : sc_module(name), parts_(std::make_unique<Parts>(config, std::move(software))) {}

Host::~Host() = default;

void Host::attach_memory(const AnyTarget& socket, sc_core::sc_out<bool>& irq) {
  parts_->attach_memory(socket, irq);
}

void Host::attach(const AnyTarget& socket, uint64_t base, uint64_t bytes) {
  parts_->bus.attach(socket, base, bytes);
}

void Host::connect(const AnyInitiator& socket) { parts_->bus.connect(socket); }

sc_core::sc_time Host::now() const { return parts_->cpu.now(); }
TimeSpent Host::time_spent() const { return parts_->cpu.time_spent(); }
bool Host::finished() const { return parts_->cpu.finished(); }
const sc_core::sc_event& Host::finished_event() const { return parts_->cpu.finished_event(); }
void Host::rethrow() const { parts_->cpu.rethrow(); }
std::string Host::waiting_for() const { return parts_->cpu.waiting_for(); }

}  // namespace fhemem::host
