#include "fhemem/models/hbm/port/decoder.hpp"

#include <array>
#include <cstring>
#include <utility>

#include "fhemem/isa/enquiry.hpp"
#include "fhemem/models/hbm/bank/storage.hpp"
#include "fhemem/models/hbm/bbop_cost.hpp"

namespace fhemem::hbm {

using sc_core::sc_time;
namespace reg = isa::reg;

namespace {

// The bytes of one beat, which are all the addresses that a transaction covers.
unsigned beat_bytes(const Payload& payload) {
  return std::min(payload.get_data_length(), payload.get_streaming_width());
}

bool has_enables(const Payload& payload) { return payload.get_byte_enable_ptr() != nullptr; }

// The pattern repeats along the data, whatever the streaming width.
uint8_t enable_of(const Payload& payload, unsigned offset) {
  if (!has_enables(payload)) return TLM_BYTE_ENABLED;
  return payload.get_byte_enable_ptr()[offset % payload.get_byte_enable_length()];
}

[[gnu::noinline]] bool has_legal_enables(const Payload& payload) {
  const std::span enables(payload.get_byte_enable_ptr(),
                          std::min(payload.get_byte_enable_length(), payload.get_data_length()));
  return !enables.empty() && std::ranges::all_of(enables, [](uint8_t enable) {
    return enable == TLM_BYTE_ENABLED || enable == TLM_BYTE_DISABLED;
  });
}

void copy_enabled(std::span<const uint8_t> bytes, const Payload& read, unsigned offset) {
  for (const uint8_t byte : bytes) {
    if (enable_of(read, offset) != TLM_BYTE_DISABLED) read.get_data_ptr()[offset] = byte;
    ++offset;
  }
}

}  // namespace

Decoder::Decoder(const sc_core::sc_module_name& name, const PortContext& context,
                 const Socket& socket, DirectAccess& direct)
    : sc_module(name),
      controllers("controllers", socket.view.geometry().channels()),
      c_(context),
      socket_(socket),
      view_(socket.view),
      direct_(direct),
      storage_end_(view_.geometry().bytes()),
      registers_end_(reg::controller(view_.geometry().channels())) {
  for (Initiator<Decoder>& controller : controllers)
    controller.register_nb_transport_bw(this, &Decoder::on_answer);
}

// To the end of the storage, the registers or the window that has an address. 0 if none has.
uint64_t Decoder::bytes_from(uint64_t address) const {
  uint64_t end = address < reg::base ? storage_end_ : registers_end_;
  if (address - isa::Window::base < isa::Window::space_bytes) {
    const auto window = isa::Window::at(address);
    end = window.address() + window.bytes(view_.geometry());
  }
  return end - std::min(address, end);
}

tlm::tlm_response_status Decoder::check(const Payload& payload) const {
  const unsigned bytes = beat_bytes(payload);
  if (std::max(bytes, 1U) > bytes_from(payload.get_address()))
    return tlm::TLM_ADDRESS_ERROR_RESPONSE;
  if (payload.get_command() == tlm::TLM_IGNORE_COMMAND) return tlm::TLM_OK_RESPONSE;
  if (bytes == 0) return tlm::TLM_BURST_ERROR_RESPONSE;
  if (has_enables(payload) && !has_legal_enables(payload)) {
    return tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE;
  }
  if (payload.get_data_ptr() == nullptr) return tlm::TLM_GENERIC_ERROR_RESPONSE;
  return tlm::TLM_INCOMPLETE_RESPONSE;
}

bool Decoder::answer_at_once(Payload& payload) const {
  payload.set_dmi_allowed(false);
  const tlm::tlm_response_status status = check(payload);
  if (status == tlm::TLM_INCOMPLETE_RESPONSE) return false;
  payload.set_response_status(status);
  return true;
}

[[gnu::flatten]] void Decoder::transport(Payload& payload, sc_time& delay) {
  c_.clock.ticks_after(delay);  // refuses a delay that would wrap
  if (answer_at_once(payload)) return;
  is_register(payload.get_address()) ? access_registers(payload, delay)
                                     : access_storage(payload, delay);
}

// All the parts arrive together.
[[gnu::noinline, gnu::flatten]] void Decoder::access_storage(Payload& payload, sc_time& delay) {
  const auto until = [](const sc_time& time) {
    return time - std::min(time, sc_core::sc_time_stamp());
  };
  const sc_time arrival = sc_core::sc_time_stamp() + delay;
  sc_time end = arrival;
  for (unsigned offset = 0; offset < payload.get_data_length();) {
    const Part part = part_at(payload, offset);
    delay = until(arrival);
    Piece& piece = take_piece(payload, part);
    controller_at(part.address)->b_transport(piece, delay);
    give_back(piece);
    end = std::max(end, sc_core::sc_time_stamp() + delay);
    offset += part.bytes;
  }
  delay = until(end);
  end_storage_access(payload);
}

// Of so many bytes of storage, those from `address` on that are neighbours in one subarray.
Decoder::Part Decoder::locate(uint64_t address, uint64_t most) const {
  uint64_t run = isa::byte_address(c_.geometry.rows_per_subarray());
  if (address >= isa::Window::base) {
    const auto window = isa::Window::at(address);
    address = window.storage_address(view_.geometry(), address - window.address());
    run = isa::Window::line_bytes;
  }
  return {view_.to_machine(address), 0,
          static_cast<unsigned>(std::min(most, run - (address & (run - 1))))};
}

Decoder::Part Decoder::part_at(const Payload& payload, unsigned offset) const {
  const unsigned in_beat = offset == 0 ? 0 : offset % beat_bytes(payload);
  Part part = locate(payload.get_address() + in_beat,
                     std::min(payload.get_data_length() - offset, beat_bytes(payload) - in_beat));
  part.offset = offset;
  return part;
}

Decoder::Piece& Decoder::take_piece(const Payload& payload, Part part) {
  if (spare_pieces_.empty()) spare_pieces_.push_back(&pieces_.emplace_back());
  Piece& piece = *spare_pieces_.back();
  spare_pieces_.pop_back();
  piece.whole = &payload;
  piece.offset = part.offset;
  piece.spare.resize(has_enables(payload) ? part.bytes : 0);
  const bool masked_write = has_enables(payload) && payload.is_write();
  const bool masked_read = has_enables(payload) && payload.is_read();
  prepare(piece, payload.get_command(), part.address,
          masked_read ? piece.spare.data() : payload.get_data_ptr() + part.offset, part.bytes);
  for (unsigned i = 0; masked_write && i < part.bytes; ++i)
    piece.spare[i] = enable_of(payload, part.offset + i);
  piece.set_byte_enable_ptr(masked_write ? piece.spare.data() : nullptr);
  piece.set_byte_enable_length(masked_write ? part.bytes : 0);
  return piece;
}

void Decoder::give_back(Piece& piece) {
  if (piece.is_read()) copy_enabled(piece.spare, *piece.whole, piece.offset);
  spare_pieces_.push_back(&piece);
}

void Decoder::queue_part(const Payload& payload, Part part, Done done) {
  Piece& piece = take_piece(payload, part);
  piece.done = std::move(done);
  tlm::tlm_phase phase = tlm::BEGIN_REQ;
  sc_time delay;
  controller_at(part.address)->nb_transport_fw(piece, phase, delay);
}

tlm::tlm_sync_enum Decoder::on_answer(Payload& payload, tlm::tlm_phase& /*phase*/, sc_time& delay) {
  auto& piece = static_cast<Piece&>(payload);
  give_back(piece);
  std::exchange(piece.done, nullptr)(delay);
  return tlm::TLM_COMPLETED;
}

void Decoder::end_storage_access(Payload& payload) {
  const uint64_t address = payload.get_address();
  payload.set_dmi_allowed(address < reg::base && direct_.is_available(view_.to_machine(address)));
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
}

void Decoder::access_registers(Payload& payload, sc_time& delay) {
  if (!has_enables(payload) && payload.get_streaming_width() >= payload.get_data_length()) {
    return access_register(payload, delay);
  }
  payload.set_response_status(access_beats(payload, delay));
}

void Decoder::access_register(Payload& payload, sc_time& delay) {
  const uint32_t number = block_at(payload.get_address());
  if (number == 0 || !payload.is_write()) return block(number)->b_transport(payload, delay);
  const uint32_t channel = view_.first_channel() + number - 1;
  if (!view_.commands(channel)) return payload.set_response_status(tlm::TLM_COMMAND_ERROR_RESPONSE);
  const DirectAccess::Ban ban(direct_, channel);
  controllers[number - 1]->b_transport(payload, delay);
}

// Each beat starts when the one before has ended, and the first that fails is the last.
[[gnu::noinline]] tlm::tlm_response_status Decoder::access_beats(const Payload& payload,
                                                                 sc_time& delay) {
  const unsigned bytes = beat_bytes(payload);
  if (payload.get_data_length() % bytes != 0 ||
      block_at(payload.get_address()) != block_at(payload.get_address() + bytes - 1)) {
    return tlm::TLM_BURST_ERROR_RESPONSE;
  }
  for (unsigned offset = 0; offset < payload.get_data_length(); offset += bytes) {
    const tlm::tlm_response_status status = access_beat(payload, offset, delay);
    if (status != tlm::TLM_OK_RESPONSE) return status;
  }
  return tlm::TLM_OK_RESPONSE;
}

// A wide bus reaches a register with the lanes that it enables, so those are the access. A read
// may take only some bytes of it.
tlm::tlm_response_status Decoder::access_beat(const Payload& payload, unsigned offset,
                                              sc_time& delay) {
  const auto enabled = [&](unsigned i) {
    return enable_of(payload, offset + i) != TLM_BYTE_DISABLED;
  };
  const uint64_t address = payload.get_address();
  const unsigned bytes = beat_bytes(payload);
  unsigned first = 0;
  unsigned end = bytes;
  while (first < end && !enabled(first)) ++first;
  while (first < end && !enabled(end - 1)) --end;
  if (first == end) return tlm::TLM_OK_RESPONSE;

  std::vector<uint8_t> read;
  if (payload.is_read()) {
    while (first > 0 && (address + first) % 4 != 0) --first;
    while (end < bytes && (address + end) % 4 != 0) ++end;
    read.resize(end - first);
  } else if (has_enables(payload)) {
    for (unsigned i = first; i < end; ++i) {
      if (!enabled(i)) return tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE;
    }
  }
  Payload access;
  prepare(access, payload.get_command(), address + first,
          payload.is_read() ? read.data() : payload.get_data_ptr() + offset + first, end - first);
  access_register(access, delay);
  if (access.is_response_ok()) copy_enabled(read, payload, offset + first);
  const bool enables_at_fault =
      access.get_response_status() == tlm::TLM_BURST_ERROR_RESPONSE && end - first != bytes;
  return enables_at_fault ? tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE : access.get_response_status();
}

// A debug transaction has only a command, an address, data and a length.
unsigned Decoder::debug(Payload& payload) {
  const uint64_t address = payload.get_address();
  if (payload.get_command() == tlm::TLM_IGNORE_COMMAND || payload.get_data_ptr() == nullptr) {
    return 0;
  }
  if (auto* enquiry = payload.get_extension<isa::Enquiry>()) {
    enquiry->answer = describe(view_.config());
    enquiry->answer->name = socket_.owner;
  }
  if (is_register(address)) return payload.is_read() ? debug_registers(payload) : 0;
  const auto length =
      static_cast<unsigned>(std::min<uint64_t>(payload.get_data_length(), bytes_from(address)));
  c_.finish_data_work();
  for (unsigned done = 0; done < length;) {
    const Part part = locate(address + done, length - done);
    const std::span bytes(payload.get_data_ptr() + done, part.bytes);
    if (c_.storage != nullptr) {
      payload.is_read() ? c_.storage->read(part.address, bytes)
                        : c_.storage->write(part.address, bytes);
    } else if (payload.is_read()) {
      std::ranges::fill(bytes, 0);
    }
    done += part.bytes;
  }
  return length;
}

// Reads up to the first byte that lies in no readable register.
unsigned Decoder::debug_registers(const Payload& payload) {
  unsigned done = 0;
  Payload access;
  while (done < payload.get_data_length() && payload.get_address() + done < registers_end_) {
    const uint64_t address = payload.get_address() + done;
    std::array<uint8_t, 8> value{};
    const unsigned first = address % value.size();
    prepare(access, tlm::TLM_READ_COMMAND, address - first, value.data(), value.size());
    if (block(block_at(address))->transport_dbg(access) != value.size()) break;
    const auto bytes = std::min<unsigned>(value.size() - first, payload.get_data_length() - done);
    std::memcpy(payload.get_data_ptr() + done, &value[first], bytes);
    done += bytes;
  }
  return done;
}

}  // namespace fhemem::hbm
