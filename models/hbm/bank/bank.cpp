#include "fhemem/models/hbm/bank/bank.hpp"

#include <span>

#include "fhemem/models/hbm/bank/native_engine.hpp"
#include "fhemem/models/interconnect/packet.hpp"

namespace fhemem::hbm {

using isa::Op;
using sc_core::sc_time;

Bank::Bank(const sc_core::sc_module_name& name, const Config& config, uint32_t bank,
           const Clock& clock, const BankStores& stores)
    : sc_module(name),
      controller("controller", config, stores.engine),
      subarrays("subarrays", config.geometry, bank, stores.storage),
      nmus("nmus", config.geometry.adders_per_nmu(), config.fault == Fault::adder, stores.latches),
      links("links",
            {config.geometry, config.data, config.fault == Fault::hdl, config.fault == Fault::mdl,
             config.links},
            clock) {
  controller.to_subarrays.bind(subarrays.commands);
  controller.to_cells.bind(subarrays.io);
  controller.to_nmus.bind(nmus.commands);
  controller.to_links.bind(links.commands);
  controller.to_generator.bind(links.seeds);
  nmus.ldl.bind(subarrays.ldl);
  links.latches.bind(nmus.links);
}

BankController::BankController(const sc_core::sc_module_name& name, const Config& config,
                               NativeEngine* engine)
    : sc_module(name), config_(config), engine_(engine) {
  commands.register_b_transport(this, &BankController::on_commands);
  io.register_b_transport(this, &BankController::on_io);
}

void BankController::on_io(Payload& payload, sc_time& delay) {
  if (engine_ != nullptr) engine_->finish();
  to_cells->b_transport(payload, delay);
}

[[gnu::flatten]] void BankController::on_commands(Payload& payload, sc_time& delay) {
  const auto address = CommandAddress::decode(payload.get_address());
  // At `cycle` fidelity the only whole bbops are those that seed the generator.
  if (address.is_bbop && config_.fidelity == Fidelity::cycle) {
    return to_generator->b_transport(payload, delay);
  }
  if (address.is_bbop) {
    if (engine_ != nullptr) engine_->run(contents<isa::Bbop>(payload));
    return respond(payload, engine_ != nullptr);
  }
  if (engine_ != nullptr) engine_->finish();  // a user's bbop has no kernel, and comes this way
  set_of_.resize(config_.geometry.subarrays_per_bank());
  formed_.clear();
  prepare(payload_, tlm::TLM_WRITE_COMMAND,
          interconnect::PacketAddress{false, address.banks}.encode(), &order_, sizeof order_);
  const std::span words(&contents<isa::CommandWord>(payload),
                        payload.get_data_length() / sizeof(isa::CommandWord));
  for (const isa::CommandWord word : words) {
    if (!dispatch(isa::decode(word), delay)) return respond(payload, false);
  }
  if (address.ends_program) {
    formed_.push_back(order_.command.subarray);  // a transfer formed its set in an earlier burst
    for (const uint16_t subarray : formed_) dissolve_set(subarray, delay);
  }
  respond(payload, true);
}

bool BankController::forward(Initiator<BankController>& socket, sc_time& delay) {
  socket->b_transport(payload_, delay);
  return payload_.is_response_ok();
}

bool BankController::form_set(Set set, sc_time& delay) {
  const auto members = std::span(set_of_).subspan(set.first, set.subarrays);
  if (std::ranges::any_of(members, [](Set old) { return old.subarrays != 0; })) return false;
  std::ranges::fill(members, set);
  formed_.push_back(set.first);
  order_.first_subarray = set.first;
  order_.subarrays = set.subarrays;
  return !config_.data || forward(to_nmus, delay);
}

void BankController::dissolve_set(uint32_t subarray, sc_time& delay) {
  const Set set = set_of_[subarray];
  if (set.subarrays == 0) return;
  std::fill_n(&set_of_[set.first], set.subarrays, Set{});
  order_ = {.command = {.op = Op::sw}, .first_subarray = set.first};
  if (config_.data) forward(to_nmus, delay);
}

bool BankController::dispatch(const isa::Command& command, sc_time& delay) {
  if (std::max(command.subarray, command.peer) >= set_of_.size()) return false;
  const Set set = set_of_[command.subarray];
  order_ = {command, set.first, set.subarrays};
  if (command.op == Op::sw) {
    if (command.switches() != isa::Switches::lock_step) return forward(to_links, delay);
    return command.peer >= command.subarray &&
           form_set({command.subarray, static_cast<uint16_t>(command.peer + 1 - command.subarray)},
                    delay);
  }
  const bool names_a_member = command.is_for_one_subarray() || command.op == Op::vmov;
  if (set.subarrays == 0 || (command.subarray != set.first && !names_a_member)) return false;
  switch (command.op) {
    case Op::act:
    case Op::pre:
      return forward(to_subarrays, delay);
    case Op::hmov:
    case Op::vmov:
    case Op::port:
      return forward(to_links, delay);
    default:
      return !config_.data || forward(to_nmus, delay);
  }
}

}  // namespace fhemem::hbm
