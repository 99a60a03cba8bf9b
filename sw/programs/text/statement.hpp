#pragma once

#include <optional>
#include <span>
#include <unordered_map>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/programs/text/words.hpp"

// The lines of a .fhe file. Faults are InputErrors that name no place, which Lines::place gives.
namespace fhemem::programs::text {

constexpr int64_t format_version = 1;

// What a verb takes. Its text shows that in messages, and lists its options.
struct Form {
  static constexpr size_t any = SIZE_MAX;

  std::string_view verb;
  std::string_view usage;  // starts with "NAME = " if it defines a value
  size_t fewest = 0;       // operands
  size_t most = 0;
};

// [TARGET =] VERB OPERAND... [KEY=VALUE]...
struct Statement {
  std::string_view target;
  std::string verb;  // in lower case, as the keys are
  std::vector<Word> operands;
  std::vector<std::pair<std::string, Word>> options;

  // The index of its form, which it must fit.
  size_t match(std::span<const Form> forms) const;

  std::optional<Word> option(std::string_view key) const;
  Word required(std::string_view key) const;
  double real(std::string_view key, double otherwise) const;
  int64_t integer(std::string_view key, int64_t otherwise) const;
  bool flag(std::string_view key) const;
  std::string string(std::string_view key, std::string_view otherwise) const;

  // The operands from `first` on.
  std::vector<double> numbers(size_t first) const;
  bool has_separating_commas = false;
};

class Lines {
 public:
  // It takes the version line, if there is one, and passes over a title.
  Lines(std::string_view text, std::string name, std::span<const Form> forms);

  // Counts the values that the remaining lines define, which is far quicker than reading them.
  void check_length(size_t most_values) const;

  // Nothing at the end.
  std::optional<Statement> next();

  size_t line() const { return line_; }
  size_t title_line() const { return title_line_; }  // or 0
  std::string place() const;                         // "file:line: "

  // Runs `body`, and gives its InputErrors the place of the line last read.
  template <class Body>
  auto placed(Body body) {
    try {
      return body();
    } catch (const InputError& error) {
      if (std::string_view(error.what()).starts_with(place())) throw;
      throw InputError(place() + error.what());
    }
  }

 private:
  bool is_title(std::string_view line) const;

  std::string_view rest_;
  std::string name_;
  std::span<const Form> forms_;
  size_t line_ = 0;
  size_t title_line_ = 0;
  bool begun_ = false;
};

// Names in any letter case, each defined once. A name stands for the number of those before it.
class Names {
 public:
  void define(std::string_view name, size_t line);
  size_t find(const Word& word) const;

 private:
  struct Definition {
    size_t index = 0;
    size_t line = 0;
  };

  std::unordered_map<std::string, Definition> definitions_;
};

}  // namespace fhemem::programs::text
