#include "fhemem/models/hbm/stack.hpp"

#include <fmt/core.h>

namespace fhemem::hbm {

Channel::Channel(const sc_core::sc_module_name& name, const Blueprint& blueprint, uint32_t channel)
    : sc_module(name),
      controller("controller", blueprint.command_of(channel).machine, channel, blueprint.clock,
                 blueprint.command_of(channel).raise),
      links("links", blueprint.links, blueprint.clock, blueprint.config.fault == Fault::chain) {
  controller.messages_out.bind(links.from_controller);
  links.to_controller.bind(controller.messages_in);
  for (uint32_t i = 0; i < isa::banks_per_channel; ++i) {
    Bank& bank = banks_.emplace_back(fmt::format("bank_{}", i).c_str(), blueprint.config,
                                     channel * isa::banks_per_channel + i, blueprint.clock,
                                     blueprint.stores);
    controller.bank_commands[i].bind(bank.controller.commands);
    controller.bank_io[i].bind(bank.controller.io);
    bank.links.port_out.bind(links.from_banks[i]);
    links.to_banks[i].bind(bank.links.port_in);
  }
}

Stack::Stack(const sc_core::sc_module_name& name, const Blueprint& blueprint, uint32_t stack)
    : sc_module(name),
      crossbar_("crossbar", isa::Route::crossbar, blueprint.links, blueprint.clock) {
  const uint32_t count = blueprint.config.geometry.channels_per_stack;
  for (uint32_t i = 0; i < count; ++i) {
    Channel& channel =
        channels.emplace_back(fmt::format("channel_{}", i).c_str(), blueprint, stack * count + i);
    channel.links.to_crossbar.bind(crossbar_.from_channels[i]);
    crossbar_.to_channels[i].bind(channel.links.from_crossbar);
  }
}

}  // namespace fhemem::hbm
