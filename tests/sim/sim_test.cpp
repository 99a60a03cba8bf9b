// The installed API against the command line, and against figures worked out on paper.
#include <tlm_utils/simple_initiator_socket.h>

#include "fhemem/sim/run.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/runtime/job.hpp"
#include "platform/reports.hpp"

namespace fhemem::test {
namespace {

using sc_core::sc_time;
using testing::HasSubstr;
using testing::ThrowsMessage;

const std::vector<sim::Override> small = {"ckks.log_n=10", "hardware.channels_per_stack=2",
                                          "fidelity=fast"};

std::vector<sim::Override> small_with(std::vector<sim::Override> more) {
  more.insert(more.begin(), small.begin(), small.end());
  return more;
}

std::string flags(const std::vector<sim::Override>& overrides) {
  std::string text;
  for (const sim::Override& given : overrides) text += " --set " + given.text;
  return text;
}

boost::json::value without_host(boost::json::value report) {
  report.as_object().erase("host");
  return report;
}

// A scenario in a platform that its user has wired.
struct Platform : sc_core::sc_module {
  hbm::MemorySystem memory;
  sim::Run run;
  host::Host host;

  explicit Platform(const sim::Scenario& scenario, const sim::RunOptions& options = {})
      : sc_module(sc_core::sc_module_name(sc_core::sc_gen_unique_name("platform"))),
        memory("memory", scenario.memory()),
        run("run", scenario, memory, options),
        host("host", scenario.host(), run.software()) {
    host.attach_memory(memory.socket, memory.irq);
  }
};

using Sim = Reports;

TEST_F(Sim, GivesTheCommandLinesReportInAPlatformOfOnesOwn) {
  const std::vector<std::vector<sim::Override>> cases = {
      small_with({"workload.count=3"}), small_with({"fidelity=cycle", "data=false"}),
      small_with({"mapping.strategy=naive", "mapping.banks=2", "host.replay=true"})};
  std::deque<Platform> platforms;
  for (const auto& overrides : cases) platforms.emplace_back(sim::Scenario("hmul", overrides));
  sc_core::sc_start();
  for (size_t i = 0; i < cases.size(); ++i) {
    const sim::Report own = platforms[i].run.report();
    const boost::json::value printed = report("hmul" + flags(cases[i]));
    EXPECT_EQ(without_host(boost::json::parse(own.json())), without_host(printed)) << i;
    EXPECT_DOUBLE_EQ(own.latency_s, number(printed, "/time/latency_s"));
    EXPECT_DOUBLE_EQ(own.interval_s, number(printed, "/time/interval_s"));
    EXPECT_DOUBLE_EQ(own.energy_j, number(printed, "/energy/total_j"));
    EXPECT_DOUBLE_EQ(own.power_w, number(printed, "/power_w"));
    EXPECT_DOUBLE_EQ(own.area_mm2, number(printed, "/area_mm2"));
    EXPECT_EQ(own.status, i == 1 ? "no-data" : "pass");
  }
  EXPECT_EQ(platforms[0].run.result().outputs.size(), 3U);
}

TEST_F(Sim, AJobThatIsToldOnlyTheGeometryTakesTheCommandLinesTime) {
  const std::vector<sim::Override> overrides = {"ckks.log_n=12", "fidelity=fast",
                                                "hardware.links.multicast=true"};
  const hbm::Config config = sim::Scenario("hmul", overrides).memory();
  const runtime::Job job({.workload = "hmul", .log_n = 12}, config.geometry);
  hbm::MemorySystem memory("memory", config);
  runtime::Result result;
  host::Host host("host", {}, [&](driver::HostInterface& cpu) { result = job.run(cpu); });
  host.attach_memory(memory.socket, memory.irq);
  sc_core::sc_start();
  host.rethrow();

  const boost::json::value printed = report("hmul" + flags(overrides));
  double seconds = 0;
  for (const std::string part : {"setup", "input", "latency", "output"})
    seconds += number(printed, "/time/" + part + "_s");
  EXPECT_NEAR(host.now().to_seconds(), seconds, 1e-6);  // it first reads two registers
  EXPECT_EQ(result.digest, printed.at_pointer("/check/digest").as_string());
}

TEST_F(Sim, TwoHostsRunDifferentJobsAtOnceAndNeitherNoticesTheOther) {
  sim::Scenario first("hmul", small);
  const sim::Scenario second("rotate", small_with({"seed=7", "host.replay=true"}));
  first.memory().partitions = {{1, 1}, {2, 2}};
  hbm::MemorySystem memory("memory", first.memory());
  sim::Run left("left", first, memory.partitions[0]);
  sim::Run right("right", second, memory.partitions[1]);
  host::Host left_host("left_host", first.host(), left.software());
  host::Host right_host("right_host", second.host(), right.software());
  left_host.attach_memory(memory.partitions[0].socket, memory.partitions[0].irq);
  right_host.attach_memory(memory.partitions[1].socket, memory.partitions[1].irq);
  bool at_once = false;
  while (!left_host.finished() && !right_host.finished()) {
    sc_core::sc_start(sc_time(5, sc_core::SC_US));
    at_once |= !memory.partitions[0].waiting().empty() && !memory.partitions[1].waiting().empty();
  }
  sc_core::sc_start();
  EXPECT_TRUE(at_once);

  const std::string alone = flags(small) + " --set hardware.stacks=1";
  EXPECT_EQ(without_host(boost::json::parse(left.report().json())),
            without_host(report("hmul" + alone + " --set hardware.channels_per_stack=1")));
  EXPECT_EQ(without_host(boost::json::parse(right.report().json())),
            without_host(report("rotate" + alone + " --set seed=7 --set host.replay=true")));
  EXPECT_EQ(left.result().status, "pass");
  EXPECT_EQ(right.result().status, "pass");
}

// A host with nothing but a socket, which waits out every access.
struct PlainHost : sc_core::sc_module, driver::HostInterface {
  tlm_utils::simple_initiator_socket<PlainHost, 256> socket{"socket"};
  sc_core::sc_signal<bool> irq{"irq"};

  PlainHost(const sc_core::sc_module_name& name, hbm::MemorySystem& memory) : sc_module(name) {
    socket.bind(memory.socket);
    memory.irq.bind(irq);
  }

  bool access(tlm::tlm_command command, uint64_t address, const void* data, uint64_t bytes) {
    tlm::tlm_generic_payload payload;
    payload.set_command(command);
    payload.set_address(address);
    payload.set_data_ptr(static_cast<unsigned char*>(const_cast<void*>(data)));
    payload.set_data_length(bytes);
    payload.set_streaming_width(bytes);
    sc_time delay;
    socket->b_transport(payload, delay);
    wait(delay + sc_time(2, sc_core::SC_NS));
    return payload.is_response_ok();
  }
  void copy(tlm::tlm_command command, const driver::DmaRegion& region,
            std::span<const uint64_t> words) {
    for (uint64_t run = 0; run < words.size_bytes() / region.run_bytes; ++run)
      access(command, region.address + run * region.stride_bytes,
             &words[run * region.run_bytes / 8], region.run_bytes);
  }

  uint64_t read_register(uint64_t address) override {
    uint64_t value = 0;
    access(tlm::TLM_READ_COMMAND, address, &value, 8);
    return value;
  }
  void write_register(uint64_t address, uint64_t value) override {
    access(tlm::TLM_WRITE_COMMAND, address, &value, 8);
  }
  bool post(uint64_t address, const isa::EncodedBbop& bbop) override {
    return access(tlm::TLM_WRITE_COMMAND, address, bbop.data(), bbop.size());
  }
  void dma_write(const driver::DmaRegion& to, std::span<const uint64_t> words) override {
    copy(tlm::TLM_WRITE_COMMAND, to, words);
  }
  void dma_read(const driver::DmaRegion& from, std::span<uint64_t> words) override {
    copy(tlm::TLM_READ_COMMAND, from, words);
  }
  void wait_for_interrupt() override {
    if (!irq.read()) wait(irq.posedge_event());
  }
};

void spawn(const std::function<void()>& body) {
  sc_core::sc_spawn_options options;
  options.set_stack_size(8 << 20);
  sc_core::sc_spawn(body, nullptr, &options);
}

TEST_F(Sim, RunsOnAHostOfOnesOwn) {
  const sim::Scenario scenario("hmul", small);
  hbm::MemorySystem memory("memory", scenario.memory());
  sim::Run run("run", scenario, memory);
  PlainHost host("host", memory);
  spawn([&] { run.software()(host); });
  sc_core::sc_start();
  const boost::json::value printed = report("hmul" + flags(small));
  EXPECT_EQ(run.report().digest, printed.at_pointer("/check/digest").as_string());
  EXPECT_DOUBLE_EQ(run.report().energy_j, number(printed, "/energy/total_j"));
  // It has no interrupt latency of 1 us, and no bus.
  EXPECT_NEAR(number(printed, "/time/latency_s") - run.report().latency_s, 1.5e-6, 1e-6);
}

TEST(Meter, PricesOrdinaryReadsAsThePapersTableDoes) {
  const sim::Scenario scenario = sim::Scenario::machine(
      {"hardware.stacks=1", "hardware.aspect_ratio=1", "hardware.dram.refresh=false"});
  hbm::MemorySystem memory("memory", scenario.memory());
  PlainHost host("host", memory);
  sim::Meter meter(scenario, memory);
  EXPECT_EQ(meter.read().energy_j, 0);
  spawn([&] {
    std::vector<uint64_t> row(128);
    host.access(tlm::TLM_READ_COMMAND, 0, row.data(), 1024);
  });
  sc_core::sc_start(sc_time(1, sc_core::SC_US));
  const sim::Usage busy = meter.lap();
  sc_core::sc_start(sc_time(3, sc_core::SC_US));
  const sim::Usage idle = meter.lap();

  // An activation; each bit over 1 of 128 spans of an MDL, after the GSA and off the stack; and the
  // control logic of 8 layers.
  const double row_j = (413 + 8192 * (0.69 / 128 + 0.53 + 0.77)) * 1e-12;
  EXPECT_NEAR(busy.energy_j, row_j + 8 * 0.12 * 1e-6, 1e-15);
  EXPECT_NEAR(busy.energy_parts_j.at("read_write"), 413e-12, 1e-18);
  EXPECT_NEAR(idle.seconds, 3e-6, 1e-15);
  EXPECT_NEAR(idle.power_w, 8 * 0.12, 1e-9);
  EXPECT_GT(idle.area_mm2, 100);
}

TEST(Meter, SpansAddUpAndNoneHasTheWorkOfAnother) {
  const sim::Scenario scenario("hmul", small);
  const Platform platform(scenario, {.full_machine = false});
  const sim::Meter all(scenario, platform.memory);
  sim::Meter laps(scenario, platform.memory);
  double energy_j = 0;
  int computing = 0;
  while (!platform.run.finished()) {
    sc_core::sc_start(sc_time(1, sc_core::SC_US));
    const sim::Usage lap = laps.lap();
    energy_j += lap.energy_j;
    computing += lap.energy_parts_j.at("addition") > 0 ? 1 : 0;
  }
  EXPECT_NEAR(energy_j / all.read().energy_j, 1, 1e-3);
  const sim::Result result = platform.run.result();
  EXPECT_DOUBLE_EQ(result.usage.energy_parts_j.at("addition"),
                   all.read().energy_parts_j.at("addition"));
  EXPECT_NEAR(computing / (result.latency_s * 1e6), 0.95, 0.06);
}

TEST(Meter, SpansBetweenThePacketsOfAMoveAddUpToo) {
  const sim::Scenario scenario("hmul", small_with({"fidelity=cycle", "data=false"}));
  const Platform platform(scenario, {.full_machine = false});
  const sim::Meter all(scenario, platform.memory);
  sim::Meter laps(scenario, platform.memory);
  double energy_j = 0;
  while (!platform.run.finished()) {
    sc_core::sc_start(sc_time(333, sc_core::SC_NS));
    energy_j += laps.lap().energy_j;
  }
  EXPECT_NEAR(energy_j / all.read().energy_j, 1, 1e-9);
}

TEST(Run, NoticesAHostThatReachesAnotherPartition) {
  sim::Scenario scenario("hmul", small);
  scenario.memory().partitions = {{0, 2}, {2, 2}};
  hbm::MemorySystem memory("memory", scenario.memory());
  sim::Run run("run", scenario, memory.partitions[0]);
  host::Host host("host", {}, run.software());
  host.attach_memory(memory.partitions[1].socket, memory.partitions[1].irq);
  sc_core::sc_start();
  EXPECT_THAT([&] { run.result(); },
              ThrowsMessage<PlatformError>(HasSubstr("its host reaches memory.partition_1")));
}

TEST(Run, OfItsOwnPlatformSaysWhyItCannotComeTwice) {
  const sim::Scenario scenario("hmul", small);
  sim::run(scenario);
  EXPECT_THAT([&] { sim::run(scenario); },
              ThrowsMessage<PlatformError>(HasSubstr("once a simulation has begun")));
}

TEST(Run, SaysWhatItStillLacks) {
  const sim::Scenario scenario("hmul", small);
  const Platform whole(scenario);
  const Platform brief(scenario, {.full_machine = false});
  const auto lacks = [](const char* text) { return ThrowsMessage<PlatformError>(HasSubstr(text)); };
  EXPECT_THAT([&] { whole.run.result(); }, lacks("no host has started"));
  sc_core::sc_start(sc_time(10, sc_core::SC_US));
  EXPECT_THAT([&] { whole.run.report(); }, lacks("the workload has not ended"));
  while (!whole.host.finished()) sc_core::sc_start(sc_time(1, sc_core::SC_US));
  EXPECT_EQ(whole.run.result().status, "pass");
  EXPECT_THAT([&] { whole.run.report(); }, lacks("until finished_event()"));
  EXPECT_THAT([&] { brief.run.report(); }, lacks("RunOptions::full_machine"));
}

TEST(Run, WarnsOfWhatTheMemoryOverrules) {
  const sim::Scenario scenario("hmul", small_with({"hardware.adder_width=1024", "data=false"}));
  hbm::MemorySystem memory(
      "memory",
      sim::Scenario::machine({"hardware.channels_per_stack=4", "fidelity=fast"}).memory());
  sim::Run run("run", scenario, memory);
  host::Host host("host", {}, run.software());
  host.attach_memory(memory.socket, memory.irq);
  sc_core::sc_start();
  EXPECT_THAT(run.report().warnings,
              testing::UnorderedElementsAre(
                  "data is false, but the memory was built with true.",
                  "hardware.channels_per_stack is 2, but the memory was built with 4.",
                  "hardware.adder_width is 1024, but the memory was built with 4096."));
}

TEST(Run, RefusesWhatCannotRun) {
  const auto refused = [](const char* text) { return ThrowsMessage<InputError>(HasSubstr(text)); };
  EXPECT_THAT([] { sim::Scenario("hmul", {"hardware.stacks=9"}); },
              refused("override: hardware.stacks is 9"));
  sim::Scenario scenario("hmul", small);
  scenario.memory().partitions = {{0, 1}};
  hbm::MemorySystem memory("memory", scenario.memory());
  EXPECT_THAT([&] { sim::Run("a", scenario, memory); }, refused("must be given one of them"));
  EXPECT_THAT([&] { sim::Run("b", sim::Scenario::machine(), memory.partitions[0]); },
              refused("no workload"));
}

}  // namespace
}  // namespace fhemem::test
