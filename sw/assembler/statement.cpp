#include "fhemem/sw/assembler/statement.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::assembler {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Spaces, commas and semicolons part words, and "=" is a word of its own.
std::vector<std::string> split(std::string_view line) {
  constexpr std::string_view no_break_space = "\xc2\xa0";
  std::vector<std::string> words(1);
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == ',' && i > 0 && is_digit(line[i - 1]) && i + 1 < line.size() &&
        is_digit(line[i + 1])) {
      throw InputError(
          "a comma between two digits could be part of a number; numbers are whole and have no "
          "separators, and a comma between two takes a space after it");
    }
    const bool wide = line.substr(i).starts_with(no_break_space);
    if (!wide && std::string_view(" \t,;=").find(c) == std::string_view::npos) {
      words.back() += c;
      continue;
    }
    i += wide ? 1 : 0;
    if (!words.back().empty()) words.emplace_back();
    if (c == '=') words.insert(words.end() - 1, "=");
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

}  // namespace

std::string in_quotes(std::string_view text) { return shown(text, '"'); }

Statement::Statement(std::string_view line, const Scope& scope) : scope_(scope) {
  std::vector<std::string> words = split(io::lower_case(line.substr(0, line.find('#'))));
  if (words.empty()) return;
  word_ = words[0];
  for (size_t i = 1; i < words.size(); ++i) {
    if (words[i] == "=") throw InputError("a field's name is missing before \"=\"");
    if (i + 1 == words.size() || words[i + 1] != "=") {
      bare_.push_back(std::move(words[i]));
      continue;
    }
    if (i + 2 == words.size() || words[i + 2] == "=" ||
        (i + 3 < words.size() && words[i + 3] == "=")) {
      throw InputError(fmt::format("the field {} has no value", in_quotes(words[i])));
    }
    if (!fields_.emplace(words[i], words[i + 2]).second) {
      throw InputError(fmt::format("the field {} is given twice", in_quotes(words[i])));
    }
    i += 2;
  }
}

uint64_t Statement::take(std::string_view key, uint64_t most, std::optional<uint64_t> otherwise) {
  asked_.emplace_back(key);
  if (const auto field = fields_.find(key); field != fields_.end()) {
    otherwise = value_of(field->second);
    fields_.erase(field);
  } else if (const auto preset = scope_.defaults.find(key); preset != scope_.defaults.end()) {
    otherwise = preset->second;
  }
  if (!otherwise && missing_.empty()) missing_ = key;
  if (otherwise > most) {
    throw InputError(fmt::format("{} is {}; it must be at most {}", key, *otherwise, most));
  }
  return otherwise.value_or(0);
}

uint64_t Statement::number_or_name(std::string_view text) const {
  if (const auto name = scope_.names.find(text); name != scope_.names.end()) return name->second;
  if (!text.empty() && (text[0] == '_' || (text[0] >= 'a' && text[0] <= 'z'))) {
    std::vector<std::string> names;
    for (const auto& entry : scope_.names) names.push_back(entry.first);
    throw InputError(fmt::format("{} is not defined; {}", in_quotes(text),
                                 suggest(text, names, "a .define must come first")));
  }
  const bool hexadecimal = text.starts_with("0x");
  const char* const end = text.data() + text.size();
  uint64_t value = 0;
  const auto [stop, error] =
      std::from_chars(text.data() + (hexadecimal ? 2 : 0), end, value, hexadecimal ? 16 : 10);
  if (error != std::errc{} || stop != end) {
    throw InputError(fmt::format("{} is not a whole number from 0 to 2^64 - 1", in_quotes(text)));
  }
  if (!hexadecimal && text.size() > 1 && text[0] == '0') {
    throw InputError(fmt::format(
        "{} starts with 0, as an octal number or a group of thousands would; leave that out",
        in_quotes(text)));
  }
  return value;
}

uint64_t Statement::value_of(std::string_view text) const {
  if (text.find(':') == std::string_view::npos) return number_or_name(text);
  if (std::ranges::count(text, ':') != 2) {
    throw InputError(
        fmt::format("{} is not an address of the form BANK:SUBARRAY:ROW", in_quotes(text)));
  }
  const auto part = [&](std::string_view what, uint32_t count) {
    const size_t colon = std::min(text.find(':'), text.size());
    const uint64_t value = number_or_name(text.substr(0, colon));
    text.remove_prefix(std::min(colon + 1, text.size()));
    if (value >= count) {
      throw InputError(fmt::format("there is no {} {}; the last is {}", what, value, count - 1));
    }
    return static_cast<uint32_t>(value);
  };
  const isa::Geometry& geometry = scope_.geometry;
  const uint32_t bank = part("bank", geometry.banks());
  const uint32_t subarray = part("subarray", geometry.subarrays_per_bank());
  return geometry.address(bank, subarray, part("row", geometry.rows_per_mat()));
}

void Statement::finish() const {
  if (!fields_.empty()) {
    const std::string& key = fields_.begin()->first;
    throw InputError(fmt::format(
        "{} has no field {}; {}", word_, in_quotes(key),
        asked_.empty() ? "it has none" : suggest(key, asked_, "it takes " + alternatives(asked_))));
  }
  if (!bare_.empty()) {
    throw InputError(
        fmt::format("{} stands alone; {} takes fields as NAME=VALUE", in_quotes(bare_[0]), word_));
  }
  if (!missing_.empty()) throw InputError(fmt::format("{} needs the field {}", word_, missing_));
}

}  // namespace fhemem::assembler
