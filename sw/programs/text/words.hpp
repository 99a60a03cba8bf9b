#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/support/wording.hpp"

// The lexical part of the .fhe form. Faults are InputErrors that name no place.
namespace fhemem::programs::text {

struct Word {
  enum class Kind { name, number, quoted, equals };

  Kind kind = Kind::name;
  std::string_view text;  // without quotes
};

// Removes the first line from the text, and gives it without its end.
std::string_view take_line(std::string_view& text);

// The words of a line, up to its comment. Commas and semicolons between words count as spaces.
std::vector<Word> split_words(std::string_view line);

// The bytes of the no-break or zero-width space that starts the text, or 0.
size_t wide_blank(std::string_view text);

// Decimal, with a point or a comma, or hexadecimal as in C. It is finite.
double to_real(const Word& word);
long double to_long_real(const Word& word);
int64_t to_integer(const Word& word);

}  // namespace fhemem::programs::text
