#include "fhemem/models/hbm/memory_system.hpp"

#include <fmt/core.h>

#include "fhemem/models/hbm/bank/native_engine.hpp"
#include "fhemem/models/hbm/bank/storage.hpp"
#include "fhemem/models/hbm/port/host_port.hpp"
#include "fhemem/models/hbm/port/link_port.hpp"
#include "fhemem/models/hbm/stack.hpp"
#include "fhemem/models/hbm/system_registers.hpp"
#include "fhemem/models/hbm/timing/command_log.hpp"
#include "fhemem/models/hbm/timing/shape_cache.hpp"

namespace fhemem::hbm {
namespace {

Config validated(const Config& config) {
  validate(config);
  return config;
}

}  // namespace

class MemorySystemBase::Parts {
 public:
  explicit Parts(const Config& settings)
      : config(validated(settings)),
        clock(config.clock_mhz),
        rules(config),
        links(link_timing(config)),
        shapes(config, rules, links),
        log(config.command_log != nullptr
                ? std::make_unique<CommandLog>(*config.command_log, config)
                : nullptr),
        storage(config.data ? std::make_unique<Storage>(config.geometry) : nullptr),
        engine(config.data && config.fidelity == Fidelity::fast
                   ? std::make_unique<NativeEngine>(*storage, config.geometry, config.threads)
                   : nullptr),
        context{config.geometry, rules.timings(), clock, storage.get(), engine.get()},
        port(context),
        registers("registers", config.geometry, clock),
        stack_links("stack_links", isa::Route::stack_link, links, clock),
        link_port("link_port", context, links, stack_links) {
    const Blueprint blueprint{{config, rules, links, shapes, tally, log.get()},
                              clock,
                              {storage.get(), engine.get(), latches},
                              [this](uint64_t bits, Cycle time) { registers.raise(bits, time); }};
    port.decoder().system_block.bind(registers.host);
    for (uint32_t i = 0; i < config.geometry.stacks; ++i) {
      for (Channel& channel :
           stacks.emplace_back(fmt::format("stack_{}", i).c_str(), blueprint, i).channels) {
        const size_t number = context.controllers.size();
        context.controllers.push_back(&channel.controller);
        port.decoder().controllers[number].bind(channel.controller.host);
        channel.links.to_stack_links.bind(stack_links.from_channels[number]);
        stack_links.to_channels[number].bind(channel.links.from_stack_links);
      }
    }
  }

  const Config config;
  const Clock clock;
  const Rules rules;
  interconnect::LinkTiming links;
  ShapeCache shapes;
  Tally tally;
  std::unique_ptr<CommandLog> log;
  std::unique_ptr<Storage> storage;
  std::unique_ptr<NativeEngine> engine;
  nmu::LatchPool latches;

  PortContext context;
  HostPort port;
  SystemRegisters registers;
  interconnect::ChannelSwitch stack_links;
  LinkPort link_port;
  std::deque<Stack> stacks;
  sc_core::sc_signal<bool> unused_irq{"unused_irq"};
};

MemorySystemBase::MemorySystemBase(const sc_core::sc_module_name& name, const Config& config)
    : sc_module(name),
      irq("irq"),
      link_out("link_out"),
      link_in("link_in"),
      parts_(std::make_unique<Parts>(config)) {
  parts_->registers.irq.bind(irq);
  link_out.init(config.geometry.stacks);
  link_in.init(config.geometry.stacks);
  parts_->link_port.serve(link_out, link_in);
}

MemorySystemBase::~MemorySystemBase() = default;

tlm::tlm_fw_transport_if<>& MemorySystemBase::serve(
    sc_core::sc_port_b<tlm::tlm_bw_transport_if<>>& backward) {
  parts_->context.backward = &backward;
  return parts_->port;
}

void MemorySystemBase::before_end_of_elaboration() {
  if (irq.bind_count() == 0) irq.bind(parts_->unused_irq);
}

Counters MemorySystemBase::counters() const {
  Tally tally = parts_->tally;
  parts_->shapes.add_counts(tally);
  for (const MemoryController* controller : parts_->context.controllers) {
    tally[Stat::rows_reopened] += controller->logic().reopened_rows();
  }
  if (const Timings& t = parts_->rules.timings(); t.refresh) {
    const auto intervals =
        static_cast<uint64_t>(parts_->clock.cycle(sc_core::SC_ZERO_TIME) / t.refi);
    tally[Stat::refresh] =
        intervals * (parts_->config.geometry.banks() / isa::banks_per_pseudo_channel);
  }
  return tally.named(parts_->config.custom_bbops);
}

std::vector<std::string> MemorySystemBase::waiting() const {
  std::vector<std::string> lines;
  for (const MemoryController* controller : parts_->context.controllers) {
    if (std::string line = controller->logic().waiting(); !line.empty())
      lines.push_back(std::move(line));
  }
  return lines;
}

void MemorySystemBase::finish_data_work() { parts_->context.finish_data_work(); }

void MemorySystemBase::reserve_storage(uint64_t bytes) {
  if (parts_->storage) parts_->storage->reserve(bytes);
}

void MemorySystemBase::close_command_log() {
  if (parts_->log) parts_->log->close();
}

}  // namespace fhemem::hbm
