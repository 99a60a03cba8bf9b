#include "fhemem/models/hbm/port/link_port.hpp"

#include <fmt/core.h>

#include <cstring>

#include "fhemem/support/error.hpp"

namespace fhemem::hbm {

using interconnect::PacketAddress;
using sc_core::sc_time;

namespace {

constexpr std::string_view waited =
    "waited in b_transport; it must add its time to the delay instead";

StackLinkAddress outside_address(PacketAddress inside, const isa::Geometry& geometry) {
  const auto channel = [&](uint32_t bank) {
    return static_cast<uint8_t>(bank / isa::banks_per_channel % geometry.channels_per_stack);
  };
  const auto stack = [&](uint32_t bank) {
    return static_cast<uint8_t>(geometry.stack_of_bank(bank));
  };
  return {inside.is_message, channel(inside.banks.from), channel(inside.banks.to),
          stack(inside.banks.from), stack(inside.banks.to)};
}

}  // namespace

LinkPort::LinkPort(const sc_core::sc_module_name& name, const PortContext& context,
                   interconnect::LinkTiming& timing, interconnect::ChannelSwitch& built_in)
    : sc_module(name), c_(context), timing_(timing), built_in_(built_in) {
  SC_METHOD(deliver_letters);
  sensitive << letter_due_;
  dont_initialize();
}

void LinkPort::serve(sc_core::sc_vector<StackLinkOut>& out, sc_core::sc_vector<StackLinkIn>& in) {
  out_ = &out;
  in_ = &in;
  for (uint32_t stack = 0; stack < out.size(); ++stack) {
    out[stack].bind(outlets_.emplace_back(*this));
    in[stack].bind(inlets_.emplace_back(*this, stack));
  }
}

void LinkPort::end_of_elaboration() {
  const char* bound = nullptr;
  const char* unbound = nullptr;
  for (const StackLinkOut& socket : *out_) (socket.size() != 0 ? bound : unbound) = socket.name();
  for (const StackLinkIn& socket : *in_) (socket.size() != 0 ? bound : unbound) = socket.name();
  if (bound == nullptr) return;
  if (unbound != nullptr) {
    throw InputError(fmt::format(
        "{} is bound and {} is not; bind link_out and link_in of every stack, or of none", bound,
        unbound));
  }
  timing_.make_stack_links_external();
  built_in_.divert([this](Payload& payload, sc_time& delay) { on_leaving(payload, delay); });
}

void LinkPort::on_leaving(Payload& payload, sc_time& delay) {
  const auto address = PacketAddress::decode(payload.get_address());
  if (!address.is_message) return cross(payload, delay);
  post({contents<Message>(payload), address}, delay);
  respond(payload, true);
}

void LinkPort::post(const Letter& letter, const sc_time& delay) {
  letters_.emplace(c_.clock.ticks_after(delay), letter);
  letter_due_.notify(delay);
}

void LinkPort::deliver_letters() {
  Payload payload;
  while (!letters_.empty() && letters_.begin()->first <= c_.clock.now()) {
    Letter letter = letters_.extract(letters_.begin()).mapped();
    sc_time delay;
    if (letter.has_crossed) {
      prepare(payload, tlm::TLM_WRITE_COMMAND, letter.address.encode(), &letter.message,
              sizeof letter.message);
      to_channel(payload, delay);
    } else {
      isa::EncodedBbop bytes = isa::encode(letter.message.bbop);
      prepare(payload, tlm::TLM_WRITE_COMMAND, letter.address.encode(), bytes.data(), bytes.size());
      cross(payload, delay);
      if (bytes != isa::encode(letter.message.bbop)) fail("changed the data of a message");
      letter.has_crossed = true;
      post(letter, delay);
    }
  }
  if (letters_.empty()) return;
  letter_due_.notify(sc_time::from_value(letters_.begin()->first - c_.clock.now()));
}

// The model gets a payload of its own, since it may change the address or attach extensions.
void LinkPort::cross(Payload& ours, sc_time& delay) {
  if (crossing_.ours != nullptr) fail(waited);
  crossing_ = {&ours, outside_address(PacketAddress::decode(ours.get_address()), c_.geometry),
               delay};
  Payload theirs;
  prepare(theirs, tlm::TLM_WRITE_COMMAND, crossing_.address.encode(), ours.get_data_ptr(),
          ours.get_data_length());
  call_model(theirs, delay);
  if (theirs.get_response_status() < tlm::TLM_INCOMPLETE_RESPONSE) {
    fail("answered " + theirs.get_response_string());
  }
  if (!crossing_.arrived) {
    fail(fmt::format("returned without passing a write on to link_in[{}]",
                     crossing_.address.to_stack));
  }
  if (delay < crossing_.least_delay) {
    fail(fmt::format("returned a delay of {}, which is less than the {} that link_in gave it",
                     delay.to_string(), crossing_.least_delay.to_string()));
  }
  crossing_.ours = nullptr;
}

void LinkPort::call_model(Payload& theirs, sc_time& delay) {
  const sc_dt::uint64 deltas = sc_core::sc_delta_count();
  try {
    (*out_)[crossing_.address.from_stack]->b_transport(theirs, delay);
  } catch (const sc_core::sc_report& report) {
    if (std::string_view(report.get_msg_type()) != sc_core::SC_ID_WAIT_NOT_ALLOWED_) throw;
    fail(waited);
  }
  if (sc_core::sc_delta_count() != deltas) fail(waited);
}

void LinkPort::on_arriving(uint32_t stack, Payload& theirs, sc_time& delay) {
  if (crossing_.ours == nullptr) fail("wrote to link_in outside a call from link_out");
  Payload& ours = *crossing_.ours;
  const unsigned bytes = ours.get_data_length();
  if (crossing_.arrived) fail("passed on one write twice, or in parts");
  if (stack != crossing_.address.to_stack) {
    fail(fmt::format("passed a write for stack {} to link_in[{}]", crossing_.address.to_stack,
                     stack));
  }
  if (!theirs.is_write() || theirs.get_data_ptr() == nullptr || theirs.get_data_length() != bytes ||
      theirs.get_byte_enable_ptr() != nullptr) {
    fail(fmt::format("did not pass on a write of {} bytes whole", bytes));
  }
  if (delay < crossing_.least_delay) {
    fail(fmt::format("shortened a delay from {} to {}", crossing_.least_delay.to_string(),
                     delay.to_string()));
  }
  std::memmove(ours.get_data_ptr(), theirs.get_data_ptr(), bytes);
  if (!crossing_.address.is_message) to_channel(ours, delay);
  crossing_.arrived = true;
  crossing_.least_delay = delay;
  respond(theirs, true);
}

void LinkPort::to_channel(Payload& ours, sc_time& delay) {
  const uint32_t bank = PacketAddress::decode(ours.get_address()).banks.to;
  built_in_.to_channels[bank / isa::banks_per_channel]->b_transport(ours, delay);
}

void LinkPort::fail(std::string_view what) const {
  throw PlatformError(fmt::format("{}: at {} the link model {}", get_parent_object()->name(),
                                  sc_core::sc_time_stamp().to_string(), what));
}

}  // namespace fhemem::hbm
