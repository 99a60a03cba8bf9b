#pragma once

#include <memory>

#include "fhemem/models/hbm/control/access_queue.hpp"

namespace fhemem::hbm {

// Runs the phases of one controller at one fidelity, and tells the dispatcher their ends.
class Executor {
 public:
  struct Context {
    Machine machine;
    uint32_t channel;
    Wiring& wiring;
    Dispatcher& dispatcher;
    PseudoChannels& pseudo_channels;
    AccessQueue& accesses;

    bool owns(isa::RowAddress address) const { return isa::channel_of(address) == channel; }
    // Which of the controller's command buses serves a bank.
    size_t bus_of(uint32_t bank) const {
      return bank % isa::banks_per_channel / banks_on_a_bus(machine.config);
    }
    // Counts a part of a phase as ended, and finishes the phase with its last.
    void end_part(WorkItem& item, Cycle end) const {
      item.end = std::max(item.end, end);
      if (--item.parts != 0) return;
      if (item.channel_ios != 0) accesses.end_move(item);
      dispatcher.finish(item, item.end);
    }
  };

  virtual ~Executor() = default;

  virtual void start(WorkItem& item) = 0;
  // A `ready` or an `arrived`, about a transfer that has started.
  virtual void receive(const Message& message, Cycle time) = 0;
  // Does the work that is due. It returns true if it stopped early so that the controller can
  // react, and otherwise has asked to be woken for whatever is left.
  virtual bool advance() = 0;
};

std::unique_ptr<Executor> make_cycle_executor(const Executor::Context& context);
std::unique_ptr<Executor> make_fast_executor(const Executor::Context& context);

}  // namespace fhemem::hbm
