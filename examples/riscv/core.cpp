#include "core.hpp"

#include <unicorn/unicorn.h>

#include <memory>
#include <stdexcept>
#include <utility>

#include "firmware/board.h"

namespace {

constexpr uint32_t wfi = 0x10500073;

void check(uc_err error) {
  if (error != UC_ERR_OK) throw std::runtime_error(std::string("Unicorn: ") + uc_strerror(error));
}

uint64_t read_register(uc_engine* engine, int name) {
  uint64_t value = 0;
  check(uc_reg_read(engine, name, &value));
  return value;
}

void count_block(uc_engine* /*engine*/, uint64_t /*address*/, uint32_t bytes, void* count) {
  *static_cast<uint64_t*>(count) += bytes / 4;
}

}  // namespace

Core::Core(const sc_core::sc_module_name& name, std::vector<unsigned char>& ram)
    : sc_module(name), ram_(ram) {
  SC_THREAD(run);
  set_stack_size(4 << 20);  // the translator and the memory's b_transport both run on it
}

uint64_t Core::result() const {
  if (failure_) std::rethrow_exception(failure_);
  if (!result_) throw std::runtime_error("the firmware waits for something that never comes");
  return *result_;
}

void Core::run() {
  try {
    uc_engine* engine = nullptr;
    check(uc_open(UC_ARCH_RISCV, UC_MODE_RISCV64, &engine));
    const std::unique_ptr<uc_engine, uc_err (*)(uc_engine*)> owner(engine, uc_close);
    emulate(engine);
  } catch (const std::runtime_error&) {
    failure_ = std::current_exception();
  }
}

void Core::emulate(uc_engine* engine) {
  const auto load = [](uc_engine* uc, uint64_t address, unsigned bytes, void* core) {
    return static_cast<Core*>(core)->access(uc, tlm::TLM_READ_COMMAND, address, bytes, 0);
  };
  const auto store = [](uc_engine* uc, uint64_t address, unsigned bytes, uint64_t value,
                        void* core) {
    static_cast<Core*>(core)->access(uc, tlm::TLM_WRITE_COMMAND, address, bytes, value);
  };
  check(uc_mem_map_ptr(engine, BOARD_RAM, ram_.size(), UC_PROT_ALL, ram_.data()));
  check(uc_mmio_map(engine, BOARD_FHEMEM, FHEMEM_SPACE_BYTES, load, this, store, this));
  uc_hook hook = 0;
  check(uc_hook_add(engine, &hook, UC_HOOK_BLOCK, reinterpret_cast<void*>(count_block),
                    &instructions_, 1, 0));

  // Unicorn returns at the halt address, after a `wfi`, and when an access has failed.
  for (uint64_t pc = BOARD_RAM;; ++interrupts_) {
    check(uc_emu_start(engine, pc, BOARD_HALT, 0, 0));
    if (failure_) return;
    add_instruction_time();
    wait(std::exchange(ahead_, sc_core::SC_ZERO_TIME));
    pc = read_register(engine, UC_RISCV_REG_PC);
    if (pc == BOARD_HALT) break;
    uint32_t last = 0;
    check(uc_mem_read(engine, pc - sizeof last, &last, sizeof last));
    if (last != wfi) throw std::runtime_error("the core stopped at " + std::to_string(pc));
    while (!irq.read()) wait(irq.posedge_event());
  }
  result_ = read_register(engine, UC_RISCV_REG_A0);
  halted_at_ = sc_core::sc_time_stamp();
}

void Core::add_instruction_time() {
  ahead_ += cycle_ * static_cast<double>(instructions_ - timed_instructions_);
  timed_instructions_ = instructions_;
}

// No exception may cross Unicorn's translated code. A refused bbop is no bus fault: the driver
// learns of it from the registers.
uint64_t Core::access(uc_engine* engine, tlm::tlm_command command, uint64_t address, unsigned bytes,
                      uint64_t value) noexcept {
  try {
    payload_.set_command(command);
    payload_.set_address(address);
    payload_.set_data_ptr(reinterpret_cast<unsigned char*>(&value));
    payload_.set_data_length(bytes);
    payload_.set_streaming_width(bytes);
    payload_.set_dmi_allowed(false);
    payload_.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
    add_instruction_time();
    socket->b_transport(payload_, ahead_);
    if (ahead_ > quantum_) wait(std::exchange(ahead_, sc_core::SC_ZERO_TIME));
    if (payload_.is_response_error() &&
        payload_.get_response_status() != tlm::TLM_GENERIC_ERROR_RESPONSE) {
      throw std::runtime_error("the firmware's access got " + payload_.get_response_string());
    }
  } catch (const std::exception&) {
    failure_ = std::current_exception();
    uc_emu_stop(engine);
  }
  return value;
}
