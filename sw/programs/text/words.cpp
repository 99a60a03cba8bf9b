#include "fhemem/sw/programs/text/words.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/limits.hpp"

namespace fhemem::programs::text {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view unicode_minus = "\xE2\x88\x92";

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool starts_name(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool continues_name(char c) { return starts_name(c) || is_digit(c) || c == '.'; }

size_t blank_length(std::string_view rest) {
  if (" \t\f,;"sv.find(rest.front()) != std::string_view::npos) return 1;
  return (rest.front() & 0x80) == 0 ? 0 : wide_blank(rest);
}

// A comma straight before a digit belongs to a number, unless it parts that from a name.
bool is_bare_fraction(std::string_view line, size_t at) {
  return line[at] == ',' && at + 1 < line.size() && is_digit(line[at + 1]) &&
         (at == 0 || !continues_name(line[at - 1]));
}

size_t number_length(std::string_view rest) {
  size_t length = rest.starts_with(unicode_minus) ? unicode_minus.size() : 1;
  for (; length < rest.size(); ++length) {
    const char c = rest[length];
    const bool inner_comma = c == ',' && length + 1 < rest.size() && is_digit(rest[length + 1]);
    if (!continues_name(c) && c != '+' && c != '-' && !inner_comma) break;
  }
  return length;
}

[[noreturn]] void refuse_character(std::string_view rest) {
  size_t length = 1;
  while (length < rest.size() && (rest[length] & 0xC0) == 0x80) ++length;
  const std::string_view character = rest.substr(0, length);
  const bool quote = character == "'" || character.starts_with("\xE2\x80");
  throw InputError(fmt::format(
      "{} has no meaning here; {}", shown(character),
      quote ? "text goes between plain double quotes"
            : "a line is NAME = OPERATION OPERAND..., and a title or a comment starts with #"));
}

// The number as from_chars reads it, but for a leading 0x.
std::string normalised(const Word& word) {
  std::string text = io::lower_case(word.text);
  if (text.starts_with(unicode_minus)) text.replace(0, unicode_minus.size(), "-");
  const size_t first = std::min(text.find_first_not_of("+-"), text.size());
  const std::string_view bare = std::string_view(text).substr(first);
  if (bare == "nan" || bare == "inf" || bare == "infinity") {
    throw InputError(shown(word.text) + " is not a finite number");
  }
  if (word.kind != Word::Kind::number || first > 1) {
    throw InputError(shown(word.text) + " is not a number");
  }
  if (const size_t comma = text.find(','); comma != std::string::npos) {
    if (comma == first || text.find(',', comma + 1) != std::string::npos ||
        text.find_first_of(".x") != std::string::npos) {
      throw InputError(shown(word.text) +
                       " is not one number; put spaces between numbers, and none within them");
    }
    const bool three_digits =
        text.size() == comma + 4 && is_digit(text.back()) && is_digit(text[comma + 2]);
    if (three_digits && comma - first <= 3 && text[first] != '0') {
      throw InputError(shown(word.text) +
                       " is ambiguous: the comma may be a decimal one or set off thousands; use "
                       "a decimal point, or no mark");
    }
    text[comma] = '.';
  }
  return text.starts_with('+') ? text.substr(1) : text;
}

template <class Real>
Real parse_real(const Word& word) {
  const std::string text = normalised(word);
  const bool negative = text.starts_with('-');
  std::string_view digits = std::string_view(text).substr(negative ? 1 : 0);
  const bool hexadecimal = digits.starts_with("0x");
  if (hexadecimal) digits.remove_prefix(2);
  Real value = 0;
  const auto [stop, error] =
      std::from_chars(digits.data(), digits.data() + digits.size(), value,
                      hexadecimal ? std::chars_format::hex : std::chars_format::general);
  if (error == std::errc::invalid_argument || stop != digits.data() + digits.size() ||
      digits.starts_with('-')) {
    throw InputError(shown(word.text) + " is not a number");
  }
  if (error != std::errc{} || !std::isfinite(value)) {
    throw InputError(shown(word.text) + " is out of the range of finite numbers");
  }
  return negative ? -value : value;
}

}  // namespace

size_t wide_blank(std::string_view text) {
  // The last is a stray byte-order mark.
  for (const auto blank : {"\xC2\xA0"sv, "\xE2\x80\xAF"sv, "\xE2\x80\x8B"sv, "\xEF\xBB\xBF"sv}) {
    if (text.starts_with(blank)) return blank.size();
  }
  return 0;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

std::vector<Word> split_words(std::string_view line) {
  std::vector<Word> words;
  for (size_t at = 0; at < line.size() && line[at] != '#';) {
    const std::string_view rest = line.substr(at);
    const char first = rest.front();
    const bool fraction = is_bare_fraction(line, at);
    if (const size_t blank = fraction ? 0 : blank_length(rest); blank > 0) {
      at += blank;
      continue;
    }
    if (words.size() == max_line_words) {
      throw InputError(fmt::format("the line passes the limit of {} words", max_line_words));
    }
    Word word{Word::Kind::equals, rest.substr(0, 1)};
    if (first == '"') {
      const size_t close = rest.find('"', 1);
      if (close == std::string_view::npos) throw InputError("a quote is not closed");
      word = {Word::Kind::quoted, rest.substr(1, close - 1)};
      at += 2;
    } else if (starts_name(first)) {
      word = {Word::Kind::name, {rest.begin(), std::ranges::find_if_not(rest, continues_name)}};
    } else if (is_digit(first) || "+-.,"sv.find(first) != std::string_view::npos ||
               rest.starts_with(unicode_minus)) {
      word = {Word::Kind::number, rest.substr(0, number_length(rest))};
    } else if (first != '=') {
      refuse_character(rest);
    }
    if (word.kind != Word::Kind::quoted && word.text.size() > max_name_length) {
      throw InputError(
          fmt::format("{} passes the limit of {} characters", shown(word.text), max_name_length));
    }
    at += word.text.size();
    words.push_back(word);
  }
  return words;
}

double to_real(const Word& word) { return parse_real<double>(word); }

long double to_long_real(const Word& word) { return parse_real<long double>(word); }

int64_t to_integer(const Word& word) {
  const std::string text = normalised(word);
  int64_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || stop != text.data() + text.size()) {
    throw InputError(shown(word.text) + " is not a whole number of at most 18 digits");
  }
  return value;
}

}  // namespace fhemem::programs::text
