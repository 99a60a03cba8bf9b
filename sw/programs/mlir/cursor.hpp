#pragma once

#include <string>
#include <string_view>

namespace fhemem::programs::mlir {

// A place in MLIR text. Each function first passes over spaces and comments. Faults are InputErrors
// that name the file and the line.
class Cursor {
 public:
  Cursor(std::string_view text, std::string_view file, size_t line)
      : rest_(text), file_(file), line_(line) {}

  size_t line();
  char peek();  // '\0' at the end
  bool at_end() { return peek() == '\0'; }
  // Whether this character comes next, with no space before it.
  bool touches(char c) const { return rest_.starts_with(c); }
  std::string_view rest() const { return rest_; }

  bool accept(std::string_view punctuation);
  void expect(std::string_view punctuation);

  bool at_word();
  std::string word();  // in lower case
  bool accept_word(std::string_view lower);
  void expect_word(std::string_view lower);

  // What follows a sigil such as % or @, in its own letter case.
  std::string name(char sigil);
  std::string_view string();  // between its quotes, with any escapes left as they are
  bool at_number();
  std::string_view number();
  std::string_view digits();  // may be empty
  int64_t integer();
  void skip_character();

  // Passes over the bracket that comes next and its match, and gives what is between them.
  Cursor enclosed();
  void skip_location();

  [[noreturn]] void refuse(const std::string& cause);
  [[noreturn]] void expected(std::string_view what);

 private:
  void skip_blanks();
  std::string_view take(size_t length);
  size_t word_length();

  std::string_view rest_;
  std::string_view file_;
  size_t line_;
};

// Calls item() for each of a list's items, up to and with the punctuation that closes it.
template <class Item>
void read_list(Cursor& in, std::string_view close, Item item) {
  if (in.accept(close)) return;
  do item();
  while (in.accept(","));
  in.expect(close);
}

// One more than `depth`, within the limit on nesting.
int deeper(Cursor& in, int depth);

}  // namespace fhemem::programs::mlir
