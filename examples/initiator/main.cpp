// A 64-bit initiator of one's own adds two limbs in the memory, with plain TLM-2.0 reads and
// writes.
#include <tlm_utils/simple_initiator_socket.h>

#include <cstdint>
#include <iostream>
#include <stdexcept>
#include <systemc>
#include <tlm>
#include <vector>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/models/hbm/memory_system.hpp"

namespace {

namespace isa = fhemem::isa;
namespace reg = fhemem::isa::reg;

constexpr unsigned bus_bits = 64;
constexpr uint64_t modulus = (uint64_t{1} << 61) - 1;

// A limb of up to 2^12 words lies in one subarray, and so at consecutive addresses. This one takes
// 32 rows. A sum treats all words alike, so their order within the limb does not matter here.
constexpr uint8_t log_n = 12;
constexpr size_t limb_words = size_t{1} << log_n;
constexpr isa::RowAddress row_a = 0;
constexpr isa::RowAddress row_b = 32;
constexpr isa::RowAddress row_sum = 64;

class Processor : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Processor, bus_bits> socket{"socket"};
  sc_core::sc_in<bool> irq{"irq"};
  size_t right_words = 0;

  using SC_CURRENT_USER_MODULE = Processor;
  explicit Processor(const sc_core::sc_module_name& name) : sc_module(name) { SC_THREAD(run); }

 private:
  void run() {
    std::vector<uint64_t> a(limb_words);
    std::vector<uint64_t> b(limb_words);
    for (uint64_t i = 0; i < limb_words; ++i) {
      a[i] = i * i;
      b[i] = modulus - 1 - 1000 * i;
    }
    access(tlm::TLM_WRITE_COMMAND, isa::byte_address(row_a), a.data(), 8 * limb_words);
    access(tlm::TLM_WRITE_COMMAND, isa::byte_address(row_b), b.data(), 8 * limb_words);

    const double start_s = sc_core::sc_time_stamp().to_seconds();
    issue({isa::Opcode::add, log_n, 0, row_sum, row_a, row_b, modulus});
    issue({isa::Opcode::notify});
    if (!irq.read()) wait(irq.posedge_event());
    std::cout << "the interrupt came after "
              << (sc_core::sc_time_stamp().to_seconds() - start_s) * 1e9 << " ns\n";
    uint64_t acknowledge = reg::irq_completion;
    access(tlm::TLM_WRITE_COMMAND, reg::irq_status, &acknowledge, 8);

    std::vector<uint64_t> sum(limb_words);
    access(tlm::TLM_READ_COMMAND, isa::byte_address(row_sum), sum.data(), 8 * limb_words);
    for (size_t i = 0; i < limb_words; ++i) {
      if (sum[i] == (a[i] + b[i]) % modulus) ++right_words;
    }
  }

  // One write for each word of the bus. The last of them puts the bbop in the queue.
  void issue(const isa::Bbop& bbop) {
    isa::EncodedBbop bytes = isa::encode(bbop);
    for (size_t i = 0; i < bytes.size(); i += bus_bits / 8) {
      access(tlm::TLM_WRITE_COMMAND, reg::controller(0) + reg::queue + i, &bytes[i], bus_bits / 8);
    }
  }

  void access(tlm::tlm_command command, uint64_t address, void* data, unsigned bytes) {
    tlm::tlm_generic_payload payload;
    payload.set_command(command);
    payload.set_address(address);
    payload.set_data_ptr(static_cast<unsigned char*>(data));
    payload.set_data_length(bytes);
    payload.set_streaming_width(bytes);
    sc_core::sc_time delay;
    socket->b_transport(payload, delay);
    if (payload.is_response_error()) throw std::runtime_error(payload.get_response_string());
    wait(delay);
  }
};

}  // namespace

int sc_main(int /*argc*/, char* /*argv*/[]) {
  fhemem::hbm::Config config;
  config.geometry.stacks = 1;

  Processor processor("processor");
  fhemem::hbm::BasicMemorySystem<bus_bits> memory("memory", config);
  sc_core::sc_signal<bool> irq("irq");
  processor.socket.bind(memory.socket);
  memory.irq.bind(irq);
  processor.irq.bind(irq);
  sc_core::sc_start();

  std::cout << processor.right_words << " of " << limb_words << " words are right\n";
  return processor.right_words == limb_words ? 0 : 1;
}
