#include <algorithm>
#include <cmath>

#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/machine.hpp"

// The `arith` and `math` dialects.
namespace fhemem::programs::mlir {
namespace {

constexpr Element truth = {Element::Kind::integer, 1};

bool is_real(Element element) { return element.kind == Element::Kind::real; }

// A truth value is kept as 1, but its one bit is a sign.
int64_t as_signed(const Machine& machine, double number, Element element) {
  return element.bits == 1 ? -machine.whole(number) : machine.whole(number);
}

uint64_t as_unsigned(int64_t number, Element element) {
  const int spare = 64 - element.bits;
  return static_cast<uint64_t>(number) << spare >> spare;
}

bool integers_compare(const Machine& machine, int64_t predicate, int64_t a, int64_t b,
                      Element element) {
  constexpr int64_t first_unsigned = 6;
  if (predicate < 0 || predicate > 9) machine.refuse("it has no such predicate");
  if (predicate < 2) return (a == b) == (predicate == 0);
  const auto order =
      predicate < first_unsigned ? a <=> b : as_unsigned(a, element) <=> as_unsigned(b, element);
  const bool results[] = {std::is_lt(order), std::is_lteq(order), std::is_gt(order),
                          std::is_gteq(order)};
  return results[(predicate - 2) % 4];
}

// No number here is NaN, so the ordered and the unordered predicates agree.
bool reals_compare(const Machine& machine, int64_t predicate, double a, double b) {
  if (predicate < 0 || predicate > 15) machine.refuse("it has no such predicate");
  const bool results[] = {false,  a == b, a > b,  a >= b, a<b, a <= b, a != b, true, a == b, a> b,
                          a >= b, a < b,  a <= b, a != b, false,
                          true};
  return results[predicate];
}

// Operands are below 2^53, so only a product can overflow, and it wraps as MLIR's does.
int64_t on_integers(const Machine& machine, Code code, int64_t a, int64_t b, Element element) {
  constexpr Code divisions[] = {Code::divide,         Code::divide_floor,
                                Code::divide_ceiling, Code::divide_unsigned,
                                Code::remainder,      Code::remainder_unsigned};
  if (b == 0 && std::ranges::count(divisions, code) > 0) machine.refuse("it divides by zero");
  switch (code) {
    case Code::add:
      return a + b;
    case Code::sub:
      return a - b;
    case Code::multiply:
      return static_cast<int64_t>(static_cast<uint64_t>(a) * static_cast<uint64_t>(b));
    case Code::divide:
      return a / b;
    case Code::divide_floor:
      return a / b - (a % b != 0 && (a < 0) != (b < 0) ? 1 : 0);
    case Code::divide_ceiling:
      return a / b + (a % b != 0 && (a < 0) == (b < 0) ? 1 : 0);
    case Code::divide_unsigned:
      return static_cast<int64_t>(as_unsigned(a, element) / as_unsigned(b, element));
    case Code::remainder:
      return a % b;
    case Code::remainder_unsigned:
      return static_cast<int64_t>(as_unsigned(a, element) % as_unsigned(b, element));
    case Code::bits_and:
      return a & b;
    case Code::bits_or:
      return a | b;
    case Code::bits_xor:
      return a ^ b;
    case Code::minimum:
      return std::min(a, b);
    case Code::maximum:
      return std::max(a, b);
    default:
      machine.refuse("it does not take integers");
  }
}

double on_reals(const Machine& machine, const Op& op, double a, double b) {
  switch (op.code()) {
    case Code::function:
      return op.definition->real(a, b);
    case Code::add:
      return a + b;
    case Code::sub:
      return a - b;
    case Code::multiply:
      return a * b;
    case Code::negate:
      return -a;
    case Code::divide:
      if (b == 0) machine.refuse("it divides by zero");
      return a / b;
    case Code::minimum:
      return std::min(a, b);
    case Code::maximum:
      return std::max(a, b);
    default:
      machine.refuse("it takes only integers");
  }
}

double converted(const Machine& machine, const Op& op, double number, Element from) {
  const Element to = op.type.element;
  if (!is_real(from)) {
    const int64_t integer = as_signed(machine, number, from);
    number = op.code() == Code::convert ? static_cast<double>(integer)
                                        : static_cast<double>(as_unsigned(integer, from));
  }
  return is_real(to) ? narrowed(number, to) : wrapped(machine.whole(std::trunc(number)), to);
}

}  // namespace

Value run_on_numbers(Machine& machine, const Op& op, Operands operands) {
  Value& a = operands[0];
  Value& b = operands[operands.size() - 1];
  const Element from = a.element;
  const Code code = op.code();
  const bool converts = code == Code::convert || code == Code::convert_unsigned;
  const bool compares = code == Code::compare || code == Code::compare_reals;
  const Element to = converts ? op.type.element : compares ? truth : from;
  if (!from.is_number() || !to.is_number()) machine.refuse("it takes only unencrypted numbers");
  if (b.element.kind != from.kind || b.element.bits != from.bits || !a.has_shape_of(b)) {
    machine.refuse("its operands have different types");
  }
  const int64_t predicate = compares ? machine.whole(machine.number(op, "predicate")) : 0;

  const auto result = [&](double x, double y) -> double {
    if (converts) return converted(machine, op, x, from);
    if (is_real(from) && code == Code::compare_reals) {
      return reals_compare(machine, predicate, x, y) ? 1 : 0;
    }
    if (is_real(from)) return narrowed(on_reals(machine, op, x, y), to);
    const int64_t i = as_signed(machine, x, from);
    const int64_t j = as_signed(machine, y, from);
    if (code == Code::compare) return integers_compare(machine, predicate, i, j, from) ? 1 : 0;
    return wrapped(on_integers(machine, code, i, j, from), to);
  };
  return machine.map(a, to, [&](size_t i) {
    const double element = result(machine.at(a, i), machine.at(b, i));
    if (std::isfinite(element)) return element;
    machine.refuse(machine.drawn.empty()
                       ? "the result is not a finite number"
                       : "the result is not a finite number with weights from the seed; give the "
                         "real ones as workload.weights");
  });
}

}  // namespace fhemem::programs::mlir
