#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <variant>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/text/listing_parts.hpp"
#include "fhemem/sw/trace/tracer.hpp"

namespace fhemem::programs {
namespace {

using text::Form;
using text::Statement;
using text::Word;
using trace::OpKind;
using trace::Value;

// In the order of OpKind, and then the two that are not operations.
constexpr auto listing_forms = std::to_array<Form>({
    {"input",
     "NAME = input level=COUNT scale=NUMBER [name=\"TEXT\"] [at=COUNT slots=COUNT [complex=true]]"},
    {"output", "output VALUE [name=\"TEXT\"] [complex=true]", 1, 1},
    {"add", "NAME = add A B", 2, 2},
    {"sub", "NAME = sub A B", 2, 2},
    {"negate", "NAME = negate VALUE", 1, 1},
    {"multiply", "NAME = multiply A B", 2, 2},
    {"add_plain", "NAME = add_plain VALUE VECTOR", 2, 2},
    {"multiply_plain", "NAME = multiply_plain VALUE VECTOR encoding=NUMBER", 2, 2},
    {"add_constant", "NAME = add_constant VALUE INTEGER", 2, 2},
    {"multiply_constant", "NAME = multiply_constant VALUE INTEGER scale=NUMBER", 2, 2},
    {"multiply_i", "NAME = multiply_i VALUE", 1, 1},
    {"rescale", "NAME = rescale VALUE", 1, 1},
    {"drop", "NAME = drop VALUE level=COUNT", 1, 1},
    {"set_scale", "NAME = set_scale VALUE scale=NUMBER", 1, 1},
    {"rotate", "NAME = rotate VALUE STEPS", 2, 2},
    {"conjugate", "NAME = conjugate VALUE", 1, 1},
    {"hoist", "NAME = hoist VALUE", 1, 1},
    {"rotate_hoisted", "NAME = rotate_hoisted VALUE HOISTED STEPS", 3, 3},
    {"switch_key", "NAME = switch_key VALUE to_sparse or from_sparse", 2, 2},
    {"mod_raise", "NAME = mod_raise VALUE level=COUNT", 1, 1},
    {"to_coefficients", "NAME = to_coefficients VALUE", 1, 1},
    {"to_evaluations", "NAME = to_evaluations VALUE", 1, 1},
    {"vector", "NAME = vector [at=COUNT slots=COUNT [complex=true]]"},
    {"data", "data \"FILE\" numbers=COUNT", 1, 1},
});
static_assert(listing_forms.size() == trace::op_kind_count + 2);

class ListingReader {
 public:
  ListingReader(text::Lines& lines, const Context& context, const ckks::Parameters& parameters)
      : lines_(lines), context_(context), tracer_(parameters) {}

  void read(const Statement& statement) {
    const size_t form = statement.match(listing_forms);
    if (statement.verb == "data") {
      if (store_ || !values_.empty()) throw InputError("data must follow the line of p");
      store_ = std::make_shared<text::Store>(statement, context_);
      return;
    }
    if (statement.verb == "output") return output(statement);
    if (values_.size() >= context_.limits.operations) {
      throw InputError(
          fmt::format("the program passes the limit of {} operations", context_.limits.operations));
    }
    if (statement.verb == "vector") {
      values_.emplace_back(vector(statement));
    } else {
      const Value value = operation(static_cast<OpKind>(form), statement);
      check(value);
      // A rotation by no steps, and the like, records nothing.
      if (value.id() == lines_of_.size()) lines_of_.push_back(lines_.line());
      values_.emplace_back(value);
    }
    names_.define(statement.target, lines_.line());
  }

  Executable finish() {
    if (outputs_.empty()) throw InputError(context_.name + ": the program has no output");
    std::vector<size_t> kept_lines;
    const std::vector<bool> live = tracer_.live();
    for (size_t i = 0; i < live.size(); ++i) {
      if (live[i]) kept_lines.push_back(lines_of_[i]);
    }
    Executable executable(tracer_.finish());
    executable.output_slots = executable.program.parameters.slots();
    executable.input_slots = input_slots_ == 0 ? executable.output_slots : input_slots_;
    executable.complex = std::move(complex_);
    executable.stored = std::move(stored_);
    executable.reference = [program = std::make_shared<const trace::Program>(executable.program),
                            file = context_.name,
                            lines = std::move(kept_lines)](const std::vector<Slots>& inputs) {
      return text::evaluate_listing(*program, inputs, file, lines);
    };
    return executable;
  }

 private:
  Value cipher(const Word& word) const {
    const auto* value = std::get_if<Value>(&values_[names_.find(word)]);
    if (value == nullptr) throw InputError(shown(word.text) + " is not encrypted");
    return *value;
  }

  trace::Vector plain(const Word& word) const {
    const auto* vector = std::get_if<trace::Vector>(&values_[names_.find(word)]);
    if (vector == nullptr) throw InputError(shown(word.text) + " is not a vector");
    return *vector;
  }

  static long double whole(const Word& word) {
    const long double value = to_long_real(word);
    if (value == std::round(value)) return value;
    throw InputError(shown(word.text) + " is not a whole number");
  }

  int level(const Statement& statement) const {
    const int64_t value = to_integer(statement.required("level"));
    const int top = tracer_.parameters().max_level();
    if (value >= 0 && value <= top) return static_cast<int>(value);
    throw InputError(fmt::format("level is {}; the chain has the levels 0 to {}", value, top));
  }

  void check(Value value) const {
    if (value.level() < 0) throw InputError("the value is at level 0, and cannot be rescaled");
    const double bits = tracer_.parameters().log_q(value.level());
    if (value.scale() >= 1 && std::log2(value.scale()) < bits) return;
    throw InputError(fmt::format("the scale is {:g}; at level {} it must be from 1 to 2^{:.1f}",
                                 value.scale(), value.level(), bits));
  }

  // Empty if the statement points to no values.
  trace::Generator stored(const Statement& statement) const {
    if (!statement.option("at") && !statement.option("slots") && !statement.option("complex")) {
      return {};
    }
    if (!store_)
      throw InputError("the program has no line 'data', so it has no values to point to");
    return store_->slots(statement, tracer_.parameters().slots());
  }

  trace::Vector vector(const Statement& statement) {
    if (const trace::Generator generator = stored(statement))
      return tracer_.vector(generator, trace::bound_of(generator()));
    const auto missing = [file = context_.name]() -> Slots {
      throw InputError(file +
                       ": the program was written without its plaintexts, so it can be timed but "
                       "not computed; run it with --no-data, or compile it again with --data");
    };
    return tracer_.vector(missing, 1);
  }

  static std::string port(const Statement& statement, std::string_view otherwise,
                          std::set<std::string>& taken) {
    std::string name = statement.string("name", otherwise);
    if (taken.size() == max_ports) {
      throw InputError(
          fmt::format("the program passes the limit of {} {}s", max_ports, statement.verb));
    }
    if (taken.insert(io::lower_case(name)).second) return name;
    throw InputError(fmt::format("there is already an {} named {}", statement.verb, name));
  }

  Value input(const Statement& statement) {
    if (stored_.emplace_back(stored(statement))) {
      input_slots_ = std::max(input_slots_, static_cast<size_t>(statement.integer("slots", 0)));
    }
    return tracer_.input(port(statement, statement.target, inputs_), level(statement),
                         to_long_real(statement.required("scale")));
  }

  void output(const Statement& statement) {
    const Word& word = statement.operands[0];
    tracer_.output(cipher(word), port(statement, word.text, outputs_));
    complex_.push_back(statement.flag("complex"));
    lines_of_.push_back(lines_.line());
  }

  static ckks::KeyKind key_kind(const Word& word) {
    const std::string name = io::lower_case(word.text);
    if (name == "to_sparse") return ckks::KeyKind::to_sparse;
    if (name == "from_sparse") return ckks::KeyKind::from_sparse;
    throw InputError(shown(word.text) + " is not to_sparse or from_sparse");
  }

  Value operation(OpKind kind, const Statement& s) {
    if (kind == OpKind::input) return input(s);
    const Value a = cipher(s.operands[0]);
    const Word& b = s.operands[std::min<size_t>(1, s.operands.size() - 1)];
    switch (kind) {
      case OpKind::add:
        return a + cipher(b);
      case OpKind::sub:
        return a - cipher(b);
      case OpKind::negate:
        return -a;
      case OpKind::multiply:
        return a * cipher(b);
      case OpKind::add_plain:
        return a + plain(b);
      case OpKind::multiply_plain:
        return multiply(a, plain(b), to_long_real(s.required("encoding")));
      case OpKind::add_constant:
        return add_integer(a, whole(b));
      case OpKind::multiply_constant:
        return multiply_integer(a, whole(b), to_long_real(s.required("scale")));
      case OpKind::multiply_i:
        return multiply_i(a);
      case OpKind::rescale:
        return rescale(a);
      case OpKind::drop:
        return drop(a, level(s));
      case OpKind::set_scale:
        return set_scale(a, to_long_real(s.required("scale")));
      case OpKind::rotate:
        return rotate(a, to_integer(b));
      case OpKind::conjugate:
        return conjugate(a);
      case OpKind::hoist:
        return hoist(a);
      case OpKind::rotate_hoisted:
        return rotate_hoisted(a, cipher(b), to_integer(s.operands[2]));
      case OpKind::switch_key:
        return switch_key(a, key_kind(b));
      case OpKind::mod_raise:
        return mod_raise(a, level(s));
      case OpKind::to_coefficients:
        return to_coefficients(a);
      default:
        return to_evaluations(a);
    }
  }

  text::Lines& lines_;
  const Context& context_;
  trace::Tracer tracer_;
  text::Names names_;
  std::vector<std::variant<Value, trace::Vector>> values_;
  std::vector<size_t> lines_of_;  // for each operation
  std::shared_ptr<text::Store> store_;
  std::set<std::string> inputs_;
  std::set<std::string> outputs_;
  std::vector<trace::Generator> stored_;
  std::vector<bool> complex_;
  size_t input_slots_ = 0;
};

}  // namespace

std::optional<ListingHead> read_listing_head(std::string_view text, const Context& context) {
  text::Lines lines(text, context.name, listing_forms);
  return lines.placed([&]() -> std::optional<ListingHead> {
    const std::optional<Statement> first = lines.next();
    if (!first || first->verb != "compiled") return std::nullopt;
    ListingHead head{text::nearest_settings(read_parameters(*first, lines))};
    const std::optional<Statement> following = lines.next();
    head.has_data = following && following->verb == "data";
    return head;
  });
}

Executable read_listing(std::string_view text, const Context& context,
                        const ckks::Settings& settings) {
  text::Lines lines(text, context.name, listing_forms);
  const ckks::Parameters own = lines.placed([&] {
    const std::optional<Statement> first = lines.next();
    if (!first) throw InputError("the program is empty");
    return read_parameters(*first, lines);
  });
  lines.check_length(context.limits.operations);
  ListingReader reader(lines, context, text::Lines({}, context.name, listing_forms).placed([&] {
    return text::parameters_for(own, settings);
  }));
  lines.placed([&] {
    while (const std::optional<Statement> statement = lines.next()) reader.read(*statement);
  });
  return reader.finish();
}

}  // namespace fhemem::programs
