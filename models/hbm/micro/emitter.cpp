#include "fhemem/models/hbm/micro/emitter.hpp"

#include <algorithm>

namespace fhemem::hbm {

using isa::Command;
using isa::Function;
using isa::Latch;
using isa::Latches;
using isa::Op;
using isa::Pattern;
using isa::Switches;

namespace {

template <typename T>
constexpr uint8_t u8(T value) {
  return static_cast<uint8_t>(value);
}
constexpr uint16_t u16(uint32_t value) { return static_cast<uint16_t>(value); }

}  // namespace

std::vector<Word> row_words(uint32_t row, uint32_t column, uint32_t count) {
  std::vector<Word> words(count);
  for (uint32_t i = 0; i < count; ++i) words[i] = {u8(row), u8(column + i)};
  return words;
}

Emitter::Emitter(MicroProgram& out, const isa::Geometry& geometry, isa::LimbShape shape,
                 std::initializer_list<Place> places)
    : out_(out),
      shape_(shape),
      adders_(geometry.adders_per_nmu()),
      home_(places.begin()->set),
      first_subarray_(home_),
      last_subarray_(home_) {
  out_.clear();
  for (const Place place : places) {
    const Command lock_step{.op = Op::sw,
                            .mode = u8(Switches::lock_step),
                            .subarray = place.set,
                            .peer = u16(place.set + shape.subarrays() - 1)};
    if (std::ranges::find(out_, lock_step) == out_.end()) out_.push_back(lock_step);
    first_subarray_ = std::min(first_subarray_, lock_step.subarray);
    last_subarray_ = std::max(last_subarray_, lock_step.peer);
  }
}

void Emitter::load(Place place, std::span<const Word> words, Latches to) {
  load_in_place(place, words, to);
  if (place.set == home_) return;
  for (uint32_t y = 0; y < shape_.subarrays(); ++y) {
    vertical_move(place.set + y, home_ + y, to, to, static_cast<uint32_t>(words.size()));
  }
}

void Emitter::load_in_place(Place place, std::span<const Word> words, Latches to) {
  column_commands(Op::ld, place, words, to);
}

void Emitter::store(Place place, std::span<const Word> words, Latches from) {
  column_commands(Op::st, place, words, from);
}

void Emitter::column_commands(Op op, Place place, std::span<const Word> words, Latches latches) {
  for (size_t i = 0, size = 0; i < words.size(); i += size) {
    size = 1;
    while (i + size < words.size() && words[i + size].row == words[i].row &&
           words[i + size].column == words[i].column + size) {
      ++size;
    }
    open_row(place.set, place.row + words[i].row);
    Command command{.op = op, .subarray = place.set, .size = u8(size), .column = words[i].column};
    (op == Op::ld ? command.to : command.from) = {latches.latch, u8(latches.index + i)};
    out_.push_back(command);
    after_last_column_ = out_.size();
  }
}

void Emitter::permuted_store(Place place, Word word, uint32_t subarray, uint64_t selects) {
  open_row(place.set, place.row + word.row);
  out_.push_back(
      {.op = Op::pst, .subarray = u16(subarray), .column = word.column, .selects = selects});
  after_last_column_ = out_.size();
}

void Emitter::add(Function function, Latch to, Latch x, Latch y, int shift) {
  out_.push_back({.op = Op::add,
                  .mode = u8(function),
                  .subarray = home_,
                  .to = {to},
                  .from = {x},
                  .with = y,
                  .shift = u8(shift)});
}

void Emitter::copy(Latch to, Latch from) { add(Function::add_left, to, from, Latch::zero); }

void Emitter::multiply(Function function, uint32_t operand, int bits) {
  out_.push_back({.op = Op::add,
                  .mode = u8(function),
                  .subarray = home_,
                  .from = operand_latches(operand),
                  .last_shift = u8(bits - 1)});
}

void Emitter::to_operand(uint32_t operand, Latch from) {
  out_.push_back({.op = Op::add,
                  .mode = u8(Function::to_operand),
                  .subarray = home_,
                  .to = operand_latches(operand),
                  .from = {from}});
}

void Emitter::from_operand(Latch to, uint32_t operand) {
  out_.push_back({.op = Op::add,
                  .mode = u8(Function::from_operand),
                  .subarray = home_,
                  .to = {to},
                  .from = operand_latches(operand)});
}

void Emitter::constant(Latch to, uint64_t value, int bits) {
  Function function = Function::set;
  for (int shift = (bits - 1) / isa::immediate_bits * isa::immediate_bits; shift >= 0;
       shift -= isa::immediate_bits, function = Function::append) {
    const auto part = static_cast<uint16_t>((value >> shift) % (1U << isa::immediate_bits));
    out_.push_back(
        {.op = Op::add, .mode = u8(function), .subarray = home_, .to = {to}, .immediate = part});
  }
}

void Emitter::append(std::span<const Command> commands) {
  const size_t first = out_.size();
  out_.insert(out_.end(), commands.begin(), commands.end());
  for (size_t i = first; i < out_.size(); ++i) out_[i].subarray = home_;
}

void Emitter::exchange(int bit, uint32_t lanes) {
  copy(Latch::b, Latch::u);
  move_across(bit, lanes, true);
}

void Emitter::move_across(int bit, uint32_t lanes, bool both_ways) {
  const bool horizontal = bit < 4;
  const auto log_stride = static_cast<uint32_t>(horizontal ? bit : bit - 4);
  const uint32_t stride = 1U << log_stride;
  set_switches(horizontal ? Switches::horizontal : Switches::vertical, home_,
               home_ + shape_.subarrays() - 1, log_stride + 1);
  for (uint32_t i = 0; i < stride; ++i) {
    Command up{.subarray = home_, .to = {Latch::u}, .from = {Latch::v}, .size = u8(lanes)};
    Command down{.subarray = home_, .to = {Latch::v}, .from = {Latch::b}, .size = u8(lanes)};
    up.op = down.op = horizontal ? Op::hmov : Op::vmov;
    if (horizontal) {
      down.mode = u8(Pattern::down);
      up.mat = down.mat = u8(i);
      up.log_stride = down.log_stride = u8(log_stride);
    } else {
      up.subarray = down.peer = u16(home_ + i);
      up.peer = down.subarray = u16(home_ + i + stride);
    }
    out_.push_back(up);
    if (both_ways) out_.push_back(down);
  }
}

void Emitter::vertical_move(uint32_t from_subarray, uint32_t to_subarray, Latches from, Latches to,
                            uint32_t size) {
  set_switches(Switches::vertical, first_subarray_, last_subarray_, isa::one_segment);
  out_.push_back({.op = Op::vmov,
                  .subarray = u16(from_subarray),
                  .peer = u16(to_subarray),
                  .to = to,
                  .from = from,
                  .size = u8(size)});
}

void Emitter::affine_move(uint32_t subarray, uint32_t factor, uint32_t offset, Latches from,
                          Latches to, uint32_t size) {
  set_switches(Switches::horizontal, home_, home_ + shape_.subarrays() - 1, 4);
  out_.push_back({.op = Op::hmov,
                  .mode = u8(Pattern::affine),
                  .subarray = u16(subarray),
                  .to = to,
                  .from = from,
                  .size = u8(size),
                  .mat = u8(offset),
                  .factor = u8(factor)});
}

void Emitter::port(isa::Direction direction, bool over_mdls) {
  close_row();  // the other bank may keep this one waiting
  // The transfer buffers lie beyond subarray 0.
  if (over_mdls) set_switches(Switches::vertical, 0, last_subarray_, isa::one_segment);
  out_.push_back({.op = Op::port, .mode = u8(direction), .subarray = home_});
}

void Emitter::close_row() {
  if (!open_) return;
  // A precharge must wait for the last column command. Behind a product or a move it holds up
  // nothing.
  const auto after_column = out_.begin() + static_cast<ptrdiff_t>(after_last_column_);
  const auto long_command = std::find_if(after_column, out_.end(), [](const Command& command) {
    return command.is_product() || command.op == Op::hmov || command.op == Op::vmov;
  });
  out_.insert(long_command == out_.end() ? after_column : long_command + 1,
              {.op = Op::pre, .subarray = open_->set});
  open_.reset();
}

void Emitter::open_row(uint16_t set, uint32_t row) {
  if (open_ && open_->set == set && open_->row == row) return;
  close_row();
  open_ = {set, u16(row)};
  insert_before_adds({.op = Op::act, .subarray = set, .row = u16(row)}, 3);
}

// Nearly every move calls this, and finds the switches as it needs them.
[[gnu::always_inline]] inline void Emitter::set_switches(Switches which, uint32_t first,
                                                         uint32_t last, uint32_t log_segment) {
  Command& current = which == Switches::horizontal ? hdl_setting_ : mdl_setting_;
  if (current.op == Op::sw && current.subarray == first && current.peer == last &&
      current.log_stride == log_segment) {
    return;
  }
  current = {.op = Op::sw,
             .mode = u8(which),
             .subarray = u16(first),
             .peer = u16(last),
             .log_stride = u8(log_segment)};
  insert_before_adds(current, out_.size());
}

void Emitter::insert_before_adds(const Command& command, size_t most) {
  auto position = out_.end();
  for (; most > 0 && (position - 1)->op == Op::add; --most) --position;
  out_.insert(position, command);
}

}  // namespace fhemem::hbm
