#include "fhemem/platform/scenario/key.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/wording.hpp"

namespace fhemem::platform {

bool Key::accepts(const Value& candidate) const {
  if (candidate.index() != value.index()) return false;
  if (!choices.empty()) return std::ranges::find(choices, candidate) != choices.end();
  const auto in_range = [this](auto number) {
    return static_cast<double>(number) >= min && static_cast<double>(number) <= max;
  };
  if (const auto* integer = std::get_if<int64_t>(&candidate)) return in_range(*integer);
  if (const auto* real = std::get_if<double>(&candidate)) return in_range(*real);
  if (const auto* list = std::get_if<Integers>(&candidate)) {
    return !list->empty() && std::ranges::all_of(*list, in_range);
  }
  const auto* text = std::get_if<std::string>(&candidate);
  return text == nullptr || text->find('\0') == std::string::npos;
}

std::string Key::allowed() const {
  if (!choices.empty()) {
    std::vector<std::string> words;
    for (const Value& choice : choices) {
      const auto* word = std::get_if<std::string>(&choice);
      words.push_back(word != nullptr ? *word : to_toml(choice));
    }
    return alternatives(words);
  }
  if (std::holds_alternative<bool>(value)) return "true or false";
  if (std::holds_alternative<std::string>(value)) return kind == Kind::path ? "a path" : "a string";

  constexpr double unbounded = 0x1p63;
  std::string range;
  if (min > -unbounded) {
    range = max < unbounded ? fmt::format(" from {} to {}", min, max)
                            : fmt::format(" from {} to 2^63 - 1", min);
  }
  if (std::holds_alternative<double>(value)) return "a number" + range;
  return (std::holds_alternative<int64_t>(value) ? "an integer" : "a list of integers") + range;
}

}  // namespace fhemem::platform
