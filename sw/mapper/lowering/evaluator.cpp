#include "fhemem/sw/mapper/lowering/evaluator.hpp"

#include "fhemem/arith/modular.hpp"

namespace fhemem::mapper {

using isa::Opcode;

Poly Evaluator::combine(Opcode op, Poly a, Poly b) {
  for (size_t i = 0; i < a.size(); ++i) {
    a[i] = machine_.binary(op, std::move(a[i]), std::move(b[i]), 0);
  }
  return a;
}

int Evaluator::special_of(const Poly& poly) const {
  return poly.empty() ? 0 : std::max(0, poly.back().prime() + 1 - tables_.basis().q_count);
}

size_t Evaluator::position(Prime prime, size_t limbs) const {
  const int q_count = tables_.basis().q_count;
  return prime < q_count ? prime : limbs + static_cast<size_t>(prime - q_count);
}

Poly Evaluator::sum(Opcode op, Poly a, Poly b) {
  if (b.empty()) return a;
  if (a.size() == b.size()) return combine(op, std::move(a), std::move(b));
  if (op == Opcode::sub) b = negate(std::move(b));
  if (a.size() < b.size()) std::swap(a, b);
  if (b.empty()) return a;
  const std::vector<uint64_t>& p = tables_.special_product(0, special_of(a));
  for (size_t i = 0; i < b.size(); ++i)
    a[i] = machine_.binary(Opcode::mac_const, std::move(b[i]), std::move(a[i]), p[i]);
  return a;
}

Poly Evaluator::negate(Poly a) {
  for (Limb& limb : a) limb = machine_.unary(Opcode::neg, std::move(limb), 0);
  return a;
}

Poly Evaluator::automorph(Poly a, uint32_t galois_element) {
  for (Limb& limb : a) limb = machine_.unary(Opcode::automorph, std::move(limb), galois_element);
  return a;
}

Poly Evaluator::add_constant(Poly a, std::span<const uint64_t> residues) {
  for (size_t i = 0; i < a.size(); ++i) {
    const uint64_t addend = arith::to_montgomery(residues[i], modulus(a[i]));
    a[i] = machine_.unary(Opcode::add_const, std::move(a[i]), addend);
  }
  return a;
}

Poly Evaluator::multiply_constant(Poly a, std::span<const uint64_t> residues, Poly addend) {
  for (size_t i = 0; i < a.size(); ++i) {
    a[i] = addend.empty() ? machine_.unary(Opcode::mul_const, std::move(a[i]), residues[i])
                          : machine_.binary(Opcode::mac_const, std::move(a[i]),
                                            std::move(addend[i]), residues[i]);
  }
  return a;
}

Cipher Evaluator::multiply_plain(Cipher a, Poly plaintext, Cipher addend) {
  for (size_t i = 0; i < plaintext.size(); ++i) {
    for (size_t part = 0; part < 2; ++part) {
      Limb factor = part == 0 ? plaintext[i] : std::move(plaintext[i]);
      Limb& x = a[part][i];
      x = addend[part].empty()
              ? machine_.binary(Opcode::mul, std::move(x), std::move(factor), 0)
              : machine_.mac(std::move(addend[part][i]), std::move(x), std::move(factor));
    }
  }
  return a;
}

Poly Evaluator::plaintext(uint32_t group, int level, bool small) {
  Poly limbs;
  if (small) {
    const Lift& extension = tables_.extension(level);
    machine_.change_modulus(extension.conversion, machine_.constant(group, 0), limbs);
    machine_.transform(Opcode::ntt, limbs, extension.ntt_factors);
    return limbs;
  }
  while (std::ssize(limbs) <= level)
    limbs.push_back(machine_.constant(group, static_cast<uint32_t>(limbs.size())));
  return limbs;
}

void Evaluator::transform(Opcode op, std::span<Poly> parts) {
  Limbs batch;
  for (Poly& part : parts) {
    for (Limb& limb : part) batch.push_back(std::move(limb));
  }
  machine_.transform(op, batch, std::vector<uint64_t>(batch.size(), 1));
  auto next = batch.begin();
  for (Poly& part : parts) {
    for (Limb& limb : part) limb = std::move(*next++);
  }
}

// Limb by limb, so that it needs little room besides its operands'.
std::array<Poly, 3> Evaluator::tensor(Cipher a, Cipher b) {
  std::array<Poly, 3> t;
  for (size_t i = 0; i < a[0].size(); ++i) {
    const bool square = a[0][i].state() == b[0][i].state() && a[1][i].state() == b[1][i].state();
    Limb cross = machine_.binary(Opcode::mul, a[0][i], b[1][i], 0);
    if (square) {
      Limb same = cross;
      t[1].push_back(machine_.binary(Opcode::add, std::move(cross), std::move(same), 0));
    } else {
      t[1].push_back(machine_.mac(std::move(cross), a[1][i], b[0][i]));
    }
    t[2].push_back(machine_.binary(Opcode::mul, std::move(a[1][i]), std::move(b[1][i]), 0));
    t[0].push_back(machine_.binary(Opcode::mul, std::move(a[0][i]), std::move(b[0][i]), 0));
  }
  return t;
}

void Evaluator::shift_to_centre(std::span<Limb> limbs) {
  for (Limb& limb : limbs) {
    const uint64_t half = modulus(limb) / 2;
    limb = machine_.unary(Opcode::add_const, std::move(limb), half);
  }
}

void Evaluator::convert(const Lift& lift, std::span<const Limb> inputs, Limbs& outputs) {
  if (lift.centring == Centring::mod_change) {
    machine_.change_modulus(lift.conversion, inputs[0], outputs);
    return;
  }
  const size_t first = outputs.size();
  machine_.convert(lift.conversion, inputs, outputs);
  for (size_t t = 0; t < lift.offsets.size(); ++t) {
    Limb& output = outputs[first + t];
    output = machine_.unary(Opcode::add_const, std::move(output), lift.offsets[t]);
  }
}

Limbs Evaluator::lift(const Lift& lift, Limbs inputs) {
  machine_.transform(Opcode::intt, inputs, lift.intt_factors);
  return extend(lift, std::move(inputs));
}

Limbs Evaluator::extend(const Lift& lift, Limbs inputs) {
  if (lift.centring == Centring::shift) shift_to_centre(inputs);
  Limbs outputs;
  outputs.reserve(lift.ntt_factors.size());
  convert(lift, inputs, outputs);
  inputs.clear();
  machine_.transform(Opcode::ntt, outputs, lift.ntt_factors);
  return outputs;
}

void Evaluator::divide(const Division& division, Poly& part) {
  const size_t kept = division.inverses.size();
  Limbs dropped;
  for (size_t i = kept; i < part.size(); ++i) dropped.push_back(std::move(part[i]));
  part.resize(kept);
  Limbs corrections = lift(division.lift, std::move(dropped));
  part = multiply_constant(std::move(part), division.inverses, std::move(corrections));
}

// The second part goes first, because a key switch that follows starts from it.
void Evaluator::rescale(std::span<Poly> parts) {
  for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
    if (special_of(*part) != 0) {
      mod_down_and_rescale(*part);
    } else {
      divide(tables_.rescale(static_cast<int>(part->size()) - 1), *part);
    }
  }
}

Poly Evaluator::mod_raise(Poly a, int level, int special) {
  if (level == 0 && special == 0) return a;
  const size_t limbs = static_cast<size_t>(level) + 1;
  a.resize(limbs + static_cast<size_t>(special));
  for (Limb& limb : lift(tables_.mod_raise(level, special), {a[0]})) {
    const size_t place = position(limb.prime(), limbs);
    a[place] = std::move(limb);
  }
  return a;
}

}  // namespace fhemem::mapper
