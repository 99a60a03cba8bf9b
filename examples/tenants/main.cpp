// A job beside a stream of ordinary reads, or beside another job, and what each loses. Every case
// is a machine of its own in one simulation. docs/results/traffic.md discusses the results.
#include <tlm_utils/simple_initiator_socket.h>

#include <array>
#include <cstdio>
#include <deque>
#include <fhemem/isa/window.hpp>
#include <fhemem/sim/run.hpp>
#include <optional>

namespace {

using namespace fhemem;
using sc_core::sc_time;

// Reads 1 KiB after 1 KiB, each as soon as the last is back, for as long as its neighbour works.
class Stream : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Stream, 256> socket{"socket"};
  sc_time longest;

  using SC_CURRENT_USER_MODULE = Stream;
  Stream(const sc_core::sc_module_name& name, uint64_t base, const sim::Run& neighbour)
      : sc_module(name), base_(base), neighbour_(neighbour) {
    SC_THREAD(run);
  }

  double gb_s() const { return 1e-9 * static_cast<double>(bytes_) / end_.to_seconds(); }

 private:
  void run() {
    constexpr uint64_t buffer_bytes = 64 << 20;
    std::array<unsigned char, 1024> data{};
    tlm::tlm_generic_payload payload;
    payload.set_read();
    payload.set_data_ptr(data.data());
    payload.set_data_length(data.size());
    payload.set_streaming_width(data.size());
    for (; !neighbour_.finished(); bytes_ += data.size()) {
      payload.set_address(base_ + bytes_ % buffer_bytes);
      sc_time delay;
      socket->b_transport(payload, delay);
      if (payload.is_response_error())
        SC_REPORT_ERROR(name(), payload.get_response_string().c_str());
      wait(delay);
      longest = std::max(longest, sc_core::sc_time_stamp() - end_);
      end_ = sc_core::sc_time_stamp();
    }
  }

  uint64_t base_;
  const sim::Run& neighbour_;
  uint64_t bytes_ = 0;
  sc_time end_;
};

// A workload and its host, in one partition.
struct Tenant : sc_core::sc_module {
  Tenant(const sc_core::sc_module_name& name, const sim::Scenario& scenario,
         hbm::BasicPartition<256>& partition)
      : sc_module(name),
        run("run", scenario, partition, {.full_machine = false}),
        host("host", scenario.host(), run.software()) {
    host.attach_memory(partition.socket, partition.irq);
  }

  sim::Run run;
  host::Host host;
};

struct Case {
  const char* label;
  std::optional<uint64_t> stream{};  // its first address
  bool second_job = false;
};

struct Machine : sc_core::sc_module {
  Machine(const sc_core::sc_module_name& name, const sim::Scenario& scenario, const Case& given)
      : sc_module(name),
        label(given.label),
        memory("memory", scenario.memory()),
        first("first", scenario, memory.partitions[0]) {
    if (given.second_job) {
      second.emplace("second", sim::Scenario("rotate", {"fidelity=fast"}), memory.partitions[1]);
    }
    if (given.stream) stream.emplace("stream", *given.stream, first.run).socket.bind(memory.socket);
  }

  // Returns false if a job decrypted to a wrong result.
  bool print() const {
    const sim::Result job = first.run.result();
    std::printf("|%s|%.4f|%.1f|%s", label, job.latency_s * 1e3, job.usage.energy_j * 1e3,
                job.status.c_str());
    if (second) std::printf(", and %s", second->run.result().status.c_str());
    stream ? std::printf("|%.2f|%.2f|\n", stream->gb_s(), stream->longest.to_seconds() * 1e6)
           : std::printf("|||\n");
    return !job.failed() && !(second && second->run.result().failed());
  }

  const char* label;
  hbm::MemorySystem memory;
  Tenant first;
  std::optional<Tenant> second;
  std::optional<Stream> stream;
};

constexpr uint64_t bank(uint32_t number) { return isa::byte_address(number * isa::rows_per_bank); }

}  // namespace

int sc_main(int /*argc*/, char* /*argv*/[]) {
  // Otherwise a host would post its bbops well ahead of the stream's time, and so always go first.
  tlm::tlm_global_quantum::instance().set(sc_time(1, sc_core::SC_US));

  // One input of this job takes banks 0 to 3.
  sim::Scenario scenario("hmul",
                         {"fidelity=fast", "mapping.strategy=load-save", "mapping.banks=4"});
  scenario.memory().partitions = {{0, 8}, {8, 8}};

  const std::array<Case, 7> cases = {{
      {"nothing"},
      {"another job, in another partition", {}, true},
      {"a stream through the window of a free channel", isa::Window::of_channels(16, 1).address()},
      {"a stream in one bank of a free channel", bank(16 * 16)},
      {"a stream in the other pseudo-channel of the job's channel", bank(8)},
      {"a stream in a free bank of the job's pseudo-channel", bank(4)},
      {"a stream in one of the job's banks", bank(0)},
  }};
  std::deque<Machine> machines;
  for (const Case& given : cases) {
    scenario.memory().data = given.second_job;  // data changes no time
    machines.emplace_back(sc_core::sc_gen_unique_name("machine"), scenario, given);
  }
  sc_core::sc_start();

  std::puts(
      "|Beside the job|Its latency, ms|Its partition's mJ|Check|Stream, GB/s|Longest read, µs|");
  std::puts("|---|---|---|---|---|---|");
  bool right = true;
  for (const Machine& machine : machines) right = machine.print() && right;
  return right ? 0 : 1;
}
