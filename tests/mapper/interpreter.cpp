#include "interpreter.hpp"

#include <algorithm>
#include <stdexcept>

#include "fhemem/arith/automorphism.hpp"
#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/ntt.hpp"
#include "fhemem/isa/generator.hpp"
#include "fhemem/isa/links.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::test {
namespace {

namespace reg = isa::reg;
using isa::Opcode;

void require(bool condition, const char* what) {
  if (!condition) throw std::logic_error(what);
}

void require_below(const std::vector<uint64_t>& words, uint64_t limit) {
  require(*std::max_element(words.data(), words.data() + words.size()) < limit,
          "an operand is out of range");
}

// The root whose table this is: the twist of column 0 in mat 1, out of Montgomery form.
uint64_t root_of(const std::vector<uint64_t>& table, isa::LimbShape shape, uint64_t q) {
  const uint64_t root = arith::mul_mod(
      table[(shape.spread != 0 ? 0 : isa::twiddle_table::twist_row * shape.mats()) + 1],
      arith::inverse_mod(arith::to_montgomery(1, q), q), q);
  require(table == isa::twiddle_table::build(shape, q, root), "this is no twiddle table");
  return root;
}

}  // namespace

uint64_t Interpreter::read_register(uint64_t address) {
  if (address == reg::id) return reg::id_value;
  if (address == reg::irq_status) return status_;
  if (address != reg::geometry) return errors_[address];
  return geometry_.stacks | geometry_.channels_per_stack << 8 | geometry_.aspect_ratio << 16 |
         geometry_.adders_per_nmu() << 24 | (geometry_.pages() - 1) << 28;
}

void Interpreter::write_register(uint64_t address, uint64_t value) {
  if (address == reg::irq_status) status_ &= ~value;
  errors_.erase(address);
}

void Interpreter::raise_error(uint32_t channel, isa::BbopError error) {
  errors_[reg::controller(channel) + reg::error] = static_cast<uint64_t>(error);
  status_ |= reg::irq_error;
}

void Interpreter::wait_for_interrupt() { require(status_ != 0, "no interrupt will come"); }

driver::DmaRegion Interpreter::region(isa::RowAddress address, uint32_t rows) const {
  return {geometry_.byte_address(address), uint64_t{rows} * isa::bytes_per_row,
          isa::byte_address(geometry_.address(0, 1, 0))};
}

void Interpreter::store(const driver::DmaRegion& to, std::span<const uint64_t> words) {
  for (uint64_t done = 0; done < words.size_bytes(); done += isa::bytes_per_row) {
    const uint64_t address =
        to.address + done / to.run_bytes * to.stride_bytes + done % to.run_bytes;
    require(address < geometry_.bytes(), "a write lies beyond the memory");
    Words& row = rows_[address];
    if (compute_) row.assign(&words[done / 8], &words[done / 8] + isa::words_per_row);
  }
}

void Interpreter::load(const driver::DmaRegion& from, std::span<uint64_t> words) const {
  for (uint64_t done = 0; done < words.size_bytes(); done += isa::bytes_per_row) {
    const auto row = rows_.find(from.address + done / from.run_bytes * from.stride_bytes +
                                done % from.run_bytes);
    require(row != rows_.end(), "a row is read before it is written");
    std::copy(row->second.begin(), row->second.end(), &words[done / 8]);
  }
}

void Interpreter::dma_write(const driver::DmaRegion& to, std::span<const uint64_t> words) {
  for (const uint64_t value : {to.address, to.run_bytes, to.stride_bytes, words.size()})
    note(value);
  store(to, words);
}

void Interpreter::dma_read(const driver::DmaRegion& from, std::span<uint64_t> words) {
  for (const uint64_t value : {from.address, from.run_bytes, words.size()}) note(value);
  load(from, words);
}

Interpreter::Words Interpreter::operand(isa::LimbShape shape, isa::RowAddress address,
                                        uint32_t rows) const {
  Words image(size_t{rows} * isa::words_per_row * shape.subarrays());
  load(region(address, rows), image);
  Words positions(image.size());
  isa::image_to_positions(shape, image, positions);
  return positions;
}

Interpreter::Words Interpreter::result_of(const isa::Bbop& bbop) const {
  const isa::LimbShape shape = bbop.shape();
  const uint32_t rows = isa::rows_written(bbop);
  const uint32_t b_rows = isa::is_transform(bbop.op) ? isa::twiddle_table::rows_of(shape) : rows;
  const Words a = operand(shape, bbop.a, rows);
  const Words b = isa::has_second_source(bbop.op) ? operand(shape, bbop.b, b_rows) : a;
  Words dst = bbop.op == Opcode::mac ? operand(shape, bbop.dst, rows) : a;
  if (!compute_) return dst;

  const uint64_t q = bbop.modulus;
  if (isa::has_modulus(bbop.op)) {
    const uint64_t limit = bbop.op == Opcode::mod_change ? bbop.imm : q;
    require_below(a, bbop.width != 0 ? uint64_t{1} << bbop.width : limit);
    if (isa::has_second_source(bbop.op)) require_below(b, q);
  }
  const arith::NttOptions options{.scale = bbop.imm};
  Words evaluations = a;
  // clang-format off
  switch (bbop.op) {
    case Opcode::add:        arith::add(dst, a, b, q); break;
    case Opcode::sub:        arith::sub(dst, a, b, q); break;
    case Opcode::neg:        arith::neg(dst, a, q); break;
    case Opcode::mul:        arith::montgomery_mul(dst, a, b, q); break;
    case Opcode::mac:        arith::montgomery_mac(dst, a, b, q); break;
    case Opcode::add_const:  arith::add_const(dst, a, bbop.imm, q); break;
    case Opcode::mul_const:  arith::mul_const(dst, a, bbop.imm, q); break;
    case Opcode::mac_const:  arith::mac_const(dst, a, b, bbop.imm, q); break;
    case Opcode::mod_change: arith::mod_change(dst, a, bbop.imm, q); break;
    case Opcode::mul_seed:   arith::montgomery_mul(dst, a, isa::generated_limb(bbop), q); break;
    case Opcode::mac_seed:   arith::montgomery_mac(dst = b, a, isa::generated_limb(bbop), q); break;
    case Opcode::ntt:
      arith::Ntt(shape.log_n, q, root_of(b, shape, q)).forward(evaluations, options);
      isa::evaluations_to_positions(shape, evaluations, dst);
      break;
    case Opcode::intt:
      isa::positions_to_evaluations(shape, a, dst);
      arith::Ntt(shape.log_n, q, arith::inverse_mod(root_of(b, shape, q), q)).inverse(dst, options);
      break;
    case Opcode::automorph:
      arith::gather(dst, a, arith::automorphism_indices(shape.log_n, bbop.imm, {shape.mats()}));
      break;
    default: break;
  }
  // clang-format on
  return dst;
}

void Interpreter::synchronise(uint32_t channel, const isa::Bbop& bbop) {
  if (bbop.op == Opcode::signal) {
    ++tokens_[{bbop.a, bbop.b}];
    unfinished_.erase(channel);
  } else if (bbop.op == Opcode::wait) {
    uint64_t& token = tokens_[{channel, bbop.b}];
    require(token >= bbop.imm, "a wait will never end");
    token -= bbop.imm;
  } else {
    unfinished_.erase(channel);
    require(unfinished_.empty() &&
                std::ranges::all_of(tokens_, [](const auto& token) { return token.second == 0; }),
            "the interrupt may come before some controller has finished");
    status_ |= reg::irq_completion;
  }
}

bool Interpreter::post(uint64_t address, const isa::EncodedBbop& bytes) {
  const auto channel = static_cast<uint32_t>((address - reg::controller(0)) / reg::block_bytes);
  require(channel < geometry_.channels() && address == reg::controller(channel) + reg::queue,
          "no queue has this address");
  const isa::Bbop bbop = isa::decode(bytes);
  for (const uint64_t value : {address, uint64_t{bytes[0]}, uint64_t{bbop.dst}, uint64_t{bbop.a},
                               uint64_t{bbop.b}, bbop.modulus, bbop.imm}) {
    note(value);
  }
  const isa::BbopError error = isa::check(bbop, geometry_, channel);
  if (error != isa::BbopError::none) {
    raise_error(channel, error);
    return false;
  }
  if (isa::is_synchronisation(bbop.op)) {
    require(!half_move_, "a move went to one of its controllers only");
    synchronise(channel, bbop);
    return true;
  }

  unfinished_.insert(channel);
  if (half_move_) {
    require(half_move_->first != channel && half_move_->second == bbop,
            "a move went to one of its controllers only");
    half_move_.reset();
  } else if (isa::channel_of(bbop.a) != isa::channel_of(bbop.dst)) {
    half_move_ = {channel, bbop};
    return true;
  }
  ++bbops_;
  const Words positions = result_of(bbop);
  Words image(positions.size());
  isa::positions_to_image(bbop.shape(), positions, image);
  isa::for_each_result(
      bbop, [&](isa::RowAddress dst) { store(region(dst, isa::rows_written(bbop)), image); });
  return true;
}

}  // namespace fhemem::test
