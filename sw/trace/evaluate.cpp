#include "fhemem/sw/trace/evaluate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

#include "fhemem/support/error.hpp"

namespace fhemem::trace {
namespace {

using Complex = std::complex<double>;

// Values stay at their shortest known period, so sparse programs cost little.
Complex at(const Slots& slots, size_t j) { return slots[j & (slots.size() - 1)]; }

template <class Function>
Slots tabulate(size_t count, Function function) {
  Slots result(count);
  for (size_t j = 0; j < count; ++j) result[j] = function(j);
  return result;
}

template <class Function>
Slots combine(const Slots& a, const Slots& b, Function function) {
  return tabulate(std::max(a.size(), b.size()),
                  [&](size_t j) { return function(at(a, j), at(b, j)); });
}

Slots times(const Slots& a, Complex factor) { return combine(a, {factor}, std::multiplies{}); }

class Evaluator {
 public:
  Evaluator(const Program& program, const std::vector<Slots>& inputs, const Hooks& hooks)
      : program_(program), inputs_(inputs), hooks_(hooks), values_(program.ops.size()) {}

  std::vector<Slots> run() {
    const std::vector<Op>& ops = program_.ops;
    std::vector<ValueId> last_use(ops.size(), no_value);
    for (ValueId i = 0; i < ops.size(); ++i) {
      for (const ValueId operand : {ops[i].a, ops[i].b}) {
        if (operand != no_value) last_use[operand] = i;
      }
    }
    size_t held = 0;
    for (ValueId i = 0; i < ops.size(); ++i) {
      values_[i] = ops[i].kind == OpKind::input ? checked(inputs_[ops[i].index]) : apply(ops[i]);
      if (hooks_.result) hooks_.result(i, values_[i]);
      held += values_[i].size();
      check_held_slots(held);
      for (const ValueId operand : {ops[i].a, ops[i].b}) {
        if (operand == no_value || last_use[operand] != i) continue;
        held -= std::exchange(values_[operand], Slots()).size();
      }
    }
    std::vector<Slots> outputs;
    outputs.reserve(program_.outputs.size());
    for (const Port& port : program_.outputs) outputs.push_back(std::move(values_[port.op]));
    return outputs;
  }

 private:
  Slots checked(Slots slots) const {
    if (!std::has_single_bit(slots.size()) || slots.size() > program_.parameters.slots()) {
      throw InputError(fmt::format("a vector has {} slots; it must have a power of two, at most {}",
                                   slots.size(), program_.parameters.slots()));
    }
    return slots;
  }

  Slots plain(const Op& op) const {
    Slots slots = checked(program_.slots(program_.plaintexts[op.index]));
    if (hooks_.plaintext) hooks_.plaintext(op, slots);
    return slots;
  }

  long double constant(const Op& op) const {
    return hooks_.constant ? hooks_.constant(op) : program_.constants[op.index];
  }

  Slots apply(const Op& op) const {
    const Slots& a = values_[op.a];
    const Scale scale_ratio = program_.ops[op.a].scale / op.scale;
    switch (op.kind) {
      case OpKind::output:
        return tabulate(program_.parameters.slots(), [&](size_t j) { return at(a, j); });
      case OpKind::add:
        return combine(a, values_[op.b], std::plus{});
      case OpKind::sub:
        return combine(a, values_[op.b], std::minus{});
      case OpKind::negate:
        return times(a, -1);
      case OpKind::multiply:
        return combine(a, values_[op.b], std::multiplies{});
      case OpKind::add_plain:
        return combine(a, plain(op), std::plus{});
      case OpKind::multiply_plain:
        return combine(a, plain(op), std::multiplies{});
      case OpKind::add_constant:
        return combine(a, {static_cast<double>(constant(op) / op.scale)}, std::plus{});
      case OpKind::multiply_constant:
        return times(a, static_cast<double>(constant(op) * scale_ratio));
      case OpKind::multiply_i:
        return times(a, {0, 1});
      case OpKind::set_scale:
        return times(a, static_cast<double>(scale_ratio));
      case OpKind::rotate:
      case OpKind::rotate_hoisted: {
        const auto steps = static_cast<size_t>(program_.keys[op.index].steps);
        return tabulate(a.size(), [&](size_t j) { return at(a, j + steps); });
      }
      case OpKind::conjugate:
        return tabulate(a.size(), [&](size_t j) { return std::conj(a[j]); });
      case OpKind::input:
      case OpKind::hoist:
        return {};
      case OpKind::rescale:
      case OpKind::drop:
      case OpKind::switch_key:
      case OpKind::mod_raise:
      case OpKind::to_coefficients:
      case OpKind::to_evaluations:
        break;
    }
    return a;
  }

  const Program& program_;
  const std::vector<Slots>& inputs_;
  const Hooks& hooks_;
  std::vector<Slots> values_;
};

}  // namespace

void check_held_slots(size_t slots) {
  if (slots <= max_held_slots) return;
  throw InputError(fmt::format(
      "the program holds more than {} slots at once, which is the limit for a run with data",
      max_held_slots));
}

std::vector<Slots> evaluate(const Program& program, const std::vector<Slots>& inputs) {
  return evaluate(program, inputs, {});
}

std::vector<Slots> evaluate(const Program& program, const std::vector<Slots>& inputs,
                            const Hooks& hooks) {
  if (inputs.size() != program.inputs.size()) {
    throw InputError(fmt::format("the program takes {} inputs, but {} were given",
                                 program.inputs.size(), inputs.size()));
  }
  return Evaluator(program, inputs, hooks).run();
}

}  // namespace fhemem::trace
