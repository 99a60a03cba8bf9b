#include "fhemem/isa/command.hpp"

namespace fhemem::isa {
namespace {

// One walk over a command's fields serves both directions, so they cannot disagree.
class Packer {
 public:
  template <typename T>
  void field(const T& value, int bits, uint64_t offset = 0, int scale = 0) {
    word_ |= (((static_cast<uint64_t>(value) - offset) >> scale) & ((uint64_t{1} << bits) - 1))
             << position_;
    position_ += bits;
  }
  // The paper's seven opcodes come first. The eighth has two more bits.
  void opcode(const Op& op) {
    field(op < Op::port ? op : Op::port, 3);
    if (op >= Op::port) field(op, 2, static_cast<uint64_t>(Op::port));
  }
  // A move reaches the adder latches b, u, v and g, and the operand latches from 0, 2, 4 or 6.
  void window(const Latches& latches) {
    const bool operand = latches.latch == Latch::operand;
    field(operand ? 4U + latches.index / 2U : static_cast<unsigned>(latches.latch), 3);
  }
  template <typename T>
  void implied(const T& /*field*/, T /*value*/) {}
  CommandWord word() const { return word_; }

 private:
  CommandWord word_ = 0;
  int position_ = 0;
};

class Unpacker {
 public:
  explicit Unpacker(CommandWord word) : word_(word) {}

  template <typename T>
  void field(T& value, int bits, uint64_t offset = 0, int scale = 0) {
    value = static_cast<T>(((word_ & ((uint64_t{1} << bits) - 1)) << scale) + offset);
    word_ >>= bits;
  }
  void opcode(Op& op) {
    field(op, 3);
    if (op == Op::port) field(op, 2, static_cast<uint64_t>(Op::port));
  }
  void window(Latches& latches) {
    uint8_t code = 0;
    field(code, 3);
    latches = code < 4 ? Latches{static_cast<Latch>(code)}
                       : Latches{Latch::operand, static_cast<uint8_t>(2 * (code - 4))};
  }
  template <typename T>
  void implied(T& field, T value) {
    field = value;
  }

 private:
  CommandWord word_;
};

template <typename Coder, typename C>
void walk_add(Coder& coder, C& c) {
  coder.field(c.mode, 4);
  switch (c.function()) {
    case Function::multiply:
    case Function::multiply_all:
      coder.implied(c.from.latch, Latch::operand);
      coder.field(c.from.index, 3);
      coder.field(c.shift, 6);
      coder.field(c.last_shift, 6);
      return;
    case Function::set:
    case Function::append:
      coder.field(c.to.latch, 3);
      coder.field(c.immediate, immediate_bits);
      return;
    case Function::to_operand:
      coder.implied(c.to.latch, Latch::operand);
      coder.field(c.to.index, 3);
      coder.field(c.from.latch, 3);
      return;
    case Function::from_operand:
      coder.field(c.to.latch, 3);
      coder.implied(c.from.latch, Latch::operand);
      coder.field(c.from.index, 3);
      return;
    default:
      coder.field(c.to.latch, 3);
      coder.field(c.from.latch, 3);
      coder.field(c.with, 3);
      coder.field(c.shift, 6);
  }
}

template <typename Coder, typename C>
void walk_hmov(Coder& coder, C& c) {
  bool affine = c.pattern() == Pattern::affine;
  coder.field(affine, 1);
  if (affine) {
    coder.implied(c.mode, static_cast<uint8_t>(Pattern::affine));
    coder.field(c.mat, 4);
    coder.field(c.factor, 3, 1, 1);
  } else {
    coder.field(c.mat, 3);
    coder.field(c.mode, 1);
    coder.field(c.log_stride, 2);
  }
}

template <typename Coder, typename C>
void walk(Coder& coder, C& c) {
  coder.opcode(c.op);
  coder.field(c.subarray, 10);
  switch (c.op) {
    case Op::ld:
    case Op::st: {
      auto& latches = c.op == Op::ld ? c.to : c.from;
      coder.field(c.size, 3, 1);
      coder.field(c.column, 3);
      coder.field(latches.latch, 3);
      coder.field(latches.index, 3);
      return;
    }
    case Op::hmov:
    case Op::vmov:
      coder.field(c.size, 3, 1);
      coder.window(c.from);
      coder.window(c.to);
      return c.op == Op::hmov ? walk_hmov(coder, c) : coder.field(c.peer, 10);
    case Op::add:
      return walk_add(coder, c);
    case Op::pst:
      coder.field(c.column, 3);
      return coder.field(c.selects, 48);
    case Op::sw:
      coder.field(c.mode, 2);
      coder.field(c.peer, 10);
      return coder.field(c.log_stride, 4);
    case Op::port:
      return coder.field(c.mode, 2);
    case Op::act:
      return coder.field(c.row, 9);
    case Op::pre:
      return;
  }
}

}  // namespace

CommandWord encode(const Command& command) {
  Packer packer;
  walk(packer, command);
  return packer.word();
}

Command decode(CommandWord word) {
  Command command;
  Unpacker unpacker(word);
  walk(unpacker, command);
  return command;
}

}  // namespace fhemem::isa
