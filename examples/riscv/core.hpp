#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include <exception>
#include <optional>
#include <systemc>
#include <tlm>
#include <vector>

struct uc_struct;

// An RV64IM core on Unicorn, which runs one instruction a nanosecond from a RAM of its own. Its
// loads and stores at BOARD_FHEMEM go out through the socket, and `wfi` waits for the interrupt
// line.
class Core : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Core, 32> socket{"socket"};
  sc_core::sc_in<bool> irq{"irq"};

  // The RAM starts with the firmware, and its size is a multiple of 4 KiB.
  using SC_CURRENT_USER_MODULE = Core;
  Core(const sc_core::sc_module_name& name, std::vector<unsigned char>& ram);

  // What the firmware's main() returned. It throws if the firmware has failed or not ended.
  uint64_t result() const;
  uint64_t instructions() const { return instructions_; }
  uint64_t interrupts() const { return interrupts_; }
  const sc_core::sc_time& halted_at() const { return halted_at_; }

 private:
  void run();
  void emulate(uc_struct* engine);
  uint64_t access(uc_struct* engine, tlm::tlm_command command, uint64_t address, unsigned bytes,
                  uint64_t value) noexcept;
  void add_instruction_time();

  std::vector<unsigned char>& ram_;
  tlm::tlm_generic_payload payload_;
  sc_core::sc_time cycle_{1, sc_core::SC_NS};
  sc_core::sc_time quantum_{10, sc_core::SC_US};
  sc_core::sc_time ahead_;  // of the kernel
  sc_core::sc_time halted_at_;
  uint64_t instructions_ = 0;
  uint64_t timed_instructions_ = 0;
  uint64_t interrupts_ = 0;
  std::optional<uint64_t> result_;
  std::exception_ptr failure_;
};
