#include "fhemem/models/hbm/control/list_player.hpp"

#include <cstring>
#include <utility>

namespace fhemem::hbm {

using isa::BbopError;

Cycle ListPlayer::begin(const isa::Bbop& replay, Cycle time) {
  List& list = lists_.emplace_back();
  list.bbops.resize(replay.imm);
  list.end = replay.imm;
  list.read = {
      .address = machine_.config.geometry.byte_address(replay.a),
      .data = {reinterpret_cast<uint8_t*>(list.bbops.data()), replay.imm * isa::bbop_bytes},
      .write = false,
      .list = true};
  time_ = dispatcher_.admit_list(list.read, time);
  return time_;
}

// Whether it did something else, or nothing if a bbop can enter now.
std::optional<bool> ListPlayer::prepare() {
  if (link_) {
    if (!dispatcher_.has_room()) return false;
    begin(*std::exchange(link_, std::nullopt), time_);
    return true;
  }
  List& list = lists_.front();
  if (!list.read.done) return false;
  if (!list.opened) {
    open(list);
    return true;
  }
  if (list.next == list.end) {
    lists_.pop_front();
    return true;
  }
  return dispatcher_.has_room() ? std::nullopt : std::optional(false);
}

// A link must go forward, so that every replay ends. A bad one is refused in its turn, by take().
void ListPlayer::open(List& list) {
  list.opened = true;
  time_ = std::max(time_, list.read.end);
  isa::Bbop last = isa::decode(list.bbops.back());
  if (last.op == isa::Opcode::replay &&
      machine_.view.translate(last, channel_) == BbopError::none &&
      machine_.config.geometry.byte_address(last.a) > list.read.address) {
    link_ = last;
    --list.end;
  }
}

std::optional<isa::Bbop> ListPlayer::take() {
  List& list = lists_.front();
  isa::Bbop bbop = isa::decode(list.bbops[list.next++]);
  BbopError error = machine_.view.translate(bbop, channel_);
  if (error == BbopError::none && bbop.op == isa::Opcode::replay) error = BbopError::list;
  if (error == BbopError::none) return bbop;
  abandon(error);
  return std::nullopt;
}

// A list stays until its read is done, since that has its buffer.
void ListPlayer::abandon(BbopError error) {
  for (List& list : lists_) {
    list.opened = true;
    list.end = list.next;
  }
  wiring_.raise_error(error, time_);
}

void ListPlayer::stand_in_for_cells(const Access& access) {
  static constexpr Row zeros{};
  if (!access.write && !access.list) return;
  for (size_t done = 0, bytes = 0; done < access.data.size(); done += bytes) {
    const uint64_t address = access.address + done;
    const size_t offset = address % isa::bytes_per_row;
    bytes = std::min(access.data.size() - done, isa::bytes_per_row - offset);
    uint8_t* const data = &access.data[done];
    auto row = kept_rows_.find(address - offset);
    if (row == kept_rows_.end()) {
      if (access.list || std::memcmp(data, zeros.data(), bytes) == 0) continue;
      row = kept_rows_.emplace(address - offset, zeros).first;
    }
    uint8_t* const kept = &row->second[offset];
    if (access.list) std::memcpy(data, kept, bytes);
    for (size_t i = 0; access.write && i < bytes; ++i) {
      if (access.enables.empty() || access.enables[done + i] != 0) kept[i] = data[i];
    }
  }
}

}  // namespace fhemem::hbm
