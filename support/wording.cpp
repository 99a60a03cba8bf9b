#include "fhemem/support/wording.hpp"

#include <algorithm>
#include <cstdint>

namespace fhemem {
namespace {

// Insertions, deletions, replacements and swaps of neighbours each count one.
size_t distance(std::string_view a, std::string_view b) {
  std::vector<size_t> table((a.size() + 1) * (b.size() + 1));
  const auto d = [&](size_t i, size_t j) -> size_t& { return table[i * (b.size() + 1) + j]; };
  for (size_t i = 0; i <= a.size(); ++i) {
    for (size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        d(i, j) = i + j;
        continue;
      }
      const size_t replace = d(i - 1, j - 1) + (a[i - 1] == b[j - 1] ? 0 : 1);
      d(i, j) = std::min({d(i - 1, j) + 1, d(i, j - 1) + 1, replace});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        d(i, j) = std::min(d(i, j), d(i - 2, j - 2) + 1);
      }
    }
  }
  return d(a.size(), b.size());
}

std::string_view last_part(std::string_view name) { return name.substr(name.rfind('.') + 1); }

// Lower is likelier, and SIZE_MAX is no likeness at all.
size_t unlikeness(std::string_view typed, std::string_view name) {
  const std::string_view typed_end = last_part(typed);
  const std::string_view name_end = last_part(name);
  const size_t allowed = std::max<size_t>(1, typed_end.size() / 3);
  const size_t whole = distance(typed, name);
  const size_t end = distance(typed_end, name_end);
  if (whole <= allowed && whole < typed.size()) return whole;
  if (end <= allowed && end < typed_end.size()) return allowed + 1 + end;
  const bool part = typed_end.size() >= 3 && name_end.find(typed_end) != std::string_view::npos;
  return part ? 2 * allowed + 2 + whole : SIZE_MAX;
}

// In lower case, and cut short, since the distance takes quadratic time.
std::string comparable(std::string_view name) {
  constexpr size_t longest_name = 100;
  std::string lower(name.substr(0, longest_name));
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

}  // namespace

std::string alternatives(const std::vector<std::string>& words) {
  std::string text;
  for (size_t i = 0; i < words.size(); ++i) {
    if (i > 0) text += i + 1 == words.size() ? " or " : ", ";
    text += words[i];
  }
  return text;
}

std::string shown(std::string_view text, char quote) {
  constexpr size_t longest = 40;
  size_t length = std::min(text.size(), longest);
  while (length < text.size() && (text[length] & 0xC0) == 0x80) ++length;
  return quote + std::string(text.substr(0, length)) + (length < text.size() ? "..." : "") + quote;
}

std::string closest(std::string_view typed, const std::vector<std::string>& names) {
  const std::string lower = comparable(typed);
  std::string best;
  size_t least = SIZE_MAX;
  for (const std::string& name : names) {
    const size_t score = unlikeness(lower, comparable(name));
    if (score < least) {
      least = score;
      best = name;
    }
  }
  return best;
}

std::string suggest(std::string_view typed, const std::vector<std::string>& names,
                    std::string_view otherwise) {
  const std::string name = closest(typed, names);
  return name.empty() ? std::string(otherwise) : "did you mean " + name + "?";
}

}  // namespace fhemem
