#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fhemem/isa/geometry.hpp"

namespace fhemem::assembler {

// What earlier lines have settled.
struct Scope {
  isa::Geometry geometry;
  std::map<std::string, uint64_t, std::less<>> names{};
  std::map<std::string, uint64_t, std::less<>> defaults{};
};

// One line, in lower case: a word, then fields as KEY=VALUE, and bare values. A fault is an
// InputError without a place.
class Statement {
 public:
  Statement(std::string_view line, const Scope& scope);

  // Empty for a line with nothing but a comment.
  const std::string& word() const { return word_; }

  // The field's value, or else that of a .default, or else `otherwise`.
  uint64_t take(std::string_view key, uint64_t most, std::optional<uint64_t> otherwise = {});
  bool has(std::string_view key) const { return fields_.contains(key); }
  std::vector<std::string> take_bare() { return std::exchange(bare_, {}); }

  // A number, a defined name, or a row address as BANK:SUBARRAY:ROW.
  uint64_t value_of(std::string_view text) const;

  // Refuses whatever has not been taken, and then says which field was missing.
  void finish() const;

 private:
  uint64_t number_or_name(std::string_view text) const;

  const Scope& scope_;
  std::string word_;
  std::map<std::string, std::string, std::less<>> fields_;
  std::vector<std::string> bare_;
  std::vector<std::string> asked_;
  std::string missing_;
};

// For a message: in quotes, and cut if it is long.
std::string in_quotes(std::string_view text);

}  // namespace fhemem::assembler
