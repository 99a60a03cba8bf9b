#include "fhemem/arith/modular.hpp"
#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/links.hpp"
#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::isa {
namespace {

using arith::is_modulus;

bool has_stray_field(const Bbop& bbop, const OpcodeInfo& row) {
  return (row.dst == Operand::unused && (bbop.dst != 0 || bbop.log_n != 0)) ||
         (row.a == Operand::unused && bbop.a != 0) || (row.b == Operand::unused && bbop.b != 0) ||
         (row.imm == Immediate::unused && bbop.imm != 0) ||
         (!has_modulus(bbop.op) && bbop.modulus != 0) || (!has_width(bbop.op) && bbop.width != 0);
}

bool has_legal_immediate(const Bbop& bbop, Immediate kind) {
  switch (kind) {
    case Immediate::unused:
    case Immediate::any:
    case Immediate::seed:
      break;
    case Immediate::addend:
    case Immediate::factor:
    case Immediate::scale:
      return bbop.imm < bbop.modulus && bbop.width <= arith::max_modulus_bits;
    case Immediate::source_modulus:
      return is_modulus(bbop.imm);
    case Immediate::galois_element:
      return bbop.imm % 2 == 1 && bbop.imm < uint64_t{2} << bbop.shape().log_n;
    case Immediate::rows:
      return bbop.imm <= 32 && (bbop.imm & (bbop.imm - 1)) == 0;
    case Immediate::tokens:
      return bbop.imm != 0;
    case Immediate::bbops:
      return bbop.imm != 0 && bbop.imm <= max_list_bbops;
    case Immediate::banks:
      return bbop.imm % 2 == 1 && bbop.imm >> (banks_per_pseudo_channel -
                                               bank_of(bbop.dst) % banks_per_pseudo_channel) ==
                                      0;
  }
  return true;
}

BbopError check_synchronisation(const Bbop& bbop, const Geometry& geometry) {
  if (bbop.a >= geometry.channels() || bbop.b >= tokens_per_controller) return BbopError::address;
  return has_legal_immediate(bbop, info(bbop.op).imm) ? BbopError::none : BbopError::immediate;
}

BbopError check_list(const Bbop& bbop, const Geometry& geometry, uint32_t channel) {
  if (!geometry.holds(bbop.a)) return BbopError::address;
  if (channel_of(bbop.a) != channel) return BbopError::wrong_channel;
  if (!has_legal_immediate(bbop, info(bbop.op).imm)) return BbopError::immediate;
  const uint64_t last_row =
      geometry.row_of(in_page(bbop.a)) + (bbop.imm * bbop_bytes - 1) / bytes_per_row;
  return last_row < geometry.rows_per_subarray() ? BbopError::none : BbopError::list;
}

BbopError check_numbers(const Bbop& bbop) {
  const uint64_t order = uint64_t{2} << bbop.shape().log_n;
  if ((has_modulus(bbop.op) && !is_modulus(bbop.modulus)) ||
      (is_transform(bbop.op) && (bbop.modulus & (order - 1)) != 1)) {
    return BbopError::modulus;
  }
  return has_legal_immediate(bbop, info(bbop.op).imm) ? BbopError::none : BbopError::immediate;
}

BbopError check_operand(RowAddress address, uint32_t rows, LimbShape shape,
                        const Geometry& geometry) {
  if (!geometry.holds(address)) return BbopError::address;
  const bool aligned =
      (geometry.subarray_of(address) & (shape.subarrays() - 1)) == 0 && (address & (rows - 1)) == 0;
  return aligned ? BbopError::none : BbopError::alignment;
}

BbopError check_operands(const Bbop& bbop, const Geometry& geometry, uint32_t channel) {
  const OpcodeInfo& row = info(bbop.op);
  const uint32_t rows = rows_written(bbop);
  const uint32_t b_rows = row.b == Operand::table ? twiddle_table::rows_of(bbop.shape()) : rows;
  const RowAddress b = has_second_source(bbop.op) ? bbop.b : bbop.a;
  for (const BbopError error : {check_operand(bbop.dst, rows, bbop.shape(), geometry),
                                check_operand(bbop.a, rows, bbop.shape(), geometry),
                                check_operand(b, b_rows, bbop.shape(), geometry)}) {
    if (error != BbopError::none) return error;
  }
  if (row.a != Operand::far_limb &&
      (bank_of(bbop.a) != bank_of(bbop.dst) || bank_of(b) != bank_of(bbop.dst))) {
    return BbopError::different_banks;
  }
  if (channel_of(bbop.dst) != channel && channel_of(bbop.a) != channel) {
    return BbopError::wrong_channel;
  }
  if (row.imm == Immediate::banks) {
    if (!in_one_pseudo_channel(bbop.a, bbop.dst)) return BbopError::different_banks;
    if (transfer_of(bbop).reaches(bank_of(bbop.a))) return BbopError::overlap;
  }
  const bool overlap = row.b == Operand::table
                           ? b < bbop.dst + rows && bbop.dst < b + b_rows
                           : row.dst == Operand::other_limb && bbop.a == bbop.dst;
  return overlap ? BbopError::overlap : BbopError::none;
}

}  // namespace

std::string_view describe(BbopError error) {
  switch (error) {
    case BbopError::none:
      return "no error";
    case BbopError::opcode:
      return "the opcode is unknown, or needs hardware that this machine lacks";
    case BbopError::ring_size:
      return "log_n is not between 7 and 17, or the limb cannot be spread so far";
    case BbopError::address:
      return "an address, channel or token does not exist";
    case BbopError::alignment:
      return "an operand is not aligned to its rows and subarrays";
    case BbopError::wrong_channel:
      return "the operands belong to another controller";
    case BbopError::different_banks:
      return "the operands lie in different banks, or those of a multicast in different "
             "pseudo-channels";
    case BbopError::overlap:
      return "the result would overwrite an operand that is still needed";
    case BbopError::modulus:
      return "the modulus is even, is not between 3 and 2^61, or does not suit a transform";
    case BbopError::immediate:
      return "the immediate or the width is out of range";
    case BbopError::unused_field:
      return "a field that this opcode does not use is not zero";
    case BbopError::list:
      return "a list leaves its subarray, or has a `replay` that is not last or does not go "
             "forward";
  }
  return "unknown error";
}

BbopError check(const Bbop& bbop, const Geometry& geometry, uint32_t channel) {
  const OpcodeInfo& row = info(bbop.op);
  if (row.work == Work::illegal) return BbopError::opcode;
  const bool spreads_custom = is_custom(bbop.op) && bbop.shape().spread != 0;
  if (works_on_limbs(bbop.op) && (!is_legal(bbop.shape(), geometry) || spreads_custom)) {
    return BbopError::ring_size;
  }
  if (has_stray_field(bbop, row)) return BbopError::unused_field;
  if (row.work == Work::synchronisation) return check_synchronisation(bbop, geometry);
  if (row.work == Work::list) return check_list(bbop, geometry, channel);
  const BbopError error = check_numbers(bbop);
  return error != BbopError::none ? error : check_operands(bbop, geometry, channel);
}

}  // namespace fhemem::isa
