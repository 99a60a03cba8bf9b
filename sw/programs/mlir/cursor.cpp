#include "fhemem/sw/programs/mlir/cursor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/limits.hpp"
#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs::mlir {
namespace {

constexpr std::string_view openers = "([{<";
constexpr std::string_view closers = ")]}>";

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool continues_word(char c) { return is_letter(c) || is_digit(c) || c == '.' || c == '$'; }

}  // namespace

void Cursor::skip_blanks() {
  while (!rest_.empty()) {
    const char c = rest_.front();
    if (c == ' ' || c == '\t' || c == '\f' || c == '\n') {
      line_ += c == '\n' ? 1 : 0;
      rest_.remove_prefix(1);
    } else if (c == '/' && rest_.starts_with("//")) {
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    } else if (const size_t blank = (c & 0x80) == 0 ? 0 : text::wide_blank(rest_); blank > 0) {
      rest_.remove_prefix(blank);
    } else {
      return;
    }
  }
}

std::string_view Cursor::take(size_t length) {
  const std::string_view taken = rest_.substr(0, length);
  rest_.remove_prefix(taken.size());
  return taken;
}

size_t Cursor::line() {
  skip_blanks();
  return line_;
}

char Cursor::peek() {
  skip_blanks();
  return rest_.empty() ? '\0' : rest_.front();
}

void Cursor::skip_character() {
  skip_blanks();
  take(1);
}

bool Cursor::accept(std::string_view punctuation) {
  skip_blanks();
  if (!rest_.starts_with(punctuation)) return false;
  take(punctuation.size());
  return true;
}

void Cursor::expect(std::string_view punctuation) {
  if (!accept(punctuation)) expected(fmt::format("'{}'", punctuation));
}

bool Cursor::at_word() { return is_letter(peek()); }

size_t Cursor::word_length() {
  if (!at_word()) return 0;
  const auto length =
      static_cast<size_t>(std::ranges::find_if_not(rest_, continues_word) - rest_.begin());
  if (length <= max_name_length) return length;
  refuse(fmt::format("a name passes the limit of {} characters", max_name_length));
}

std::string Cursor::word() {
  if (!at_word()) expected("a name");
  return io::lower_case(take(word_length()));
}

bool Cursor::accept_word(std::string_view lower) {
  if (word_length() != lower.size() || io::lower_case(rest_.substr(0, lower.size())) != lower) {
    return false;
  }
  take(lower.size());
  return true;
}

void Cursor::expect_word(std::string_view lower) {
  if (!accept_word(lower)) expected(fmt::format("'{}'", lower));
}

std::string Cursor::name(char sigil) {
  expect({&sigil, 1});
  size_t length = 0;
  while (length < rest_.size() && !rest_.substr(length).starts_with("->") &&
         (continues_word(rest_[length]) || rest_[length] == '-')) {
    ++length;
  }
  const std::string_view taken = sigil == '@' && touches('"') ? string() : take(length);
  if (taken.empty()) expected(fmt::format("a name after '{}'", sigil));
  if (taken.size() <= max_name_length) return std::string(taken);
  refuse(fmt::format("a name passes the limit of {} characters", max_name_length));
}

std::string_view Cursor::string() {
  expect("\"");
  size_t length = 0;
  while (length < rest_.size() && rest_[length] != '"' && rest_[length] != '\n') {
    const bool escape = rest_[length] == '\\' && !rest_.substr(length + 1).starts_with('\n');
    length += escape ? 2 : 1;
  }
  if (length >= rest_.size() || rest_[length] != '"') refuse("a quote is not closed");
  return take(length + 1).substr(0, length);
}

bool Cursor::at_number() { return is_digit(peek()) || peek() == '-' || peek() == '+'; }

std::string_view Cursor::number() {
  if (!at_number()) expected("a number");
  size_t length = 1;
  for (; length < rest_.size(); ++length) {
    const char c = rest_[length];
    const bool exponent_sign = (c == '+' || c == '-') && (rest_[length - 1] | 0x20) == 'e';
    if (!continues_word(c) && !exponent_sign) break;
  }
  return take(length);
}

std::string_view Cursor::digits() {
  skip_blanks();
  return take(static_cast<size_t>(std::ranges::find_if_not(rest_, is_digit) - rest_.begin()));
}

int64_t Cursor::integer() {
  const bool negative = accept("-");
  const std::string_view text = digits();
  if (text.empty()) expected("a whole number");
  int64_t value = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc{}) {
    refuse(shown(text) + " is too large");
  }
  return negative ? -value : value;
}

Cursor Cursor::enclosed() {
  const size_t first_line = line();
  const std::string_view whole = rest_;
  if (at_end() || openers.find(peek()) == std::string_view::npos) expected("a bracket");
  std::string awaited;
  do {
    const char c = peek();
    if (c == '\0') {
      line_ = first_line;
      refuse(fmt::format("a '{}' on this line is not closed", whole.front()));
    }
    if (c == '"') {
      string();
      continue;
    }
    // Neither an arrow nor a comparison is a bracket.
    if ((c == '-' && accept("->")) || (!awaited.empty() && c == '<' && accept("<="))) continue;
    if (const size_t kind = openers.find(c); kind != std::string_view::npos) {
      deeper(*this, static_cast<int>(awaited.size()));
      awaited += closers[kind];
    } else if (c == awaited.back()) {
      awaited.pop_back();
    } else if (c != '>' && closers.find(c) != std::string_view::npos) {
      expected(fmt::format("'{}'", awaited.back()));
    }
    take(1);
  } while (!awaited.empty());
  return {whole.substr(1, whole.size() - rest_.size() - 2), file_, first_line};
}

void Cursor::skip_location() {
  if (accept_word("loc")) enclosed();
}

void Cursor::refuse(const std::string& cause) {
  throw InputError(fmt::format("{}:{}: {}", file_, line_, cause));
}

void Cursor::expected(std::string_view what) {
  skip_blanks();
  refuse(fmt::format(
      "expected {}, but found {}", what,
      rest_.empty() ? "nothing more" : shown(rest_.substr(0, rest_.find_first_of(" \n")))));
}

int deeper(Cursor& in, int depth) {
  if (depth < max_nesting) return depth + 1;
  in.refuse(fmt::format("the nesting passes the limit of {} levels", max_nesting));
}

}  // namespace fhemem::programs::mlir
