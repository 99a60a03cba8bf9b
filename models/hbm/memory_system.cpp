#include "fhemem/models/hbm/memory_system.hpp"

#include <fmt/core.h>

#include "fhemem/models/hbm/bank/native_engine.hpp"
#include "fhemem/models/hbm/bank/storage.hpp"
#include "fhemem/models/hbm/domain.hpp"
#include "fhemem/models/hbm/port/link_port.hpp"
#include "fhemem/models/hbm/stack.hpp"
#include "fhemem/models/hbm/timing/command_log.hpp"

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
        log(config.command_log != nullptr
                ? std::make_unique<CommandLog>(*config.command_log, config)
                : nullptr),
        storage(config.data ? std::make_unique<Storage>(config.geometry) : nullptr),
        engine(config.data && config.fidelity == Fidelity::fast
                   ? std::make_unique<NativeEngine>(*storage, config.geometry, config.threads)
                   : nullptr),
        context{config.geometry, rules.timings(), clock, storage.get(), engine.get()},
        direct(context),
        stack_links("stack_links", isa::Route::stack_link, links, clock),
        link_port("link_port", context, links, stack_links) {
    const Domain::Shared shared{config, rules, links, log.get(), context, direct};
    Domain& whole = domains.emplace_back("", shared, View(config));
    for (const Partition& partition : config.partitions) {
      whole.partitions.push_back(&domains.emplace_back(
          fmt::format("partition_{}_", whole.partitions.size()), shared, View(config, partition)));
    }

    const Blueprint blueprint{
        config, links, clock, {storage.get(), engine.get(), latches}, [this](uint32_t channel) {
          return command_of(channel);
        }};
    for (uint32_t i = 0; i < config.geometry.stacks; ++i) {
      for (Channel& channel :
           stacks.emplace_back(fmt::format("stack_{}", i).c_str(), blueprint, i).channels) {
        const auto number = static_cast<uint32_t>(context.controllers.size());
        channel.controller.watch([this, number] { direct.review_refusal(number); });
        context.controllers.push_back(&channel.controller);
        channel.links.to_stack_links.bind(stack_links.from_channels[number]);
        stack_links.to_channels[number].bind(channel.links.from_stack_links);
      }
    }
    for (Domain& domain : domains) {
      context.sockets.push_back(&domain.socket);
      size_t channel = domain.view.first_channel();
      for (auto& socket : domain.port.decoder().controllers)
        socket.bind(context.controllers[channel++]->host);
    }
  }

  const Config config;
  const Clock clock;
  const Rules rules;
  interconnect::LinkTiming links;
  std::unique_ptr<CommandLog> log;
  std::unique_ptr<Storage> storage;
  std::unique_ptr<NativeEngine> engine;
  nmu::LatchPool latches;

  PortContext context;
  DirectAccess direct;
  std::deque<Domain> domains;  // the machine's, and then the partitions'
  interconnect::ChannelSwitch stack_links;
  LinkPort link_port;
  std::deque<Stack> stacks;

 private:
  Blueprint::Command command_of(uint32_t channel) {
    Domain& domain = *std::ranges::find_if(
        domains, [&](const Domain& candidate) { return candidate.view.commands(channel); });
    return {domain.machine,
            [&domain](uint64_t bits, Cycle time) { domain.registers.raise(bits, time); }};
  }
};

void MemoryEndpoint::stand_for(Domain& domain) {
  domain_ = &domain;
  domain.registers.irq.bind(irq);
}

tlm::tlm_fw_transport_if<>& MemoryEndpoint::serve(
    sc_core::sc_port_b<tlm::tlm_bw_transport_if<>>& backward) {
  domain_->socket.backward = &backward;
  domain_->socket.owner = name();
  return domain_->port;
}

void MemoryEndpoint::before_end_of_elaboration() {
  if (irq.bind_count() == 0) irq.bind(domain_->unused_irq);
  auto& backward = *domain_->socket.backward;
  if (domain_->context.sockets.size() > 1 && backward.bind_count() == 0)
    backward.bind(domain_->nobody);
}

const Config& MemoryEndpoint::config() const { return domain_->view.config(); }

Counters MemoryEndpoint::counters() const {
  Tally tally = domain_->journal.until_now();
  for (Domain* partition : domain_->partitions) tally.add(partition->journal.until_now());
  const PortContext& context = domain_->context;
  tally[Stat::refresh] =
      static_cast<uint64_t>(context.timings.refreshes(context.clock.last_edge())) *
      (config().geometry.banks() / isa::banks_per_pseudo_channel);
  return tally.named(config().custom_bbops);
}

std::vector<std::string> MemoryEndpoint::waiting() const {
  const PortContext& context = domain_->context;
  std::vector<std::string> lines;
  for (const MemoryController* controller :
       std::span(context.controllers)
           .subspan(domain_->view.first_channel(), config().geometry.channels())) {
    if (std::string line = controller->logic().waiting(context.clock.last_edge()); !line.empty())
      lines.push_back(std::move(line));
  }
  return lines;
}

void MemoryEndpoint::finish_data_work() { domain_->context.finish_data_work(); }

void MemoryEndpoint::reserve_storage(uint64_t bytes) {
  if (Storage* storage = domain_->context.storage) storage->reserve(bytes);
}

CriticalPath& MemoryEndpoint::critical_path() { return domain_->path; }

MemorySystemBase::MemorySystemBase(const sc_core::sc_module_name& name, const Config& config)
    : MemoryEndpoint(name),
      link_out("link_out"),
      link_in("link_in"),
      parts_(std::make_unique<Parts>(config)) {
  stand_for(parts_->domains.front());
  link_out.init(config.geometry.stacks);
  link_in.init(config.geometry.stacks);
  parts_->link_port.serve(link_out, link_in);
}

MemorySystemBase::~MemorySystemBase() = default;

Domain& MemorySystemBase::partition(size_t index) { return parts_->domains.at(1 + index); }

void MemorySystemBase::close_command_log() {
  if (!parts_->log) return;
  for (MemoryController* controller : parts_->context.controllers) controller->close_rows();
  parts_->log->close();
}

}  // namespace fhemem::hbm
