#include <fmt/core.h>

#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/trace/tracer.hpp"

namespace fhemem::trace {

// Builds one operation, which starts with the level and scale of its first operand.
struct Recorder {
  Recorder(OpKind kind, Value a)
      : tracer(a.tracer()),
        op{.kind = kind, .level = tracer.op(a.id()).level, .a = a.id(), .scale = a.scale()} {}

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(fmt::format("{} of value {}: {}", name(op.kind), op.a, cause));
  }

  Recorder& with(Value b) {
    if (&b.tracer() != &tracer) refuse("the operands belong to different programs");
    if (b.level() != op.level) {
      refuse(fmt::format("it is at level {}, but value {} is at level {}; drop the higher one",
                         op.level, b.id(), b.level()));
    }
    op.b = b.id();
    return *this;
  }

  Recorder& with_summand(Value b) {
    // Two routes to one scale differ by the rounding of a few 64-bit mantissas.
    constexpr Scale slack = 0x1p-52L;
    with(b);
    const Scale difference = std::fabs(b.scale() / op.scale - 1);
    if (op.level >= 0 && !(difference <= slack)) {
      refuse(fmt::format(
          "its scale is 2^{:.6f}, but that of value {} is 2^{:.6f} (a relative difference of "
          "{:.2g}); bring them to one scale first",
          std::log2(op.scale), b.id(), std::log2(b.scale()), difference));
    }
    return *this;
  }

  Recorder& with(Vector vector, Scale scale) {
    op.index = tracer.plaintext(vector, op.level, scale);
    return *this;
  }

  Recorder& with(long double constant, Scale scale) {
    const long double integer = std::round(constant * scale);
    if (op.level >= 0 && !std::isfinite(integer)) {
      refuse(fmt::format("the constant {} at the scale {} is not finite", constant, scale));
    }
    op.index = tracer.constant(std::isfinite(integer) ? integer : 0);
    return *this;
  }

  Recorder& with(ckks::KeyId key) {
    op.index = tracer.key(key);
    return *this;
  }

  Recorder& with_rotation(int32_t steps) {
    op.index =
        tracer.key({ckks::KeyKind::galois, tracer.parameters().galois_element(steps)}, steps);
    return *this;
  }

  Recorder& at_level(int level) {
    op.level = static_cast<int16_t>(level);
    return *this;
  }

  Recorder& at_scale(Scale scale) {
    if (op.level >= 0 && !(scale > 0)) refuse(fmt::format("the scale {} is not positive", scale));
    op.scale = scale;
    return *this;
  }

  Value record() const { return tracer.append(op); }

  Tracer& tracer;
  Op op;
};

namespace {

int32_t reduced_steps(Value a, int64_t steps) {
  return static_cast<int32_t>(static_cast<uint64_t>(steps) % a.tracer().parameters().slots());
}

}  // namespace

Value operator+(Value a, Value b) { return Recorder(OpKind::add, a).with_summand(b).record(); }

Value operator-(Value a, Value b) { return Recorder(OpKind::sub, a).with_summand(b).record(); }

Value operator-(Value a) { return Recorder(OpKind::negate, a).record(); }

Value operator*(Value a, Value b) {
  return Recorder(OpKind::multiply, a)
      .with(b)
      .with(ckks::KeyId{ckks::KeyKind::relinearisation})
      .at_scale(a.scale() * b.scale())
      .record();
}

Value operator+(Value a, Vector b) {
  return Recorder(OpKind::add_plain, a).with(b, a.scale()).record();
}

Value operator+(Value a, long double b) {
  return Recorder(OpKind::add_constant, a).with(b, a.scale()).record();
}

Value operator-(Value a, long double b) { return a + -b; }

Value multiply(Value a, Vector b, Scale scale) {
  return Recorder(OpKind::multiply_plain, a).at_scale(a.scale() * scale).with(b, scale).record();
}

Value multiply(Value a, long double b, Scale scale) {
  return Recorder(OpKind::multiply_constant, a).at_scale(a.scale() * scale).with(b, scale).record();
}

Value operator*(Value a, Vector b) { return multiply(a, b, a.tracer().divisor(a.level())); }

Value operator*(Value a, long double b) { return multiply(a, b, a.tracer().divisor(a.level())); }

Value add_integer(Value a, long double integer) {
  return Recorder(OpKind::add_constant, a).with(integer, 1).record();
}

Value multiply_integer(Value a, long double integer, Scale scale) {
  return Recorder(OpKind::multiply_constant, a).at_scale(scale).with(integer, 1).record();
}

Value multiply_i(Value a) { return Recorder(OpKind::multiply_i, a).record(); }

Value rescale(Value a) {
  return Recorder(OpKind::rescale, a)
      .at_level(a.level() - 1)
      .at_scale(a.scale() / a.tracer().divisor(a.level()))
      .record();
}

Value drop(Value a, int level) {
  if (level == a.level()) return a;
  Recorder recorder(OpKind::drop, a);
  if (level >= 0 && a.level() < 0) return a;  // finish() reports the chain that ran out
  if (level > a.level() || level < INT16_MIN) {
    recorder.refuse(fmt::format("it is at level {}, and cannot go to level {}", a.level(), level));
  }
  return recorder.at_level(level).record();
}

Value set_scale(Value a, Scale scale) {
  return scale == a.scale() ? a : Recorder(OpKind::set_scale, a).at_scale(scale).record();
}

Value rotate(Value a, int64_t steps) {
  const int32_t reduced = reduced_steps(a, steps);
  return reduced == 0 ? a : Recorder(OpKind::rotate, a).with_rotation(reduced).record();
}

Value hoist(Value a) { return Recorder(OpKind::hoist, a).record(); }

Value rotate_hoisted(Value a, Value digits, int64_t steps) {
  const int32_t reduced = reduced_steps(a, steps);
  if (reduced == 0) return a;
  return Recorder(OpKind::rotate_hoisted, a).with(digits).with_rotation(reduced).record();
}

std::vector<Value> rotate_hoisted(Value a, std::span<const int64_t> steps) {
  const Value digits = hoist(a);
  std::vector<Value> results;
  results.reserve(steps.size());
  for (const int64_t step : steps) results.push_back(rotate_hoisted(a, digits, step));
  return results;
}

Value conjugate(Value a) {
  const ckks::KeyId key{ckks::KeyKind::galois, a.tracer().parameters().conjugation_element()};
  return Recorder(OpKind::conjugate, a).with(key).record();
}

Value switch_key(Value a, ckks::KeyKind kind) {
  Recorder recorder(OpKind::switch_key, a);
  if (kind != ckks::KeyKind::to_sparse && kind != ckks::KeyKind::from_sparse) {
    recorder.refuse("the key must be to_sparse or from_sparse");
  }
  if (kind == ckks::KeyKind::to_sparse && a.level() > 0) {
    recorder.refuse(fmt::format("it is at level {}; to_sparse works at level 0", a.level()));
  }
  return recorder.with(ckks::KeyId{kind}).record();
}

Value mod_raise(Value a, int level) {
  Recorder recorder(OpKind::mod_raise, a);
  if (a.level() > 0) recorder.refuse(fmt::format("it is at level {}; drop it to 0", a.level()));
  const int top = a.tracer().parameters().max_level();
  if (level < 0 || level > top) {
    recorder.refuse(fmt::format("level {} is outside the chain's levels 0 to {}", level, top));
  }
  return level == a.level() ? a : recorder.at_level(level).record();
}

Value to_coefficients(Value a) { return Recorder(OpKind::to_coefficients, a).record(); }

Value to_evaluations(Value a) { return Recorder(OpKind::to_evaluations, a).record(); }

}  // namespace fhemem::trace
