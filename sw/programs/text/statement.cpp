#include "fhemem/sw/programs/text/statement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::programs::text {
namespace {

using Kind = Word::Kind;

constexpr std::string_view defining = "NAME = ";

std::vector<std::string> verbs_of(std::span<const Form> forms) {
  std::vector<std::string> verbs;
  for (const Form& form : forms) verbs.emplace_back(form.verb);
  return verbs;
}

// The words of the usage that a "=" follows directly.
std::vector<std::string> keys_of(const Form& form) {
  std::vector<std::string> keys;
  for (size_t end = 0; (end = form.usage.find('=', end + 1)) != std::string_view::npos;) {
    const size_t start = form.usage.find_last_of(" [", end) + 1;
    if (start < end) keys.emplace_back(form.usage.substr(start, end - start));
  }
  return keys;
}

Statement parse(std::span<const Word> words) {
  const auto is = [&](size_t i, Kind kind) { return i < words.size() && words[i].kind == kind; };
  Statement statement;
  size_t i = 0;
  if (is(0, Kind::name) && is(1, Kind::equals)) {
    statement.target = words[0].text;
    i = 2;
  }
  if (!is(i, Kind::name)) {
    throw InputError(
        i == 0 ? fmt::format("a line cannot start with {}; a name starts with a letter, and a "
                             "title or a comment with #",
                             shown(words[0].text))
               : "an operation must follow '='. A number is named by NAME = constant NUMBER, and "
                 "slots, bound and output take no '='");
  }
  statement.verb = io::lower_case(words[i++].text);
  for (; i < words.size(); ++i) {
    if (is(i, Kind::name) && is(i + 1, Kind::equals) && i + 2 < words.size() &&
        !is(i + 2, Kind::equals)) {
      std::string key = io::lower_case(words[i].text);
      constexpr size_t most_options = 16;
      if (statement.option(key)) throw InputError(fmt::format("{}= is given twice", key));
      if (statement.options.size() == most_options) throw InputError("there are too many options");
      statement.options.emplace_back(std::move(key), words[i += 2]);
    } else if (is(i, Kind::equals)) {
      throw InputError("a '=' is out of place; an option is KEY=VALUE");
    } else if (!statement.options.empty()) {
      throw InputError(
          fmt::format("{} follows an option; operands come first, and each statement "
                      "has a line of its own",
                      shown(words[i].text)));
    } else {
      // Words are views of one line, so what parts two of them lies between.
      if (is(i, Kind::number) && is(i - 1, Kind::number)) {
        const std::string_view gap(words[i - 1].text.end(), words[i].text.begin());
        statement.has_separating_commas |= gap.find(',') != std::string_view::npos;
      }
      statement.operands.push_back(words[i]);
    }
  }
  return statement;
}

void check_version(const Statement& statement) {
  if (statement.operands.size() != 1 || !statement.options.empty()) {
    throw InputError(fmt::format("the version line must be 'fhe {}'", format_version));
  }
  const int64_t version = to_integer(statement.operands[0]);
  if (version > format_version) {
    throw InputError(fmt::format(
        "the file has version {}, and needs a newer fhemem; this one reads versions up to {}",
        version, format_version));
  }
  if (version < 1) throw InputError(fmt::format("there is no version {}", version));
}

}  // namespace

size_t Statement::match(std::span<const Form> forms) const {
  const auto form = std::ranges::find(forms, verb, &Form::verb);
  if (form == forms.end()) {
    const std::vector<std::string> verbs = verbs_of(forms);
    throw InputError(fmt::format("there is no {} {}; {}",
                                 target.empty() ? "statement" : "operation", shown(verb),
                                 suggest(verb, verbs,
                                         target.empty() ? "a title or a comment starts with #"
                                                        : "it must be " + alternatives(verbs))));
  }
  if (form->usage.starts_with(defining) == target.empty() || operands.size() < form->fewest ||
      operands.size() > form->most) {
    throw InputError(fmt::format("this does not have the form '{}'", form->usage));
  }
  if (!options.empty()) {
    const std::vector<std::string> keys = keys_of(*form);
    for (const auto& [key, value] : options) {
      if (std::ranges::find(keys, key) != keys.end()) continue;
      throw InputError(fmt::format("{} has no option {}; {}", verb, shown(key),
                                   suggest(key, keys, fmt::format("it is '{}'", form->usage))));
    }
  }
  return static_cast<size_t>(form - forms.begin());
}

std::optional<Word> Statement::option(std::string_view key) const {
  for (const auto& [name, value] : options) {
    if (name == key) return value;
  }
  return std::nullopt;
}

Word Statement::required(std::string_view key) const {
  if (const std::optional<Word> word = option(key)) return *word;
  throw InputError(fmt::format("{} needs the option {}=", verb, key));
}

double Statement::real(std::string_view key, double otherwise) const {
  return option(key) ? to_real(required(key)) : otherwise;
}

int64_t Statement::integer(std::string_view key, int64_t otherwise) const {
  return option(key) ? to_integer(required(key)) : otherwise;
}

bool Statement::flag(std::string_view key) const {
  const std::string word = io::lower_case(string(key, "false"));
  if (word == "true" || word == "false") return word == "true";
  throw InputError(fmt::format("{} is {}; it must be true or false", key, shown(word)));
}

std::string Statement::string(std::string_view key, std::string_view otherwise) const {
  return std::string(option(key) ? required(key).text : otherwise);
}

std::vector<double> Statement::numbers(size_t first) const {
  const std::span<const Word> words = std::span(operands).subspan(first);
  const auto with = [&](char mark) {
    return std::ranges::find_if(
        words, [mark](const Word& word) { return word.text.find(mark) != std::string_view::npos; });
  };
  std::vector<double> values;
  for (const Word& word : words) values.push_back(to_real(word));
  const auto comma = with(',');
  if (comma != words.end() &&
      (words.size() == 1 || has_separating_commas || with('.') != words.end())) {
    throw InputError(shown(comma->text) +
                     " is ambiguous: it may be one number with a decimal comma, or two; use "
                     "decimal points, and spaces between numbers");
  }
  return values;
}

Lines::Lines(std::string_view text, std::string name, std::span<const Form> forms)
    : rest_(text), name_(std::move(name)), forms_(forms) {}

std::string Lines::place() const {
  return line_ == 0 ? name_ + ": " : fmt::format("{}:{}: ", name_, line_);
}

// Words of prose, which could not be a statement even with a typing mistake.
bool Lines::is_title(std::string_view line) const {
  line = io::trim(line.substr(0, line.find('#')));
  const size_t space = line.find_first_of(" \t");
  if (line.find('=') != std::string_view::npos || space == std::string_view::npos) return false;
  const std::string_view second = io::trim(line.substr(space));
  std::vector<std::string> verbs = verbs_of(forms_);
  verbs.emplace_back("fhe");
  const auto is_letter = [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; };
  return is_letter(line.front()) && !second.empty() && is_letter(second.front()) &&
         closest(line.substr(0, space), verbs).empty() &&
         io::lower_case(second.substr(0, second.find_first_of(" \t"))) != "input";
}

void Lines::check_length(size_t most_values) const {
  size_t values = 0;
  size_t number = line_;
  for (std::string_view rest = rest_; !rest.empty();) {
    const std::string_view line = take_line(rest);
    ++number;
    // In a definition, one word comes before the first '='.
    const std::string_view start = io::trim(line.substr(0, line.find('=')));
    if (line.find('=') == std::string_view::npos || start.find_first_of(" \t#") != start.npos)
      continue;
    if (++values <= most_values) continue;
    throw InputError(fmt::format("{}:{}: the program passes the limit of {} operations", name_,
                                 number, most_values));
  }
}

std::optional<Statement> Lines::next() {
  while (!rest_.empty()) {
    const std::string_view line = take_line(rest_);
    ++line_;
    if (line.empty()) continue;
    if (!begun_ && title_line_ == 0 && is_title(line)) {
      title_line_ = line_;
      continue;
    }
    const std::vector<Word> words = split_words(line);
    if (words.empty()) continue;
    Statement statement = parse(words);
    const bool first = !std::exchange(begun_, true);
    if (statement.verb != "fhe" || !statement.target.empty()) return statement;
    if (!first) throw InputError("the version line must come before every other statement");
    check_version(statement);
  }
  return std::nullopt;
}

void Names::define(std::string_view name, size_t line) {
  const auto [place, is_new] =
      definitions_.try_emplace(io::lower_case(name), Definition{definitions_.size(), line});
  const std::string& key = place->first;
  if (key == "nan" || key == "inf" || key == "infinity") {
    throw InputError(shown(name) + " cannot be a name");
  }
  if (is_new) return;
  throw InputError(fmt::format(
      "{} was already defined on line {}; each value has a name of its own, whatever the letter "
      "case",
      shown(name), place->second.line));
}

size_t Names::find(const Word& word) const {
  if (word.kind != Kind::name) throw InputError(shown(word.text) + " is not the name of a value");
  const std::string key = io::lower_case(word.text);
  if (const auto place = definitions_.find(key); place != definitions_.end()) {
    return place->second.index;
  }
  if (key == "nan" || key == "inf" || key == "infinity") to_real(word);
  // The latest names are the likeliest, and a long program has too many to try them all.
  constexpr size_t tried = 1000;
  std::vector<std::string> names(std::min(tried, definitions_.size()));
  for (const auto& [name, definition] : definitions_) {
    const size_t age = definitions_.size() - 1 - definition.index;
    if (age < tried) names[age] = name;
  }
  throw InputError(fmt::format("{} is not defined; {}", shown(word.text),
                               suggest(key, names, "a value is defined above its first use")));
}

}  // namespace fhemem::programs::text
