#include "fhemem/sw/programs/tracing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/atomic_file.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/programs/evaluate.hpp"
#include "fhemem/sw/programs/text/source_text.hpp"

namespace fhemem::tracing {

using programs::Operand;
using programs::Operation;

struct Recording : std::enable_shared_from_this<Recording> {
  static Recording& of(const Value& value) {
    if (value.recording_) return *value.recording_;
    throw InputError("fhemem::tracing: an operand is a Value that was never given a result");
  }

  static bool is_empty(const Value& value) { return !value.recording_; }

  Value value(Operand result) {
    Value made;
    made.recording_ = shared_from_this();
    made.node_ = result.index;
    return made;
  }

  Operand operand(const Value& value) const {
    if (&of(value) != this) source.refuse("the operands belong to different programs");
    return {Operand::Kind::cipher, value.node_};
  }

  static Operand operand(double number) { return Operand::of(number); }

  // Equal vectors share their plaintexts, as one that is used in a loop should.
  Operand operand(const Vector& values) {
    const auto known = vectors.find(values);
    // NaN compares as equal to anything here.
    if (known != vectors.end() && known->first == values) return known->second;
    const Operand made = source.vector({values});
    vectors.emplace(values, made);
    return made;
  }

  template <class A, class B>
  Value apply(Operation operation, const A& a, const B& b) {
    const Operand first = operand(a);
    return value(source.apply(operation, first, operand(b)));
  }

  programs::Source source{"fhemem::tracing"};
  std::map<Vector, Operand> vectors;
  std::map<Matrix, uint32_t> matrices;
};

namespace {

// The result of body(source, operand).
template <class Body>
Value record(const Value& a, Body body) {
  Recording& recording = Recording::of(a);
  return recording.value(body(recording.source, recording.operand(a)));
}

ckks::Slots slots_of(const programs::Source& source, const std::string& name,
                     const std::map<std::string, Vector>& inputs, size_t count) {
  const Vector* values = nullptr;
  std::vector<std::string> given;
  for (const auto& [key, entry] : inputs) {
    given.push_back(key);
    if (io::lower_case(key) != io::lower_case(name)) continue;
    if (values != nullptr) source.refuse(fmt::format("the input {} is given twice", name));
    values = &entry;
  }
  if (values == nullptr) {
    const std::string guess = closest(name, given);
    source.refuse(fmt::format("the input {} is not given{}", name,
                              guess.empty() ? "" : "; is " + guess + " meant for it?"));
  }
  if (values->size() > count) {
    source.refuse(fmt::format("the input {} has {} values, but there are {} slots", name,
                              values->size(), count));
  }
  if (!std::ranges::all_of(*values, [](double value) { return std::isfinite(value); })) {
    source.refuse(fmt::format("the input {} has a value that is not a finite number", name));
  }
  ckks::Slots slots(values->begin(), values->end());
  slots.resize(count);
  return slots;
}

}  // namespace

Program::Program(std::size_t slots, double bound) : recording_(std::make_shared<Recording>()) {
  if (slots != 0) recording_->source.set_slots(static_cast<int64_t>(slots));
  recording_->source.set_bound(bound);
}

Program::~Program() = default;

Value Program::input(const std::string& name) {
  return recording_->value(recording_->source.input(name));
}

void Program::output(const std::string& name, const Value& value) {
  recording_->source.output(recording_->operand(value), name);
}

std::map<std::string, Vector> Program::evaluate(const std::map<std::string, Vector>& inputs) const {
  const programs::Source& source = recording_->source;
  const std::vector<bool> live = source.live();
  const size_t count = source.slots != 0
                           ? source.slots
                           : size_t{1} << (programs::default_settings(source).log_n - 1);
  std::vector<ckks::Slots> given;
  for (const programs::Port& port : source.inputs) {
    if (live[port.node]) given.push_back(slots_of(source, port.name, inputs, count));
  }
  const std::vector<ckks::Slots> results = programs::evaluate(source, count, given);
  std::map<std::string, Vector> outputs;
  for (size_t i = 0; i < results.size(); ++i) {
    Vector& values = outputs[source.outputs[i].name];
    for (const auto& slot : results[i]) values.push_back(slot.real());
  }
  return outputs;
}

std::string Program::text() const {
  const programs::Source& source = recording_->source;
  if (source.outputs.empty()) source.refuse("the program has no output");
  std::string text = programs::write_source(source);
  if (text.size() <= programs::max_program_bytes) return text;
  source.refuse(fmt::format("the text passes the limit of {} bytes", programs::max_program_bytes));
}

void Program::save(const std::filesystem::path& file) const {
  const std::string written = text();
  AtomicFile output(file);
  output.stream() << written;
  output.commit();
}

#define FHEMEM_OPERATORS(symbol, operation)                \
  Value operator symbol(const Value& a, const Value& b) {  \
    return Recording::of(a).apply(operation, a, b);        \
  }                                                        \
  Value operator symbol(const Value& a, const Vector& b) { \
    return Recording::of(a).apply(operation, a, b);        \
  }                                                        \
  Value operator symbol(const Vector& a, const Value& b) { \
    return Recording::of(b).apply(operation, a, b);        \
  }                                                        \
  Value operator symbol(const Value& a, double b) {        \
    return Recording::of(a).apply(operation, a, b);        \
  }                                                        \
  Value operator symbol(double a, const Value& b) {        \
    return Recording::of(b).apply(operation, a, b);        \
  }

FHEMEM_OPERATORS(+, Operation::add)
FHEMEM_OPERATORS(-, Operation::sub)
FHEMEM_OPERATORS(*, Operation::multiply)

#undef FHEMEM_OPERATORS

Value operator-(const Value& a) {
  return record(a, [](auto& source, Operand x) { return source.apply(Operation::negate, x); });
}

Value& operator+=(Value& a, const Value& b) {
  Recording::of(b);
  return a = Recording::is_empty(a) ? b : a + b;
}

Value& operator-=(Value& a, const Value& b) { return a = Recording::is_empty(a) ? -b : a - b; }

Value& operator*=(Value& a, const Value& b) { return a = a * b; }

Value rotate(const Value& a, std::int64_t steps) {
  return record(a, [&](auto& source, Operand x) { return source.rotate(x, steps); });
}

Value sum(const Value& a, std::int64_t count) {
  return record(a, [&](auto& source, Operand x) { return source.sum(x, count); });
}

Value multiply(const Matrix& matrix, const Value& a) {
  return record(a, [&](programs::Source& source, Operand x) {
    std::map<Matrix, uint32_t>& matrices = Recording::of(a).matrices;
    auto known = matrices.find(matrix);
    if (known == matrices.end() || known->first != matrix) {
      programs::Matrix flat{matrix.empty() ? 0 : matrix.front().size(), {}};
      for (const Vector& row : matrix) {
        if (row.size() != flat.columns)
          source.refuse("the rows of a matrix have different lengths");
        flat.values.insert(flat.values.end(), row.begin(), row.end());
      }
      known = matrices.emplace(matrix, source.matrix(std::move(flat))).first;
    }
    return source.append({.operation = Operation::matrix, .a = x, .index = known->second});
  });
}

Value polynomial(const Value& a, const Vector& coefficients) {
  return record(a, [&](auto& source, Operand x) {
    return source.evaluate(Operation::polynomial, x, {coefficients});
  });
}

Value chebyshev(const Value& a, const Vector& coefficients, double from, double to) {
  return record(a, [&](auto& source, Operand x) {
    return source.evaluate(Operation::chebyshev, x, {coefficients, from, to});
  });
}

Value relu(const Value& a, double bound) {
  return record(a, [&](auto& source, Operand x) { return source.relu(x, bound); });
}

Value bootstrap(const Value& a) {
  return record(a, [](auto& source, Operand x) { return source.apply(Operation::bootstrap, x); });
}

}  // namespace fhemem::tracing
