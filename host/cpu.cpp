#include "fhemem/host/cpu.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "fhemem/host/pace.hpp"
#include "fhemem/host/payload.hpp"
#include "fhemem/host/time.hpp"
#include "fhemem/isa/enquiry.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::host {
namespace {

// Software expects the stack of a main thread. Pages that it does not touch cost nothing.
constexpr size_t stack_bytes = size_t{16} << 20;
constexpr double deadlock_check_ns = 100'000;

}  // namespace

Cpu::Cpu(const sc_core::sc_module_name& name, const Config& config, Ram& ram,
         RingEngine& ring_engine, Software software)
    : sc_module(name),
      config_(config),
      ram_(ram),
      ring_engine_(ring_engine),
      software_(std::move(software)),
      issue_cost_(nanoseconds(issue_ns(config))),
      register_cost_(nanoseconds(config.register_access_ns)),
      interrupt_latency_(nanoseconds(config.interrupt_latency_ns)),
      poll_interval_(nanoseconds(config.poll_interval_ns)),
      bus_beat_(nanoseconds(isa::bbop_bytes / config.bus_gb_s)),
      bus_latency_(nanoseconds(config.bus_latency_ns)),
      posted_(config.posted_writes),
      ledger_(config.timeline) {
  if (posted_.empty()) throw InputError("the CPU needs room for at least one posted write");
  if (config.ring_entries == 0 || config.ring_batch == 0) {
    throw InputError("a ring and its batch need at least one entry");
  }
  if (config.poll_interval_ns == 0) throw InputError("the interval between polls must not be 0");
  SC_THREAD(run);
  set_stack_size(stack_bytes);
  SC_METHOD(note_interrupt);
  sensitive << memory_irq.pos();
  dont_initialize();
}

sc_core::sc_time Cpu::now() const { return after(offset_); }

void Cpu::rethrow() const {
  if (failure_) std::rethrow_exception(failure_);
}

std::string Cpu::waiting_for() const {
  switch (activity_) {
    case Activity::start:
      return "the simulation to start";
    case Activity::register_access:
      return fmt::format("an access to the register at {:#x}", address_);
    case Activity::post:
      return fmt::format("room in the bbop queue of controller {}",
                         (address_ - isa::reg::controller(0)) / isa::reg::block_bytes);
    case Activity::ring:
      return fmt::format("the ring of controller {} to be taken", address_);
    case Activity::poll:
      return "a bit of the memory's IRQ_STATUS, which it polls";
    case Activity::dma:
      return fmt::format("a DMA transfer to or from {:#x}", address_);
    case Activity::interrupt:
      break;
  }
  return "the memory's interrupt";
}

void Cpu::run() {
  quantum_ = tlm::tlm_global_quantum::instance().get();
  try {
    software_(*this);
    ring_doorbells();
    synchronise();
  } catch (const sc_core::sc_unwind_exception&) {
    throw;
  } catch (...) {
    // The kernel would turn it into a report, and lose its type.
    failure_ = std::current_exception();
  }
  finished_ = true;
  finished_event_.notify();
}

void Cpu::synchronise() {
  after(offset_);
  writes_ahead_ = 0;
  wait(std::exchange(offset_, sc_core::SC_ZERO_TIME));
}

std::optional<isa::Description> Cpu::memory_description() {
  uint64_t id = 0;
  isa::Enquiry enquiry;
  prepare(payload_, tlm::TLM_READ_COMMAND, memory_base + isa::reg::id, &id, sizeof id);
  payload_.set_extension(&enquiry);
  socket->transport_dbg(payload_);
  payload_.clear_extension(&enquiry);
  if (enquiry.answer) enquiry.answer->post_ns = post_ns(config_);
  return std::move(enquiry.answer);
}

uint64_t Cpu::read_register(uint64_t address) {
  ring_doorbells();
  const sc_core::sc_time start = now();
  const uint64_t value = access(tlm::TLM_READ_COMMAND, memory_base + address);
  ledger_.add(Use::registers, start, now());
  return value;
}

void Cpu::write_register(uint64_t address, uint64_t value) {
  ring_doorbells();
  const sc_core::sc_time start = now();
  access(tlm::TLM_WRITE_COMMAND, memory_base + address, value);
  ledger_.add(Use::registers, start, now());
}

uint64_t Cpu::access(tlm::tlm_command command, uint64_t address, uint64_t value) {
  activity_ = Activity::register_access;
  address_ = address;
  offset_ += register_cost_;
  synchronise();
  return transport(command, address, value);
}

uint64_t Cpu::transport(tlm::tlm_command command, uint64_t address, uint64_t value) {
  prepare(payload_, command, address, &value, sizeof value);
  socket->b_transport(payload_, offset_);
  if (payload_.is_response_error()) {
    throw PlatformError(fmt::format("the CPU's {} of the register at {:#x} failed with {}",
                                    payload_.is_read() ? "read" : "write", address,
                                    payload_.get_response_string()));
  }
  return value;
}

void Cpu::dma_write(const driver::DmaRegion& to, std::span<const uint64_t> words) {
  const Ram::Pin pin(ram_, std::as_bytes(words));
  transfer({ram_base + pin.address(), to.run_bytes, memory_base + to.address, to.stride_bytes,
            to.run_bytes, words.size_bytes()});
}

void Cpu::dma_read(const driver::DmaRegion& from, std::span<uint64_t> words) {
  const Ram::Pin pin(ram_, std::as_writable_bytes(words));
  transfer({memory_base + from.address, from.stride_bytes, ram_base + pin.address(), from.run_bytes,
            from.run_bytes, words.size_bytes()});
}

void Cpu::transfer(const Transfer& transfer) {
  if (transfer.run_bytes == 0 || transfer.bytes % transfer.run_bytes != 0) {
    throw PlatformError(fmt::format("a DMA transfer of {} bytes cannot be cut into runs of {}",
                                    transfer.bytes, transfer.run_bytes));
  }
  drain_rings();  // so that the controllers order the transfer after those bbops
  const sc_core::sc_time start = now();
  const auto read = [this](uint64_t offset) {
    return access(tlm::TLM_READ_COMMAND, dma_base + offset);
  };
  const auto write = [this](uint64_t offset, uint64_t value) {
    access(tlm::TLM_WRITE_COMMAND, dma_base + offset, value);
  };
  write(dma_reg::source, transfer.source);
  write(dma_reg::source_stride, transfer.source_stride);
  write(dma_reg::destination, transfer.destination);
  write(dma_reg::destination_stride, transfer.destination_stride);
  write(dma_reg::run_bytes, transfer.run_bytes);
  write(dma_reg::runs, transfer.bytes / transfer.run_bytes);
  write(dma_reg::start, 1);

  activity_ = Activity::dma;
  address_ = std::min(transfer.source, transfer.destination);  // the RAM lies above the memory
  take_interrupt(dma_irq);
  const uint64_t status = read(dma_reg::status);
  write(dma_reg::status, status);
  ledger_.add(Use::dma, start, now());
  if ((status & dma_reg::error) != 0) {
    throw PlatformError(
        fmt::format("a DMA transfer failed at address {:#x}", read(dma_reg::error_address)));
  }
}

void Cpu::wait_for_interrupt() {
  ring_doorbells();
  const sc_core::sc_time start = now();
  activity_ = Activity::interrupt;
  take_interrupt(memory_irq);
  ledger_.add(Use::waiting, start, kernel_time());
  ledger_.add(Use::completion, kernel_time(), now());
}

uint64_t Cpu::wait_for_status() {
  return config_.completion == Completion::poll ? poll() : HostInterface::wait_for_status();
}

uint64_t Cpu::poll() {
  ring_doorbells();
  const sc_core::sc_time start = now();
  const uint64_t address = memory_base + isa::reg::irq_status;
  uint64_t status = access(tlm::TLM_READ_COMMAND, address);
  activity_ = Activity::poll;
  while (status == 0) {
    offset_ += poll_interval_ + register_cost_;
    wait_for_next_poll();
    status = transport(tlm::TLM_READ_COMMAND, address, 0);
  }
  const sc_core::sc_time finished = std::max(start, raised_);
  ledger_.add(Use::waiting, start, finished);
  ledger_.add(Use::completion, finished, now());
  return status;
}

// Polls alone would keep a deadlocked simulation going for ever, and those of two CPUs would keep
// each other going. So all polling CPUs look for other activity at the same instants, when none of
// them has an event pending.
void Cpu::wait_for_next_poll() {
  const sc_core::sc_time due = now();
  const sc_dt::uint64 period = nanoseconds(deadlock_check_ns).value();
  for (;;) {
    const auto check = sc_core::sc_time::from_value(period - kernel_time().value() % period);
    if (check > due - kernel_time()) break;
    wait(check);
    wait(sc_core::SC_ZERO_TIME);
    if (sc_core::sc_pending_activity_at_future_time() || memory_irq.read()) continue;
    wait(memory_irq.posedge_event());
    if (kernel_time() >= due) break;
  }
  offset_ = std::max(due, kernel_time()) - kernel_time();
  synchronise();
}

void Cpu::take_interrupt(sc_core::sc_in<bool>& line) {
  synchronise();
  // A write that ends at this very time may be about to lower the line.
  wait(sc_core::SC_ZERO_TIME);
  while (!line.read()) wait(line.posedge_event());
  offset_ = interrupt_latency_;
}

}  // namespace fhemem::host
