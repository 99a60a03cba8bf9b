#include "fhemem/models/interconnect/link_fabric.hpp"

#include "fhemem/isa/generator.hpp"
#include "fhemem/models/nmu/nmu_array.hpp"

namespace fhemem::interconnect {

using isa::Op;

namespace {

void over_mdls(const uint64_t* from, size_t words, uint64_t* to, uint64_t stuck_bits) {
  std::transform(from, from + words, to, [stuck_bits](uint64_t word) { return word | stuck_bits; });
}

}  // namespace

LinkFabric::LinkFabric(const sc_core::sc_module_name& name, const Settings& settings,
                       const Clock& clock)
    : sc_module(name),
      clock_(clock),
      adders_(settings.geometry.adders_per_nmu()),
      data_(settings.data),
      links_(settings.geometry.subarrays_per_bank(), settings.stuck_hdl, settings.stuck_mdl),
      duplex_(settings.links.duplex),
      port_(settings.links.port_bits / 8.0),
      inlet_(port_) {
  seeds.register_b_transport(this, &LinkFabric::on_seed);
  commands.register_b_transport(this, &LinkFabric::on_command);
  port_in.register_b_transport(this, &LinkFabric::on_packet);
}

std::optional<nmu::LatchFile> LinkFabric::latches_of(uint32_t subarray) {
  tlm::tlm_dmi dmi;
  payload_.set_address(subarray);
  if (!latches->get_direct_mem_ptr(payload_, dmi)) return std::nullopt;
  const auto first = static_cast<uint32_t>(dmi.get_start_address());
  const auto count = static_cast<uint32_t>(dmi.get_end_address() + 1 - first);
  return nmu::LatchFile{reinterpret_cast<uint64_t*>(dmi.get_dmi_ptr()), first,
                        count * isa::mats_per_subarray, adders_};
}

void LinkFabric::on_command(Payload& payload, sc_core::sc_time& delay) {
  const auto& [command, first, subarrays] = contents<nmu::SetCommand>(payload);
  if (command.op == Op::sw) return respond(payload, links_.set_switches(command));
  if (command.op != Op::port) return respond(payload, !data_ || move(command));
  const bool own_wires = duplex_ && command.direction() == isa::Direction::receive;
  if (!own_wires && !links_.reaches_port(first + subarrays - 1)) return respond(payload, false);
  if (!command.awaits_packet()) return respond(payload, !data_ || generate(first));
  if (command.direction() == isa::Direction::send) {
    return respond(payload,
                   send(first, subarrays * isa::bytes_per_row, payload.get_address(), delay));
  }
  receiver_ = first;
  respond(payload, true);
}

void LinkFabric::on_seed(Payload& payload, sc_core::sc_time& /*delay*/) {
  if (data_) generated_ = isa::generated_limb(contents<isa::Bbop>(payload));
  generated_rows_ = 0;
  respond(payload, true);
}

// The next row of each subarray.
bool LinkFabric::generate(uint32_t subarray) {
  const auto file = latches_of(subarray);
  const size_t rows = file ? generated_.size() / isa::columns_per_mat / file->mats : 0;
  if (!file || generated_rows_ >= rows) return false;
  for (uint32_t column = 0; column < isa::columns_per_mat; ++column) {
    over_mdls(&generated_[(column * rows + generated_rows_) * file->mats], file->mats,
              file->operand(column), links_.stuck_mdl_bits());
  }
  if (++generated_rows_ == rows) generated_ = {};
  return true;
}

bool LinkFabric::move(const isa::Command& command) {
  const auto from = latches_of(command.subarray);
  if (!from) return false;
  if (command.op == Op::hmov) return links_.horizontal_move(command, *from);
  const auto to = latches_of(command.peer);
  return to && links_.vertical_move(command, *from, *to);
}

bool LinkFabric::send(uint32_t subarray, uint32_t bytes, uint64_t address,
                      sc_core::sc_time& delay) {
  packet_.resize(bytes / 8);
  if (data_) {
    const auto file = latches_of(subarray);
    if (!file) return false;
    over_mdls(file->operand(0), packet_.size(), packet_.data(), links_.stuck_mdl_bits());
  }
  Payload packet;
  prepare(packet, tlm::TLM_WRITE_COMMAND, address, packet_.data(), bytes);
  delay = clock_.delay_until(port_.carry(clock_.cycle(delay), bytes, [&](Cycle start) {
    sc_core::sc_time onward = clock_.delay_until(start);
    port_out->b_transport(packet, onward);
    return clock_.cycle(onward);
  }));
  return packet.is_response_ok();
}

void LinkFabric::on_packet(Payload& payload, sc_core::sc_time& delay) {
  if (!receiver_) return respond(payload, false);
  const uint32_t subarray = *receiver_;
  receiver_.reset();
  const uint32_t bytes = payload.get_data_length();
  if (data_) {
    const auto file = latches_of(subarray);
    if (!file || bytes != file->mats * isa::columns_per_mat * 8) return respond(payload, false);
    over_mdls(&contents<uint64_t>(payload), bytes / 8, file->operand(0), links_.stuck_mdl_bits());
  }
  delay = clock_.delay_until(
      (duplex_ ? inlet_ : port_).carry(clock_.cycle(delay), bytes, [](Cycle start) {
        return start;
      }));
  respond(payload, true);
}

}  // namespace fhemem::interconnect
