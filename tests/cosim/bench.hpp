#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include <deque>
#include <functional>
#include <optional>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/models/hbm/memory_system.hpp"
#include "monitor.hpp"

namespace fhemem::test {

using Bytes = std::vector<uint8_t>;
using Words = std::vector<uint64_t>;
using sc_core::sc_time;
namespace reg = isa::reg;

constexpr uint64_t q = 786433;
constexpr tlm::tlm_response_status ok = tlm::TLM_OK_RESPONSE;

inline sc_time ns(double value) { return {value, sc_core::SC_NS}; }
inline sc_time now() { return sc_core::sc_time_stamp(); }
Bytes bytes_of(const Words& words);
Words words_of(const Bytes& bytes);

constexpr isa::RowAddress row_at(uint32_t bank, uint32_t subarray = 0, uint32_t row = 0) {
  return isa::Geometry{}.address(bank, subarray, row);
}
constexpr uint64_t address_at(uint32_t bank, uint32_t subarray = 0, uint32_t row = 0) {
  return isa::byte_address(row_at(bank, subarray, row));
}

// Adds to each word of a limb. With the default size, that is one row.
constexpr isa::Bbop add_const(isa::RowAddress limb, uint64_t value, uint8_t log_n = 7) {
  return {isa::Opcode::add_const, log_n, 0, limb, limb, 0, q, value};
}

// A transaction, and what became of it.
struct Transfer {
  tlm::tlm_command command = tlm::TLM_IGNORE_COMMAND;
  uint64_t address = 0;
  Bytes data{};
  std::optional<unsigned> streaming_width{};
  std::optional<Bytes> enables{};

  tlm::tlm_response_status status = tlm::TLM_INCOMPLETE_RESPONSE;
  bool dmi_hint = false;
  sc_time accepted{};  // at END_REQ
  sc_time answered{};  // at BEGIN_RESP, or at the end of b_transport

  Transfer streamed(unsigned width) const;
  Transfer masked(const Bytes& pattern) const;
};

Transfer read(uint64_t address, size_t bytes);
Transfer write(uint64_t address, const Bytes& data);
// One write to a controller's queue, which streams if there are several bbops.
Transfer post(uint32_t channel, const std::vector<isa::Bbop>& bbops);

// An initiator with a call for each interface of the base protocol.
class Initiator : public sc_core::sc_module, private tlm::tlm_mm_interface {
 public:
  tlm_utils::simple_initiator_socket<Initiator> socket{"socket"};

  // How it ends a response, and how long after its beginning.
  enum class Ending : uint8_t { completed, updated, forward_call };
  std::function<std::pair<Ending, sc_time>()> ending = [] {
    return std::pair(Ending::completed, sc_time());
  };
  bool completes_at_end_req = false;
  std::vector<std::pair<uint64_t, uint64_t>> invalidated;

  using SC_CURRENT_USER_MODULE = Initiator;
  explicit Initiator(const sc_core::sc_module_name& name);

  // b_transport. The first form waits out the delay.
  Transfer transport(Transfer transfer);
  Transfer transport(Transfer transfer, sc_time& delay);
  uint64_t read_register(uint64_t address);

  // nb_transport. Returns at END_REQ. The result stays in place, and is filled in at BEGIN_RESP.
  const Transfer& request(Transfer transfer, sc_time delay = {});
  // Waits until all others have let go of every payload.
  void drain();
  size_t payloads_in_use() const { return payloads_.size() - free_.size(); }

  // transport_dbg. The data is cut to the bytes that were moved.
  Transfer debug(Transfer transfer);

  bool ask_for_pointer(uint64_t address, tlm::tlm_dmi& dmi);
  // From a grant that is still valid, or else from a new one. Null if that is refused.
  uint8_t* pointer(uint64_t address);

 private:
  tlm::tlm_sync_enum backward(Payload& payload, tlm::tlm_phase& phase, sc_time& delay);
  void invalidate(sc_dt::uint64 start, sc_dt::uint64 end);
  void free(Payload* payload) override;
  void end_request(const sc_time& delay);
  void note_response(Payload& payload, const sc_time& delay);
  void end_response();

  std::deque<Transfer> transfers_;
  std::deque<Payload> payloads_;
  std::vector<Payload*> free_;
  std::map<const Payload*, Transfer*> transfer_of_;
  Payload* request_ = nullptr;
  Payload* response_ = nullptr;
  sc_core::sc_event request_ended_;
  sc_core::sc_event response_ends_;
  sc_core::sc_event freed_;
  std::vector<tlm::tlm_dmi> grants_;
};

// An initiator, a monitor and a memory system in a row. A violation fails the test.
struct Bench : sc_core::sc_module {
  Initiator cpu{"cpu"};
  Monitor monitor{"monitor"};
  hbm::BasicMemorySystem<32> memory;
  sc_core::sc_signal<bool> irq{"irq"};

  Bench(const sc_core::sc_module_name& name, const hbm::Config& config);
  ~Bench() override;

  // Waits for all that these controllers have accepted, by a `notify` to each.
  void finish(const std::vector<uint32_t>& channels);
};

// Two stacks of two channels, without refresh, so that times can be worked out on paper.
hbm::Config small_machine(hbm::Fidelity fidelity);
// The same under the `strict` assumptions, where a controller knows no time in advance.
hbm::Config strict_machine(hbm::Fidelity fidelity);

// Runs the simulation with a thread for each body, and fails the test unless all of them end.
// SystemC allows one call in a process.
void simulate(const std::vector<std::function<void()>>& bodies);
// Builds a Bench for each configuration, and runs `body` on all of them side by side.
void simulate(const std::vector<hbm::Config>& configs, const std::function<void(Bench&)>& body);
void at_both_fidelities(const std::function<void(Bench&)>& body);

}  // namespace fhemem::test
