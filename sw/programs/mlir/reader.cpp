#include "fhemem/sw/programs/mlir/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <tuple>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/unroller.hpp"

namespace fhemem::programs {
namespace {

using namespace mlir;
using Kind = Element::Kind;

// For a plaintext argument, in a file that gives no ring.
constexpr size_t assumed_slots = 1024;

std::string listed(const std::vector<std::string>& names) {
  constexpr size_t shown = 6;
  std::string text;
  for (size_t i = 0; i < std::min(shown, names.size()); ++i)
    text += (i == 0 ? "" : ", ") + names[i];
  return names.size() > shown ? fmt::format("{} and {} more", text, names.size() - shown) : text;
}

bool has_cipher(const std::vector<Type>& types) {
  return std::ranges::any_of(types, [](const Type& t) { return t.element.kind == Kind::cipher; });
}

const Function& named_function(const File& file, const std::string& wanted, const Source& source) {
  const std::string name = wanted.substr(wanted.starts_with('@') ? 1 : 0);
  const Function* found = nullptr;
  std::vector<std::string> names;
  for (const Function& function : file.functions) {
    names.push_back(function.name);
    if (function.name != name) continue;
    if (found != nullptr) {
      source.refuse(fmt::format("@{} is defined on lines {} and {}; rename one", name, found->line,
                                function.line));
    }
    found = &function;
  }
  if (found != nullptr) return *found;
  source.refuse(fmt::format("workload.function is {}, but there is no such function; {}", wanted,
                            suggest(name, names, "the file has " + listed(names))));
}

// @main, or else the first public function from ciphertexts to ciphertexts. If there is none, the
// nearest to one is tried, so that the message names what it has instead.
const Function& choose_function(const File& file, Source& source) {
  const auto unfitness = [](const Function& f) {
    return std::tuple(!f.body, !has_cipher(f.signature.inputs), !has_cipher(f.signature.results),
                      f.is_private, f.name != "main");
  };
  const auto chosen = std::ranges::min_element(file.functions, {}, unfitness);
  if (chosen == file.functions.end()) source.refuse("the file has no function");
  std::vector<std::string> others;
  for (const Function& function : file.functions) {
    if (&function != &*chosen &&
        unfitness(function) <= std::tuple(false, false, false, false, true)) {
      others.push_back(function.name);
    }
  }
  if (!others.empty())
    source.notes.push_back("workload.function chooses another: " + listed(others));
  return *chosen;
}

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
    const Body& body = unroller_.body_of(function_);
    std::vector<Value> arguments(body.argument_names.size());
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (!body.used[body.region.arguments[i]]) continue;
      // A column's name cannot be a number.
      const std::string& name = body.argument_names[i];
      const bool numbered = name.front() >= '0' && name.front() <= '9';
      arguments[i] = argument(numbered ? "arg" + name : name, function_.signature.inputs[i]);
    }
    std::vector<Value> results = unroller_.call(function_, std::move(arguments));
    for (size_t i = 0; i < results.size(); ++i) {
      if (results[i].element.kind != Kind::cipher) {
        source_.refuse(fmt::format("result {} of @{} is not a ciphertext of the lwe dialect", i,
                                   function_.name));
      }
      const std::string name = results.size() == 1 ? "result" : fmt::format("result{}", i);
      for (size_t j = 0; j < results[i].count(); ++j) {
        source_.output(scheme_.operand(results[i], j), element_name(name, results[i], j));
      }
    }
    source_.line = function_.line;
    scheme_.finish();
    if (source_.outputs.empty()) source_.refuse(fmt::format("@{} returns nothing", function_.name));
    source_.synthetic = !unroller_.drawn().empty();
    if (source_.synthetic) {
      source_.notes.push_back("unencrypted and synthetic, from the seed: " +
                              listed(unroller_.drawn()));
    }
  }

 private:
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
    if (type.element.kind == Kind::other) {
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
      if (type.element.kind == Kind::cipher) return source_.input(port).index;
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
};

}  // namespace

Source read_mlir(std::string_view text, const Context& context) {
  const File file(text, context.name);
  Source source(context.name, context.limits);
  if (context.bound != 0) source.set_bound(context.bound);
  const Function& function = context.function.empty()
                                 ? choose_function(file, source)
                                 : named_function(file, context.function, source);
  source.notes.insert(source.notes.begin(),
                      fmt::format("function: @{}, on line {}", function.name, function.line));
  source.line = function.line;
  Entrance(function, context, source).run();
  return source;
}

}  // namespace fhemem::programs
