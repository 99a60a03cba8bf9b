#pragma once

#include <deque>

#include "fhemem/models/hbm/bank/bank.hpp"
#include "fhemem/models/hbm/memory_controller.hpp"
#include "fhemem/models/interconnect/network.hpp"

namespace fhemem::hbm {

// What every module of a memory system is built from.
struct Blueprint {
  // What a controller has from the socket that commands it.
  struct Command {
    Machine machine;
    MemoryController::RaiseInterrupt raise;
  };

  const Config& config;
  const interconnect::LinkTiming& links;
  const Clock& clock;
  BankStores stores;
  std::function<Command(uint32_t channel)> command_of;
};

// A memory controller, its 16 banks, and the links between them.
class Channel : public sc_core::sc_module {
 public:
  MemoryController controller;
  interconnect::ChannelLinks links;

  Channel(const sc_core::sc_module_name& name, const Blueprint& blueprint, uint32_t channel);

 private:
  std::deque<Bank> banks_;
};

// One HBM stack: its channels, and the crossbar between them.
class Stack : public sc_core::sc_module {
 public:
  std::deque<Channel> channels;

  Stack(const sc_core::sc_module_name& name, const Blueprint& blueprint, uint32_t stack);

 private:
  interconnect::ChannelSwitch crossbar_;
};

}  // namespace fhemem::hbm
