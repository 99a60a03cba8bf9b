#include <fmt/core.h>

#include <array>

#include "fhemem/isa/command.hpp"

namespace fhemem::isa {
namespace {

char letter(Latch latch) { return "buvghlq0"[static_cast<size_t>(latch)]; }

std::string text(Latches latches) {
  return fmt::format("{}{}", latches.latch == Latch::operand ? 'r' : letter(latches.latch),
                     latches.index);
}

std::string add_fields(const Command& c) {
  static constexpr std::array<std::string_view, 16> functions = {
      "multiply",   "multiply_all", "add_left",    "sub_left",        "add_right", "sub_right",
      "right_sub",  "add_unsigned", "sub_if_fits", "add_if_negative", "set",       "append",
      "to_operand", "from_operand", "illegal",     "illegal"};
  const std::string head = fmt::format("function={} ", functions[c.mode % functions.size()]);
  const char to = letter(c.to.latch);
  switch (c.function()) {
    case Function::multiply:
    case Function::multiply_all:
      return head +
             fmt::format("from={} shift={} last_shift={}", text(c.from), c.shift, c.last_shift);
    case Function::set:
    case Function::append:
      return head + fmt::format("to={} immediate={}", to, c.immediate);
    case Function::to_operand:
      return head + fmt::format("to={} from={}", text(c.to), letter(c.from.latch));
    case Function::from_operand:
      return head + fmt::format("to={} from={}", to, text(c.from));
    default:
      return head + fmt::format("to={} from={} with={} shift={}", to, letter(c.from.latch),
                                letter(c.with), c.shift);
  }
}

std::string switch_fields(const Command& c) {
  if (c.switches() == Switches::lock_step) return fmt::format("sets=lock_step last={}", c.peer);
  const uint32_t segment =
      c.log_stride == one_segment ? c.peer + 1U - c.subarray : 1U << c.log_stride;
  return fmt::format("sets={} last={} segment={}",
                     c.switches() == Switches::vertical ? "vertical" : "horizontal", c.peer,
                     segment);
}

std::string fields(const Command& c) {
  const std::string move = fmt::format("from={} to={} size={}", text(c.from), text(c.to), c.size);
  switch (c.op) {
    case Op::ld:
      return fmt::format("column={} to={} size={}", c.column, text(c.to), c.size);
    case Op::st:
      return fmt::format("column={} from={} size={}", c.column, text(c.from), c.size);
    case Op::hmov:
      if (c.pattern() == Pattern::affine) {
        return fmt::format("pattern=affine factor={} offset={} {}", c.factor, c.mat, move);
      }
      return fmt::format("pattern={} stride={} mat={} {}",
                         c.pattern() == Pattern::up ? "up" : "down", 1U << c.log_stride, c.mat,
                         move);
    case Op::vmov:
      return fmt::format("peer={} {}", c.peer, move);
    case Op::add:
      return add_fields(c);
    case Op::pst:
      return fmt::format("column={} selects={:016o}", c.column, c.selects);
    case Op::sw:
      return switch_fields(c);
    case Op::port:
      return fmt::format("direction={}",
                         std::array{"send", "receive", "generate", "illegal"}[c.mode % 4]);
    case Op::act:
      return fmt::format("row={}", c.row);
    case Op::pre:
      break;
  }
  return {};
}

}  // namespace

std::string_view name(Op op) {
  static constexpr std::array<std::string_view, op_count> names = {
      "nmu_ld",  "nmu_st", "nmu_hmov", "nmu_vmov", "nmu_add",
      "nmu_pst", "nmu_sw", "nmu_port", "act",      "pre"};
  return static_cast<size_t>(op) < op_count ? names[static_cast<size_t>(op)] : "illegal";
}

std::string to_string(const Command& command) {
  const std::string rest = fields(command);
  return fmt::format("{} subarray={}{}{}", name(command.op), command.subarray,
                     rest.empty() ? "" : " ", rest);
}

}  // namespace fhemem::isa
