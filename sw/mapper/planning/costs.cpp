#include "fhemem/sw/mapper/planning/costs.hpp"

#include <bit>

#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::mapper {

using isa::Opcode;

Costs::Costs(const LimbProgram& program, isa::LimbShape shape, const isa::Geometry& geometry,
             const isa::LinkConfig& links, PhaseCycles ask_machine)
    : ask_(std::move(ask_machine)), shape_(shape), next_set_(another_limb(geometry, shape)) {
  for (const uint64_t modulus : program.moduli) moduli_[std::bit_width(modulus)] = modulus;
  const uint64_t q = program.moduli[0];
  product = of(Opcode::mul, q)[0];
  for (const int64_t phase : of(Opcode::ntt, q)) transform += phase;
  fetch = std::max<int64_t>(1, ask(Opcode::add, q, next_set_, 0)[0] - of(Opcode::add, q)[0]);
  copy = ask(Opcode::move, 0, next_set_, 0)[0];
  table_copy = ask(Opcode::move, 0, next_set_, isa::twiddle_table::rows_of(shape))[0];

  // Each route is timed to the nearest bank that needs it or one that reaches further. If there is
  // none, it costs as much as the one before it.
  uint32_t bank = 1;
  for (size_t route = 0; route < transfer.size(); ++route) {
    while (bank < geometry.banks() && index_of(isa::route(geometry, links, {0, bank})) < route)
      ++bank;
    transfer[route] = bank < geometry.banks()
                          ? ask(Opcode::move, 0, geometry.address(bank, 0, 0), 0)[0]
                          : transfer[route - 1];
  }
  cycles_per_tick_ =
      shape.spread != 0 ? std::max(transfer[0] / 8, transform / longest_cost + 1) : (copy + 3) / 4;
}

Costs::Phases Costs::ask(Opcode op, uint64_t modulus, isa::RowAddress a, uint64_t imm) const {
  if (!ask_) return {100, 0, 0};
  const std::vector<int64_t> phases = ask_({.op = op,
                                            .log_n = shape_.field(),
                                            .a = a,
                                            .b = isa::has_second_source(op) ? 32U : 0U,
                                            .modulus = modulus,
                                            .imm = imm});
  return {phases[0], phases.size() == 3 ? phases[1] : 0, phases.size() > 1 ? phases.back() : 0};
}

const Costs::Phases& Costs::of(Opcode op, uint64_t modulus) const {
  modulus = moduli_[std::bit_width(modulus)];
  const auto [known, is_new] = known_.try_emplace({op, modulus});
  if (!is_new) return known->second;
  if (op == Opcode::intt && shape_.spread == 0) {
    const Phases& forward = of(Opcode::ntt, modulus);
    return known->second = {forward[2], forward[1], forward[0]};
  }
  using enum isa::Immediate;
  const isa::Immediate imm = isa::info(op).imm;
  return known->second = ask(op, modulus, imm == galois_element ? next_set_ : 0,
                             imm == unused           ? 0
                             : imm == source_modulus ? wide_modulus
                             : imm == galois_element ? 5
                                                     : 1);
}

}  // namespace fhemem::mapper
