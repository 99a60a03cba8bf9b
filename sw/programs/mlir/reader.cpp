#include "fhemem/sw/programs/mlir/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/entry.hpp"
#include "fhemem/sw/programs/mlir/layout.hpp"
#include "fhemem/sw/programs/mlir/unroller.hpp"

namespace fhemem::programs {
namespace {

using namespace mlir;
using Kind = Element::Kind;

// For a plaintext argument, in a file that gives no ring.
constexpr size_t assumed_slots = 1024;

// HEIR's types give the ring's degree. Where the module's parameters give a larger ring, that
// degree is itself the number of slots in use.
size_t declared_slots(const Function& function, const Source& source) {
  Facts facts;
  for (const Type& type : function.signature.inputs) {
    if (type.element.kind == Kind::cipher) facts.merge(type.facts);
  }
  if (const Attribute* scheme = function.module->attribute("ckks.schemeparam")) {
    facts.log_n = scheme->facts.log_n;
  }
  const auto degree = static_cast<double>(facts.degree);
  const double half_ring = std::exp2(static_cast<double>(facts.log_n) - 1);
  double slots = facts.log_n == 0 ? degree / 2
                 : degree == 0    ? half_ring
                                  : std::min(degree, half_ring);
  const Attribute* requested = function.module->attribute("scheme.requested_slot_count");
  if (requested != nullptr && requested->numbers.size() == 1) slots = requested->numbers[0];
  if (slots == 0) return 0;
  if (slots < 1 || slots > max_slots || slots != std::exp2(std::ilogb(slots))) {
    source.refuse(fmt::format("the function has {} slots; it must have a power of two, at most {}",
                              slots, max_slots));
  }
  return static_cast<size_t>(slots);
}

class Entrance {
 public:
  Entrance(const Function& function, const Context& context, Source& source)
      : function_(function),
        context_(context),
        source_(source),
        slots_(declared_slots(function, source)),
        machine_(source),
        scheme_(machine_, slots_),
        unroller_(machine_, scheme_, context) {}

  void run() {
    std::vector<Value> results = unroller_.call(function_, take_arguments());
    for (size_t i = 0; i < results.size(); ++i) {
      give_result(results.size() == 1 ? "result" : fmt::format("result{}", i), i, results[i]);
    }
    source_.line = function_.line;
    scheme_.finish();
    if (source_.outputs.empty()) source_.refuse(fmt::format("@{} returns nothing", function_.name));
    add_tensors(source_, function_.module->part->aliases, arguments_, results_);
    source_.synthetic = !machine_.drawn.empty();
    if (source_.synthetic) {
      source_.notes.push_back("unencrypted and synthetic, from the seed: " +
                              listed(machine_.drawn));
    }
  }

 private:
  std::vector<Value> take_arguments() {
    const Body& body = unroller_.body_of(function_);
    // The generic form numbers values through the whole file, so its names are not the source's.
    const bool by_position = function_.arguments.empty() && is_marked_entry(function_);
    std::vector<Value> values(body.argument_names.size());
    for (size_t i = 0, position = 0; i < values.size(); ++i) {
      const Type& type = function_.signature.inputs[i];
      if (type.element.kind == Kind::key) continue;
      std::string name = by_position ? std::to_string(position++) : body.argument_names[i];
      // A column's name cannot be a number.
      if (name.front() >= '0' && name.front() <= '9') name.insert(0, "arg");

      const auto first_port = static_cast<uint32_t>(source_.inputs.size());
      const bool used = body.used[body.region.arguments[i]];
      if (used) values[i] = argument(name, type);
      const Dictionary& attributes = function_.argument_attributes[i];
      if (attributes.contains("client.enc_zero_arg")) {
        for (Port& port : std::span(source_.inputs).subspan(first_port)) port.zeros = true;
      } else if (type.element.kind == Kind::cipher && type.is_fixed()) {
        arguments_.push_back({name, &attributes, count_of(type.shape),
                              used ? std::optional(first_port) : std::nullopt});
      }
    }
    return values;
  }

  void give_result(const std::string& name, size_t index, Value& value) {
    if (value.element.kind != Kind::cipher) {
      source_.refuse(fmt::format("result {} of @{} is not a ciphertext of the lwe dialect", index,
                                 function_.name));
    }
    results_.push_back({name, &function_.result_attributes[index], value.count(),
                        static_cast<uint32_t>(source_.outputs.size())});
    for (size_t j = 0; j < value.count(); ++j) {
      source_.output(scheme_.operand(value, j), element_name(name, value, j));
    }
  }

  static std::string element_name(const std::string& name, const Value& value, size_t index) {
    return value.count() == 1 ? name : fmt::format("{}_{}", name, index);
  }

  std::vector<double> cleartext(const std::string& name, Element element, const Shape& shape) {
    std::vector<double> values = machine_.allocate(count_of(shape));
    const auto given = context_.argument ? context_.argument(name, values.size()) : std::nullopt;
    if (!given) return unroller_.draw(name, element, shape);
    for (size_t i = 0; i < values.size(); ++i) {
      const double value = given->at(i);
      const bool whole = element.kind == Kind::integer;
      values[i] = whole && std::fabs(value) < 0x1p53 ? wrapped(std::llround(value), element)
                                                     : narrowed(value, element);
      if (std::isfinite(values[i]) && (!whole || values[i] == value)) continue;
      source_.refuse(
          fmt::format("element {} of {} is {}, which its type cannot hold", i, name, value));
    }
    return values;
  }

  Value argument(const std::string& name, const Type& type) {
    const Kind kind = type.element.kind;
    if (!type.element.is_number() && kind != Kind::cipher && kind != Kind::plain) {
      source_.refuse(fmt::format("the type of the argument {} is not supported", name));
    }
    if (type.facts.foreign_encoding) {
      source_.refuse(fmt::format(
          "the argument {} is not of CKKS; only the inverse canonical encoding is supported",
          name));
    }
    const Value model = machine_.uniform(type, 0);
    if (type.element.is_number()) {
      return machine_.make(type.element, model.shape, cleartext(name, type.element, type.shape));
    }
    return machine_.map(model, type.element, [&](size_t i) -> double {
      const std::string port = element_name(name, model, i);
      if (kind == Kind::cipher) return source_.input(port).index;
      const auto length = static_cast<int64_t>(slots_ == 0 ? assumed_slots : slots_);
      return scheme_.encode(cleartext(port, {Kind::real, 64}, {length}));
    });
  }

  const Function& function_;
  const Context& context_;
  Source& source_;
  size_t slots_;
  Machine machine_;
  Scheme scheme_;
  Unroller unroller_;
  std::vector<Packed> arguments_;
  std::vector<Packed> results_;
};

}  // namespace

Source read_mlir(std::string_view text, const Context& context) {
  const File file(text, context.name);
  Source source(context.name, context.limits);
  if (context.bound != 0) source.set_bound(context.bound);
  const Function& function = entry_of(file, context.function, source);
  source.notes.insert(source.notes.begin(),
                      fmt::format("function: @{}, on line {}", function.name, function.line));
  Entrance(function, context, source).run();
  return source;
}

}  // namespace fhemem::programs
