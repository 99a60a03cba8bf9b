#include "fhemem/sw/mapper/lowering/walk.hpp"

namespace fhemem::mapper {

using isa::Opcode;
using trace::no_value;
using trace::Op;
using trace::OpKind;
using trace::ValueId;

namespace {

Cipher two_parts(std::vector<Poly>& value) {
  return value.empty() ? Cipher{} : Cipher{std::move(value[0]), std::move(value[1])};
}

template <size_t count>
std::vector<Poly> value_of(std::array<Poly, count> parts) {
  return {std::make_move_iterator(parts.begin()), std::make_move_iterator(parts.end())};
}

}  // namespace

void Walk::supply(ValueId id, const LimbSource& source) {
  const uint32_t step = program_.ops[id].kind == OpKind::input ? 0 : id;
  Value& value = values_[id];
  for (const std::vector<Prime>& primes : analysis_.primes_of(id)) {
    Poly& poly = value.emplace_back();
    for (const Prime prime : primes) poly.push_back(source(prime, step));
  }
}

void Walk::begin(ValueId first, const LimbSource& source) {
  for (const trace::Port& port : program_.inputs) {
    if (analysis_.operations[port.op].last >= first) supply(port.op, source);
  }
  for (ValueId id = 0; id < first; ++id) {
    if (analysis_.operations[id].last >= first && program_.ops[id].kind != OpKind::input)
      supply(id, source);
  }
}

Limbs Walk::outputs() {
  Limbs limbs;
  for (const trace::Port& port : program_.outputs) {
    for (const Poly& part : values_.at(port.op))
      limbs.insert(limbs.end(), part.begin(), part.end());
  }
  return limbs;
}

void Walk::for_each_live(const std::function<void(uint32_t, const Limb&)>& visit) {
  for (const auto& [id, value] : values_) {
    for (const Poly& poly : value) {
      for (const Limb& limb : poly) visit(id, limb);
    }
  }
}

Walk::Value Walk::take(ValueId id, bool last) {
  if (id == no_value) return {};
  return last ? std::move(values_.extract(id).mapped()) : values_.at(id);
}

void Walk::step(ValueId id) {
  if (id == program_.ops.size()) return;
  const Operation& operation = analysis_.operations[id];
  if (operation.a != no_value) {
    const auto dies = [&](ValueId operand) {
      return operand != no_value && analysis_.operations[operand].last == id;
    };
    Value a = take(operation.a, dies(operation.a) && operation.b != operation.a);
    Value b = take(operation.b, dies(operation.b));
    Digits digits;
    if (program_.ops[id].kind == OpKind::rotate_hoisted) std::swap(digits, b);
    Value value = before_switch(id, std::move(a), std::move(b));
    if (operation.key != nowhere) value = switched(id, std::move(value), std::move(digits));
    // The second part goes first, because a key switch that follows starts from it.
    for (size_t part = 2; operation.form.kind != Form::Kind::digits && part-- > 0;) {
      if (!operation.form.raised[part] && evaluator_.special_of(value[part]) != 0)
        value[part] = evaluator_.mod_down(std::move(value[part]));
    }
    values_[id] = std::move(value);
  }
  if (operation.last == id) values_.erase(id);
}

Walk::Value Walk::before_switch(ValueId id, Value a, Value b) {
  const Op& op = program_.ops[id];
  const Operation& operation = analysis_.operations[id];
  if (op.kind == OpKind::multiply) return value_of(evaluator_.tensor(two_parts(a), two_parts(b)));
  if (op.kind == OpKind::add && operation.folded != no_value)
    return product(program_.ops[operation.folded], std::move(b), std::move(a));
  if (op.kind == OpKind::add || op.kind == OpKind::sub) {
    a.resize(std::max(a.size(), b.size()));
    for (size_t i = b.size(); i-- > 0;) {
      a[i] = evaluator_.sum(op.kind == OpKind::add ? Opcode::add : Opcode::sub, std::move(a[i]),
                            std::move(b[i]));
    }
    return a;
  }
  if (operation.key == nowhere) return unary(op, std::move(a));

  const uint32_t galois_element = program_.keys[operation.key].id.galois_element;
  a.push_back(std::exchange(a[1], {}));
  if (op.kind == OpKind::rotate_hoisted) a[2].clear();
  for (size_t part = 3; op.kind != OpKind::switch_key && part-- > 0;)
    a[part] = evaluator_.automorph(std::move(a[part]), galois_element);
  return a;
}

Walk::Value Walk::switched(ValueId id, Value value, Digits digits) {
  const Op& op = program_.ops[id];
  const Operation& operation = analysis_.operations[id];
  const KeyRef key = analysis_.key(operation.key, op.level);
  uint32_t galois_element = 1;
  if (op.kind == OpKind::rotate_hoisted) {
    galois_element = program_.keys[operation.key].id.galois_element;
  } else if (operation.folded != no_value) {
    digits.push_back(evaluator_.mod_raise(std::move(value[2]), op.level, key.used));
    value[0] = evaluator_.mod_raise(std::move(value[0]), op.level, 0);
  } else if (analysis_.techniques.digit_by_digit) {
    return value_of(evaluator_.switch_key(std::move(value[2]), two_parts(value), key));
  } else {
    digits = evaluator_.raise_digits(std::move(value[2]), key);
  }
  return value_of(
      evaluator_.switch_digits(std::move(digits), galois_element, two_parts(value), key));
}

// Adds it to the first two parts of `addend`, which may be empty.
Walk::Value Walk::product(const Op& op, Value a, Value addend) {
  Cipher sum = two_parts(addend);
  if (op.kind == OpKind::multiply_constant) {
    for (size_t i = 0; i < 2; ++i)
      sum[i] = evaluator_.multiply_constant(std::move(a[i]), residues(op), std::move(sum[i]));
  } else {
    sum = evaluator_.multiply_plain(two_parts(a), plaintext(op), std::move(sum));
  }
  addend.resize(std::max<size_t>(2, addend.size()));
  std::ranges::move(sum, addend.begin());
  return addend;
}

Poly Walk::plaintext(const Op& op) {
  const uint32_t group = analysis_.plaintext_of(op);
  return evaluator_.plaintext(group, op.level, analysis_.is_small(group));
}

std::span<const uint64_t> Walk::residues(const Op& op) {
  std::vector<uint64_t>& known = residues_[op.index];
  while (std::ssize(known) <= op.level) {
    known.push_back(program_.constant_residue(op, program_.parameters.q()[known.size()]));
  }
  return known;
}

Walk::Value Walk::unary(const Op& op, Value a) {
  switch (op.kind) {
    case OpKind::negate:
      for (Poly& part : a) part = evaluator_.negate(std::move(part));
      break;
    case OpKind::add_plain:
      a[0] = evaluator_.combine(Opcode::add, std::move(a[0]), plaintext(op));
      break;
    case OpKind::multiply_plain:
    case OpKind::multiply_i:
    case OpKind::multiply_constant:
      return product(op, std::move(a), {});
    case OpKind::add_constant:
      a[0] = evaluator_.add_constant(std::move(a[0]), residues(op));
      break;
    case OpKind::rescale:
      evaluator_.rescale(a);
      break;
    case OpKind::drop:
      for (Poly& part : a) part.resize(static_cast<size_t>(op.level) + 1);
      break;
    case OpKind::hoist:
      return evaluator_.raise_digits(std::move(a[1]),
                                     {.used = analysis_.special[op.level],
                                      .made = static_cast<int>(program_.parameters.p().size())});
    case OpKind::mod_raise:
      for (Poly& part : a) part = evaluator_.mod_raise(std::move(part), op.level, 0);
      break;
    case OpKind::to_coefficients:
      evaluator_.transform(Opcode::intt, a);
      break;
    case OpKind::to_evaluations:
      evaluator_.transform(Opcode::ntt, a);
      break;
    case OpKind::output:
    case OpKind::set_scale:
    case OpKind::input:  // these last are dealt with by the callers
    case OpKind::add:
    case OpKind::sub:
    case OpKind::multiply:
    case OpKind::rotate:
    case OpKind::conjugate:
    case OpKind::rotate_hoisted:
    case OpKind::switch_key:
      break;
  }
  return a;
}

}  // namespace fhemem::mapper
