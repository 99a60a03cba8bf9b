#include "fhemem/sw/trace/tracer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "fhemem/support/error.hpp"

namespace fhemem::trace {
namespace {

InputError chain_too_short(const ckks::Parameters& parameters, int missing, bool at_least,
                           bool from_top = true) {
  const int primes = parameters.max_level() + 1;
  return InputError{fmt::format(
      "the modulus chain is too short: the program rescales past level 0 and needs {0}{1} more "
      "level{2}. ckks.q_bits has {3} prime{4}; give it {0}{5}{6}",
      at_least ? "at least " : "", missing, missing == 1 ? "" : "s", primes, primes == 1 ? "" : "s",
      primes + missing, from_top ? "" : " and start the inputs at the top")};
}

void check_chain(const Program& program) {
  const ckks::Parameters& parameters = program.parameters;
  int lowest = 0;
  for (const Op& op : program.ops) lowest = std::min<int>(lowest, op.level);
  const bool from_top = std::ranges::all_of(program.inputs, [&](const Port& port) {
    return program.ops[port.op].level == parameters.max_level();
  });
  if (lowest < 0) throw chain_too_short(parameters, -lowest, false, from_top);

  std::vector<Scale> moduli;
  for (const uint64_t q : parameters.q()) {
    moduli.push_back(static_cast<Scale>(q) * (moduli.empty() ? 1 : moduli.back()));
  }
  for (size_t i = 0; i < program.ops.size(); ++i) {
    const Op& op = program.ops[i];
    const bool too_large = !(op.scale < moduli[static_cast<size_t>(op.level)]);
    if (!too_large && op.scale >= 1) continue;
    const std::string place = fmt::format("operation {} ({}) has the scale 2^{:.1f} at level {}", i,
                                          name(op.kind), std::log2(op.scale), op.level);
    if (!too_large) {
      throw InputError(place +
                       ", which leaves no precision; make ckks.scale_bits as large as "
                       "the primes of ckks.q_bits");
    }
    throw InputError(fmt::format(
        "the modulus chain is too short: {}, where the modulus has only {:.1f} bits; make "
        "ckks.scale_bits no larger than the primes, or give ckks.q_bits more or larger primes",
        place, parameters.log_q(op.level)));
  }
}

template <class Lookup, class Entry>
uint32_t intern(std::map<Lookup, uint32_t>& indices, const Lookup& lookup,
                std::vector<Entry>& table, const Entry& entry) {
  const auto [place, is_new] = indices.try_emplace(lookup, static_cast<uint32_t>(table.size()));
  if (is_new) table.push_back(entry);
  return place->second;
}

}  // namespace

Tracer& Value::tracer() const {
  if (tracer_ == nullptr) throw InputError("an operand is a Value that was never given a result");
  return *tracer_;
}

int Value::level() const { return tracer().op(id_).level; }

Scale Value::scale() const { return tracer().op(id_).scale; }

Value Tracer::input(std::string name) {
  return input(std::move(name), parameters().max_level(), parameters().scale());
}

Value Tracer::input(std::string name, int level, Scale scale) {
  if (level < 0 || level > parameters().max_level()) {
    throw InputError(fmt::format("input '{}' is at level {}, but the chain has the levels 0 to {}",
                                 name, level, parameters().max_level()));
  }
  const Value value = append({.kind = OpKind::input,
                              .level = static_cast<int16_t>(level),
                              .index = static_cast<uint32_t>(program_.inputs.size()),
                              .scale = scale});
  program_.inputs.push_back({std::move(name), value.id()});
  return value;
}

void Tracer::output(Value value, std::string name) {
  if (&value.tracer() != this) {
    throw InputError(fmt::format("output '{}' is a value of another program", name));
  }
  const Value port = append({.kind = OpKind::output,
                             .level = op(value.id()).level,
                             .a = value.id(),
                             .index = static_cast<uint32_t>(program_.outputs.size()),
                             .scale = value.scale()});
  program_.outputs.push_back({std::move(name), port.id()});
}

Vector Tracer::vector(Generator generator, double bound) {
  bounds_.push_back(bound);
  program_.vectors.push_back(std::move(generator));
  return {static_cast<uint32_t>(program_.vectors.size() - 1)};
}

Vector Tracer::vector(Slots slots) {
  const double bound = bound_of(slots);
  return vector([shared = std::make_shared<const Slots>(std::move(slots))] { return *shared; },
                bound);
}

Scale Tracer::divisor(int level) const {
  // Tracing goes on past the end of the chain with imagined primes, to learn how many are missing.
  return level > 0 ? static_cast<Scale>(parameters().q().at(static_cast<size_t>(level)))
                   : parameters().scale();
}

Program Tracer::finish() {
  Program program = std::exchange(program_, Program(parameters()));
  keys_.clear();
  plaintexts_.clear();
  constants_.clear();
  if (program.outputs.empty()) throw InputError("the program has no output");
  remove_dead_ops(program);
  check_chain(program);
  return program;
}

const Op& Tracer::op(ValueId id) const {
  if (id >= program_.ops.size())
    throw InputError("a Value was used after its program was finished");
  return program_.ops[id];
}

Value Tracer::append(const Op& op) {
  if (op.level == INT16_MIN) throw chain_too_short(parameters(), -op.level, true);
  if (program_.ops.size() == max_ops) {
    throw InputError(fmt::format(
        "with its rescales and bootstraps, the program passes the limit of {} operations",
        max_ops));
  }
  const auto is_hoist = [&](ValueId id) {
    return id != no_value && program_.ops[id].kind == OpKind::hoist;
  };
  const bool hoisted = op.kind == OpKind::rotate_hoisted;
  if (is_hoist(op.a) || is_hoist(op.b) != hoisted || (hoisted && program_.ops[op.b].a != op.a)) {
    throw InputError(
        fmt::format("{}: the result of a hoist serves only to rotate the value that was hoisted",
                    name(op.kind)));
  }
  for (const ValueId operand : {op.a, op.b}) {
    if (operand == no_value) continue;
    const bool coefficients = program_.ops[operand].kind == OpKind::to_coefficients;
    if (coefficients != (op.kind == OpKind::to_evaluations)) {
      throw InputError(fmt::format("{}: value {} is in {} form", name(op.kind), operand,
                                   coefficients ? "coefficient" : "evaluation"));
    }
  }
  program_.ops.push_back(op);
  return {this, static_cast<ValueId>(program_.ops.size() - 1)};
}

uint32_t Tracer::key(ckks::KeyId id, int32_t steps) {
  if (parameters().p().empty()) {
    throw InputError(fmt::format("the {} key needs a special prime, and P has none", name(id)));
  }
  return intern(keys_, id, program_.keys, {.id = id, .steps = steps});
}

uint32_t Tracer::plaintext(Vector vector, int level, Scale scale) {
  if (vector.index >= program_.vectors.size()) {
    throw InputError("an operand is a Vector that this program's tracer did not make");
  }
  return intern(plaintexts_, {vector.index, level, scale}, program_.plaintexts,
                {vector.index, level, scale, bounds_[vector.index]});
}

uint32_t Tracer::constant(long double integer) {
  return intern(constants_, integer, program_.constants, integer);
}

}  // namespace fhemem::trace
