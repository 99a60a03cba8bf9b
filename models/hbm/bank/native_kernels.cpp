#include "fhemem/models/hbm/bank/native_kernels.hpp"

#include <fmt/core.h>

#include "fhemem/arith/automorphism.hpp"
#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/isa/generator.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::hbm {

using isa::Bbop;
using isa::Opcode;
namespace twiddle_table = isa::twiddle_table;

void NativeKernels::run(const Bbop& bbop) {
  const isa::LimbShape shape = bbop.shape();
  const size_t n = size_t{isa::rows_written(bbop)} * isa::columns_per_mat * shape.mats();
  const isa::OpcodeInfo& row = isa::info(bbop.op);
  const bool reads_b = row.b == isa::Operand::limb;
  const bool reads_dst = row.dst == isa::Operand::accumulator;
  const bool copies = row.work == isa::Work::copy;

  const auto fills_tile = [&](isa::RowAddress limb) {
    return storage_.tiling(isa::bank_of(limb)).field() == bbop.log_n;
  };
  if (fills_tile(bbop.dst) && fills_tile(bbop.a) && n == shape.words()) {
    if (copies) return storage_.set_tile(bbop.dst, storage_.tile(bbop.a));
    if (reads_dst) storage_.writable_column(bbop.dst, 0);  // unshares it
    Storage::Tile dst = storage_.tile_to_overwrite(bbop.dst);
    compute(bbop, {dst.get(), n}, {storage_.column(bbop.a, 0), n},
            {storage_.column(reads_b ? bbop.b : bbop.a, 0), n});
    return storage_.set_tile(bbop.dst, std::move(dst));
  }

  thread_local std::vector<uint64_t> scratch;
  scratch.resize(std::max(scratch.size(), 3 * n));
  const Words a(scratch.data(), n);
  const Words b(scratch.data() + n, n);
  const Words dst(scratch.data() + 2 * n, n);
  storage_.gather(bbop.a, shape, a);
  if (copies) {
    storage_.scatter(bbop.dst, shape, a);
    return storage_.share_if_equal(bbop.dst, bbop.a);
  }
  if (reads_b) storage_.gather(bbop.b, shape, b);
  if (reads_dst) storage_.gather(bbop.dst, shape, dst);
  compute(bbop, dst, a, b);
  storage_.scatter(bbop.dst, shape, dst);
}

void NativeKernels::compute(const Bbop& bbop, Words dst, ConstWords a, ConstWords b) {
  const uint64_t q = bbop.modulus;
  switch (bbop.op) {
    case Opcode::add:
      return arith::add(dst, a, b, q);
    case Opcode::sub:
      return arith::sub(dst, a, b, q);
    case Opcode::neg:
      return arith::neg(dst, a, q);
    case Opcode::mul:
      return arith::montgomery_mul(dst, a, b, q);
    case Opcode::mac:
      return arith::montgomery_mac(dst, a, b, q);
    case Opcode::add_const:
      return arith::add_const(dst, a, bbop.imm, q);
    case Opcode::mul_const:
      return arith::mul_const(dst, a, bbop.imm, q);
    case Opcode::mac_const:
      return arith::mac_const(dst, a, b, bbop.imm, q);
    case Opcode::mod_change:
      return arith::mod_change(dst, a, bbop.imm, q);
    case Opcode::mul_seed:
      return arith::montgomery_mul(dst, a, isa::generated_limb(bbop), q);
    case Opcode::mac_seed: {
      std::vector<uint64_t> product = isa::generated_limb(bbop);
      arith::montgomery_mul(product, a, product, q);
      return arith::add(dst, product, b, q);
    }
    case Opcode::ntt:
    case Opcode::intt:
      return transform(bbop, dst, a);
    case Opcode::automorph:
      return arith::gather(dst, a, permutation_of(bbop));
    default:
      throw std::logic_error(fmt::format("{} has no kernel", isa::name(bbop.op)));
  }
}

void NativeKernels::transform(const Bbop& bbop, Words dst, ConstWords a) {
  const isa::LimbShape shape = bbop.shape();
  const arith::Ntt& ntt = transform_of(bbop);
  const bool forward = bbop.op == Opcode::ntt;
  if (shape.mats() <= arith::Ntt::longest_half_run) {
    const arith::NttOptions options{.scale = bbop.imm, .order = {shape.mats()}};
    return forward ? ntt.forward(dst, a, options) : ntt.inverse(dst, a, options);
  }
  thread_local std::vector<uint64_t> evaluations;
  evaluations.resize(shape.words());
  if (forward) {
    ntt.forward(evaluations, a, {.scale = bbop.imm});
    return isa::evaluations_to_positions(shape, evaluations, dst);
  }
  isa::positions_to_evaluations(shape, a, evaluations);
  ntt.inverse(dst, evaluations, {.scale = bbop.imm});
}

// The table in memory says which root to use. All of it is checked, so that a table that would give
// a wrong result at `cycle` fidelity does not go unnoticed here.
const arith::Ntt& NativeKernels::transform_of(const Bbop& bbop) {
  const isa::LimbShape shape = bbop.shape();
  const uint32_t root_row = shape.spread != 0 ? 0 : twiddle_table::twist_row;
  const Table* table = table_with(bbop, storage_.column(bbop.b + root_row, 0)[1]);
  if (table == nullptr || !storage_.holds(bbop.b, shape, table->words)) {
    throw PlatformError(fmt::format(
        "`{}`: b does not hold a twiddle table for this modulus and size", isa::to_string(bbop)));
  }
  return *table->ntt;
}

const NativeKernels::Table* NativeKernels::table_with(const Bbop& bbop, uint64_t root_word) {
  const uint64_t q = bbop.modulus;
  const uint64_t n = bbop.shape().words();
  const Key key{bbop.log_n + 256U * static_cast<unsigned>(bbop.op), q, root_word};
  const std::scoped_lock lock(mutex_);
  if (const auto known = tables_.find(key); known != tables_.end()) return &known->second;

  const uint64_t root =
      arith::mul_mod(root_word, arith::pow_mod((q + 1) / 2, arith::bit_count(q), q), q);
  if (arith::pow_mod(root, n, q) != q - 1) return nullptr;
  const uint64_t psi = bbop.op == Opcode::ntt ? root : arith::pow_mod(root, 2 * n - 1, q);
  const arith::Ntt& ntt =
      transforms_.try_emplace({n, q, psi}, bbop.shape().log_n, q, psi).first->second;
  return &tables_.emplace(key, Table{&ntt, twiddle_table::build(bbop.shape(), q, root)})
              .first->second;
}

std::span<const uint32_t> NativeKernels::permutation_of(const Bbop& bbop) {
  const std::scoped_lock lock(mutex_);
  std::vector<uint32_t>& indices = permutations_[{bbop.log_n, bbop.imm}];
  if (indices.empty())
    indices = arith::automorphism_indices(bbop.shape().log_n, bbop.imm, {bbop.shape().mats()});
  return indices;
}

}  // namespace fhemem::hbm
