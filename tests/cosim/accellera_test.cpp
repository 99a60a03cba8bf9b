// The initiators and a target of Accellera's TLM-2.0 examples, as Debian installs them.
#include <gmock/gmock.h>

#include "bench.hpp"
#include "fhemem/host/host.hpp"

#ifdef FHEMEM_HAS_ACCELLERA_EXAMPLES

#include <at_initiator_annotated.h>
#include <at_initiator_explicit.h>
#include <lt_dmi_initiator.h>
#include <lt_dmi_target.h>
#include <lt_initiator.h>
#include <lt_td_initiator.h>
#include <select_initiator.h>
#include <traffic_generator.h>
#define REPORT_DEFINE_GLOBALS
#include <reporting.h>

// The examples never free their payloads, their memory, or the messages on their threads' stacks.
extern "C" const char* __lsan_default_suppressions() {
  return "leak:traffic_generator\nleak:memory::memory\nleak:basic_stringbuf\n";
}

namespace fhemem::test::accellera_test {
namespace {

using hbm::Fidelity;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

// What the examples report. Their read-back checks fail with a fatal report.
struct Reports {
  size_t completions = 0;
  std::vector<std::string> complaints;
};

Reports& reports() {
  static Reports all;
  return all;
}

void collect(const sc_core::sc_report& report, const sc_core::sc_actions& actions) {
  const std::string text = report.get_msg();
  if (!std::string_view(report.get_msg_type()).ends_with(".cpp")) {
    sc_core::sc_report_handler::default_handler(report, actions);
  } else if (report.get_severity() != sc_core::SC_INFO) {
    reports().complaints.push_back(text);
  } else if (text.find("Traffic Generator Complete") != std::string::npos) {
    ++reports().completions;
  }
}

void run_examples() {
  REPORT_ENABLE_ALL_REPORTING();
  sc_core::sc_report_handler::set_handler(collect);
  sc_core::sc_start();
}

// At each of two addresses, their generator writes 16 words, reads them back and compares.
template <typename TheirInitiator>
struct Example : sc_core::sc_module {
  sc_core::sc_fifo<Payload*> requests{"requests"};
  sc_core::sc_fifo<Payload*> responses{"responses"};
  traffic_generator generator;
  TheirInitiator initiator;

  template <typename... Arguments>
  Example(const sc_core::sc_module_name& name, uint64_t first, uint64_t second,
          const Arguments&... arguments)
      : sc_module(name),
        generator("generator", 1, first, second, 4),
        initiator("initiator", 1, arguments...) {
    generator.request_out_port.bind(requests);
    generator.response_in_port.bind(responses);
    initiator.request_in_port.bind(requests);
    initiator.response_out_port.bind(responses);
  }
};

constexpr uint32_t first_address = 0x0000'13e0;   // these words cross into the next row
constexpr uint32_t second_address = 0x4400'0200;  // in another channel

// A word holds its address, or at the second address the complement.
void expect_their_words(tlm::tlm_fw_transport_if<>& target, uint64_t address, uint32_t first,
                        bool complement) {
  std::array<uint32_t, 16> words{};
  Payload payload;
  payload.set_read();
  payload.set_address(address);
  payload.set_data_ptr(reinterpret_cast<unsigned char*>(words.data()));
  payload.set_data_length(sizeof words);
  EXPECT_EQ(target.transport_dbg(payload), sizeof words);
  for (uint32_t i = 0; i < words.size(); ++i) {
    EXPECT_EQ(words[i], complement ? ~(first + 4 * i) : first + 4 * i);
  }
}

template <typename TheirInitiator>
struct Platform : sc_core::sc_module {
  Example<TheirInitiator> example;
  Monitor monitor{"monitor"};
  hbm::BasicMemorySystem<32> memory;

  template <typename... Arguments>
  Platform(const sc_core::sc_module_name& name, const hbm::Config& config,
           const Arguments&... arguments)
      : sc_module(name),
        example("example", first_address, second_address, arguments...),
        memory("memory", config) {
    example.initiator.initiator_socket.bind(monitor.in);
    monitor.out.bind(memory.socket);
  }
};

// Their generator makes 64 accesses.
template <typename TheirInitiator, typename... Arguments>
void pass_at_both_fidelities(size_t transactions, size_t least_open,
                             const Arguments&... arguments) {
  Platform<TheirInitiator> cycle("cycle", small_machine(Fidelity::cycle), arguments...);
  Platform<TheirInitiator> fast("fast", small_machine(Fidelity::fast), arguments...);
  run_examples();
  EXPECT_EQ(reports().completions, 2U);
  EXPECT_THAT(reports().complaints, ElementsAre());
  for (auto* platform : {&cycle, &fast}) {
    EXPECT_THAT(platform->monitor.violations, ElementsAre());
    EXPECT_EQ(platform->monitor.completed, transactions);
    EXPECT_GE(platform->monitor.most_open, least_open);
    auto& memory = platform->memory.socket.get_base_interface();
    expect_their_words(memory, first_address, first_address, false);
    expect_their_words(memory, second_address, second_address, true);
  }
}

TEST(Accellera, LtInitiator) { pass_at_both_fidelities<lt_initiator>(64, 1); }
TEST(Accellera, DecoupledInitiator) { pass_at_both_fidelities<lt_td_initiator>(64, 1); }
// Only the first access at each address is a transaction.
TEST(Accellera, DmiInitiator) { pass_at_both_fidelities<lt_dmi_initiator>(2, 1); }
TEST(Accellera, AtInitiatorThatAnnotates) {
  pass_at_both_fidelities<at_initiator_annotated>(64, 3, ns(7));
}
TEST(Accellera, AtInitiatorThatWaits) {
  pass_at_both_fidelities<at_initiator_explicit>(64, 3, ns(7));
}
TEST(Accellera, AtInitiatorThatSelects) { pass_at_both_fidelities<select_initiator>(64, 3, ns(7)); }

TEST(Accellera, TheirCheckFailsOnAMemoryThatKeepsNothing) {
  hbm::Config config = small_machine(Fidelity::fast);
  config.data = false;
  const Platform<lt_initiator> platform("platform", config);
  run_examples();
  EXPECT_THAT(reports().complaints, Contains(HasSubstr("Memory read data ERROR")).Times(32));
}

// Their target has 32 bits, our memory 256, and all their initiators 32.
TEST(Accellera, TheirTargetSharesTheHostsBusWithTheMemory) {
  constexpr uint64_t their_base = uint64_t{1} << 44;
  hbm::MemorySystem ours("ours", small_machine(Fidelity::fast));
  lt_dmi_target theirs("theirs", 2, "socket", 4096, 4, ns(20), ns(50), ns(30));
  std::vector<uint64_t> seen;
  host::Host host("host", {}, [&](driver::HostInterface& cpu) {
    cpu.write_register(their_base + 0x800, 1234);
    sc_core::wait(ns(1e6));  // the examples are done by then
    for (const uint64_t address : {their_base + 0x800, their_base + 0x200, reg::id}) {
      seen.push_back(cpu.read_register(address));
    }
  });
  host.attach_memory(ours.socket, ours.irq);
  host.attach(theirs.m_memory_socket, their_base, 4096);
  Example<lt_initiator> lt("lt", 0x100, their_base + 0x100);
  Example<lt_dmi_initiator> dmi("dmi", their_base + 0x200, 0x200);
  Example<at_initiator_explicit> at("at", 0x300, their_base + 0x300, ns(7));
  host.connect(lt.initiator.initiator_socket);
  host.connect(dmi.initiator.initiator_socket);
  host.connect(at.initiator.initiator_socket);
  run_examples();
  EXPECT_EQ(reports().completions, 3U);
  EXPECT_THAT(reports().complaints, ElementsAre());
  EXPECT_THAT(seen, ElementsAre(1234, 0x0000'0204'0000'0200, reg::id_value));
  for (const uint32_t address : {0x100, 0x200, 0x300}) {
    expect_their_words(ours.socket.get_base_interface(), address, address, address == 0x200);
  }
}

}  // namespace
}  // namespace fhemem::test::accellera_test

#else

TEST(Accellera, Examples) {
  GTEST_SKIP() << "install libsystemc-doc, or for SystemC 3 set FHEMEM_TLM_EXAMPLES";
}

#endif
