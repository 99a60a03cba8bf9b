#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "fhemem/sw/library/functions.hpp"
#include "fhemem/sw/programs/text/constant_files.hpp"
#include "fhemem/sw/programs/text/source_text.hpp"
#include "fhemem/sw/programs/text/statement.hpp"

namespace fhemem::programs {
namespace {

using text::Form;
using text::Statement;
using text::Word;

constexpr auto forms = std::to_array<Form>({
    {"slots", "slots COUNT", 1, 1},
    {"bound", "bound NUMBER", 1, 1},
    {"input", "NAME = input [bound=NUMBER] [name=\"TEXT\"]", 0, 0},
    {"output", "output VALUE... [levels=COUNT] [length=COUNT] [name=\"TEXT\"]", 1, Form::any},
    {"constant", "NAME = constant NUMBER", 1, 1},
    {"vector", "NAME = vector NUMBER... or \"FILE\" [column=NAME] [repeat=true]", 1, Form::any},
    {"matrix", "NAME = matrix NUMBER... columns=COUNT or \"FILE\"", 1, Form::any},
    {"add", "NAME = add A B", 2, 2},
    {"sub", "NAME = sub A B", 2, 2},
    {"mul", "NAME = mul A B", 2, 2},
    {"negate", "NAME = negate VALUE", 1, 1},
    {"rotate", "NAME = rotate VALUE STEPS", 2, 2},
    {"sum", "NAME = sum VALUE COUNT", 2, 2},
    {"conjugate", "NAME = conjugate VALUE", 1, 1},
    {"mul_i", "NAME = mul_i VALUE", 1, 1},
    {"polynomial", "NAME = polynomial VALUE COEFFICIENT... [from=NUMBER] [to=NUMBER]", 2,
     Form::any},
    {"chebyshev", "NAME = chebyshev VALUE COEFFICIENT... [from=NUMBER] [to=NUMBER]", 2, Form::any},
    {"relu", "NAME = relu VALUE [bound=NUMBER]", 1, 1},
    {"bootstrap", "NAME = bootstrap VALUE [bound=NUMBER]", 1, 1},
    {"assume", "NAME = assume VALUE [bound=NUMBER] [slots=COUNT]", 1, 1},
});

// With those whose words may begin a title too, as in "Log of each salary".
std::vector<Form> all_forms() {
  static const std::vector<std::string> usages = [] {
    std::vector<std::string> texts;
    for (const library::Function& function : library::functions()) {
      texts.push_back(
          fmt::format("NAME = {} VALUE from=NUMBER to=NUMBER [degree=COUNT]", function.name));
    }
    return texts;
  }();
  std::vector<Form> all(forms.begin(), forms.end());
  all.push_back({"transpose", "NAME = transpose MATRIX", 1, 1});
  for (size_t i = 0; i < usages.size(); ++i)
    all.push_back({library::functions()[i].name, usages[i], 1, 1});
  return all;
}

// As in "1,2; 3,4": semicolons end rows that have all their columns only if commas part numbers.
bool commas_part_columns(std::span<const Word> words, size_t columns) {
  size_t in_row = 0;
  for (size_t i = 0; i < words.size(); ++i) {
    in_row += words[i].text.find(',') == std::string_view::npos ? 1 : 2;
    const bool last = i + 1 == words.size();
    if (!last && std::string_view(words[i].text.end(), words[i + 1].text.begin()).find(';') ==
                     std::string_view::npos) {
      continue;
    }
    if (std::exchange(in_row, 0) != columns) return false;
  }
  return true;
}

class SourceReader {
 public:
  SourceReader(std::string_view text, const Context& context)
      : context_(context),
        lines_(text, context.name, forms),
        source_(context.name, context.limits),
        files_(context) {}

  Source run() {
    if (context_.bound != 0) source_.set_bound(context_.bound);
    lines_.check_length(context_.limits.operations);
    lines_.placed([this] {
      while (const std::optional<Statement> statement = lines_.next()) read(*statement);
    });
    if (source_.outputs.empty()) {
      throw InputError(source_.place(0) + "the program has no output; end it with 'output NAME'");
    }
    if (lines_.title_line() != 0) {
      source_.notes.push_back(fmt::format("line {} is taken as a title", lines_.title_line()));
    }
    source_.warnings.insert(source_.warnings.end(), files_.warnings().begin(),
                            files_.warnings().end());
    return std::move(source_);
  }

 private:
  // What a name stands for. A matrix is an Operand of no kind, with the matrix's index.
  const Operand& named(const Word& word) const { return values_[names_.find(word)]; }

  Operand operand(const Word& word) const {
    if (word.kind == Word::Kind::number) return Operand::of(to_real(word));
    const Operand& value = named(word);
    if (value.kind != Operand::Kind::none) return value;
    throw InputError(
        fmt::format("{} is a matrix, which can only be transposed or the first operand of mul",
                    shown(word.text)));
  }

  Operand cipher(const Word& word) const {
    const Operand value = operand(word);
    if (!value.encrypted()) throw InputError(shown(word.text) + " is not encrypted");
    return value;
  }

  // 0 stands for none, so it cannot be written.
  template <class Number>
  static Number stated(const Statement& statement, std::string_view key, Number value) {
    if (value != 0 || !statement.option(key)) return value;
    throw InputError(fmt::format("{} is 0; it must be positive", key));
  }

  static double bound(const Statement& s) { return stated(s, "bound", s.real("bound", 0)); }

  void read(const Statement& statement) {
    source_.line = lines_.line();
    statement.match(forms_);
    if (statement.verb == "output") return output(statement);
    if (statement.target.empty()) return setting(statement);
    if (values_.size() >= context_.limits.operations) {
      throw InputError(
          fmt::format("the program passes the limit of {} operations", context_.limits.operations));
    }
    const Operand value = define(statement);
    names_.define(statement.target, lines_.line());
    values_.push_back(value);
  }

  void setting(const Statement& statement) {
    if (!values_.empty()) throw InputError(statement.verb + " must come before the first value");
    if (!settings_.insert(statement.verb).second) {
      throw InputError(statement.verb + " is given twice");
    }
    if (statement.verb == "slots") return source_.set_slots(to_integer(statement.operands[0]));
    source_.set_bound(to_real(statement.operands[0]));
    if (context_.bound != 0) source_.set_bound(context_.bound);
  }

  void output(const Statement& statement) {
    for (const Word& word : statement.operands) {
      source_.output(cipher(word), statement.string("name", word.text),
                     statement.integer("levels", 0),
                     stated(statement, "length", statement.integer("length", 0)));
    }
  }

  // The file that a constant's statement names, if it does not list the numbers.
  static std::optional<std::string> file_of(const Statement& statement) {
    const Word& first = statement.operands[0];
    if (first.kind == Word::Kind::name && first.text.find('.') != std::string_view::npos) {
      throw InputError(fmt::format("a file's name goes in quotes: \"{}\"", first.text));
    }
    if (first.kind != Word::Kind::quoted) return std::nullopt;
    if (statement.operands.size() > 1) throw InputError("a constant comes from one file");
    return std::string(first.text);
  }

  std::vector<double> numbers(const Statement& statement, size_t first) {
    std::vector<double> values = statement.numbers(first);
    for (size_t i = first; i < statement.operands.size() && !has_decimal_commas_; ++i) {
      const std::string_view word = statement.operands[i].text;
      has_decimal_commas_ = word.find(',') != std::string_view::npos;
      if (!has_decimal_commas_) continue;
      source_.warnings.push_back(fmt::format(
          "{}{} is read as {}, and not as two numbers. A decimal point leaves no doubt.",
          source_.place(source_.line), shown(word), values[i - first]));
    }
    return values;
  }

  Operand vector(const Statement& statement) {
    const std::optional<std::string> file = file_of(statement);
    if (!file && statement.option("column")) throw InputError("column= goes with a file");
    return source_.vector(
        {file ? files_.vector(*file, statement.string("column", "")) : numbers(statement, 0),
         statement.flag("repeat")});
  }

  Operand matrix(const Statement& statement) {
    const std::optional<std::string> file = file_of(statement);
    if (file && statement.option("columns")) throw InputError("the file gives the columns");
    if (file) return {.index = source_.matrix(files_.matrix(*file))};
    const int64_t columns = to_integer(statement.required("columns"));
    if (columns < 1) throw InputError(fmt::format("a matrix cannot have {} columns", columns));
    std::vector<double> values = numbers(statement, 0);
    const auto has_comma = [](const Word& word) { return word.text.find(',') != word.text.npos; };
    if (const auto word = std::ranges::find_if(statement.operands, has_comma);
        word != statement.operands.end() &&
        commas_part_columns(statement.operands, static_cast<size_t>(columns))) {
      throw InputError(shown(word->text) +
                       " is ambiguous: it may be one number with a decimal comma, or two of a row; "
                       "use decimal points, and spaces between numbers");
    }
    return {.index = source_.matrix({static_cast<size_t>(columns), std::move(values)})};
  }

  Operand transpose(const Word& word) {
    if (named(word).kind != Operand::Kind::none)
      throw InputError(shown(word.text) + " is not a matrix");
    return {.index = source_.transpose(named(word).index)};
  }

  Operand arithmetic(Operation operation, const Statement& statement) {
    const Word& first = statement.operands[0];
    const Word& second = statement.operands[1];
    if (operation == Operation::multiply && first.kind == Word::Kind::name &&
        named(first).kind == Operand::Kind::none) {
      return source_.append(
          {.operation = Operation::matrix, .a = cipher(second), .index = named(first).index});
    }
    const Operand a = operand(first);
    return source_.apply(operation, a, operand(second));
  }

  Operand define(const Statement& s) {
    const std::string& verb = s.verb;
    if (verb == "input") return source_.input(s.string("name", s.target), bound(s));
    if (verb == "constant") return Operand::of(to_real(s.operands[0]));
    if (verb == "vector") return vector(s);
    if (verb == "matrix") return matrix(s);
    if (verb == "transpose") return transpose(s.operands[0]);
    if (verb == "add") return arithmetic(Operation::add, s);
    if (verb == "sub") return arithmetic(Operation::sub, s);
    if (verb == "mul") return arithmetic(Operation::multiply, s);

    const Operand a = cipher(s.operands[0]);
    if (verb == "negate") return source_.apply(Operation::negate, a);
    if (verb == "conjugate") return source_.apply(Operation::conjugate, a);
    if (verb == "mul_i") return source_.apply(Operation::multiply_i, a);
    if (verb == "rotate") return source_.rotate(a, to_integer(s.operands[1]));
    if (verb == "sum") return source_.sum(a, to_integer(s.operands[1]));
    if (verb == "relu") return source_.relu(a, bound(s));
    if (verb == "polynomial" || verb == "chebyshev") {
      return source_.evaluate(verb == "chebyshev" ? Operation::chebyshev : Operation::polynomial, a,
                              {numbers(s, 1), s.real("from", -1), s.real("to", 1)});
    }
    if (library::find_function(verb) != nullptr) {
      return source_.function(verb, a, to_real(s.required("from")), to_real(s.required("to")),
                              stated(s, "degree", s.integer("degree", 0)));
    }
    return source_.append({.operation = verb == "assume" ? Operation::assume : Operation::bootstrap,
                           .a = a,
                           .count = stated(s, "slots", s.integer("slots", 0)),
                           .bound = bound(s)});
  }

  const Context& context_;
  const std::vector<Form> forms_ = all_forms();
  bool has_decimal_commas_ = false;
  text::Lines lines_;
  Source source_;
  text::ConstantFiles files_;
  text::Names names_;
  std::vector<Operand> values_;
  std::set<std::string> settings_;
};

}  // namespace

Source read_source(std::string_view text, const Context& context) {
  return SourceReader(text, context).run();
}

}  // namespace fhemem::programs
