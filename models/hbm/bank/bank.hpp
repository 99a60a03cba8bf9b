#pragma once

#include "fhemem/models/hbm/bank/subarray_array.hpp"
#include "fhemem/models/hbm/config.hpp"
#include "fhemem/models/interconnect/link_fabric.hpp"
#include "fhemem/models/nmu/nmu_array.hpp"

namespace fhemem::hbm {

class NativeEngine;

// The simulator's stores, which all banks share. Without data there is no storage, and only `fast`
// fidelity has an engine.
struct BankStores {
  Storage* storage;
  NativeEngine* engine;
  nmu::LatchPool& latches;
};

// The address of a write to a bank's command socket.
struct CommandAddress {
  bool is_bbop;         // an isa::Bbop, and not a burst of isa::CommandWord
  bool ends_program;    // its lock-step sets dissolve afterwards
  isa::Transfer banks;  // for an nmu_port that sends

  constexpr uint64_t encode() const {
    return uint64_t{(is_bbop ? 2U : 0) | (ends_program ? 1U : 0)} << 40 | banks.encode();
  }
  static constexpr CommandAddress decode(uint64_t address) {
    return {(address >> 41 & 1) != 0, (address >> 40 & 1) != 0, isa::Transfer::decode(address)};
  }
};

// Decodes commands, keeps track of the lock-step sets, and passes each command to its part of the
// bank. A command that the bank's state does not allow gets an error response.
class BankController : public sc_core::sc_module {
 public:
  Target<BankController> commands{"commands"};
  Target<BankController> io{"io"};
  Initiator<BankController> to_subarrays{"to_subarrays"};
  Initiator<BankController> to_cells{"to_cells"};
  Initiator<BankController> to_nmus{"to_nmus"};
  Initiator<BankController> to_links{"to_links"};
  Initiator<BankController> to_generator{"to_generator"};

  BankController(const sc_core::sc_module_name& name, const Config& config, NativeEngine* engine);

 private:
  struct Set {
    uint16_t first = 0;
    uint16_t subarrays = 0;
  };

  void on_commands(Payload& payload, sc_core::sc_time& delay);
  void on_io(Payload& payload, sc_core::sc_time& delay);
  bool dispatch(const isa::Command& command, sc_core::sc_time& delay);
  bool form_set(Set set, sc_core::sc_time& delay);
  void dissolve_set(uint32_t subarray, sc_core::sc_time& delay);
  bool forward(Initiator<BankController>& socket, sc_core::sc_time& delay);

  const Config& config_;
  NativeEngine* engine_;
  std::vector<Set> set_of_;       // each subarray
  std::vector<uint16_t> formed_;  // in this burst
  nmu::SetCommand order_;
  Payload payload_;
};

class Bank : public sc_core::sc_module {
 public:
  BankController controller;
  SubarrayArray subarrays;
  nmu::NmuArray nmus;
  interconnect::LinkFabric links;

  Bank(const sc_core::sc_module_name& name, const Config& config, uint32_t bank, const Clock& clock,
       const BankStores& stores);
};

}  // namespace fhemem::hbm
