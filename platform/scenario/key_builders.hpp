#pragma once

#include <algorithm>
#include <filesystem>
#include <type_traits>

#include "fhemem/platform/scenario/key.hpp"

// Each of these binds a key to a field of one type. They keep the table in keys.cpp to its facts.
namespace fhemem::platform::bind {

template <typename Number>
Key number(Number& field, double min, double max) {
  using Stored = std::conditional_t<std::is_integral_v<Number>, int64_t, double>;
  Key key;
  key.value = static_cast<Stored>(field);
  key.set = [&field](const Value& value) { field = static_cast<Number>(std::get<Stored>(value)); };
  key.min = min;
  key.max = max;
  return key;
}

inline Key one_of(uint32_t& field, const Integers& choices) {
  Key key = number(field, 0, 0);
  key.choices.assign(choices.begin(), choices.end());
  return key;
}

inline Key flag(bool& field) {
  Key key;
  key.value = field;
  key.set = [&field](const Value& value) { field = std::get<bool>(value); };
  return key;
}

// The names are in the order of the enumerators.
template <typename Enum>
Key choice(Enum& field, const std::vector<std::string>& names) {
  Key key;
  key.value = names.at(static_cast<size_t>(field));
  key.set = [&field, names](const Value& value) {
    const auto found = std::find(names.begin(), names.end(), std::get<std::string>(value));
    field = static_cast<Enum>(found - names.begin());
  };
  key.choices.assign(names.begin(), names.end());
  return key;
}

template <typename Text>
Key text(Text& field) {
  Key key;
  key.value = std::string(field);
  key.set = [&field](const Value& value) { field = std::get<std::string>(value); };
  if (std::is_same_v<Text, std::filesystem::path>) key.kind = Key::Kind::path;
  return key;
}

inline Key named(std::string& field, const std::vector<std::string>& names) {
  Key key = text(field);
  key.choices.assign(names.begin(), names.end());
  return key;
}

inline Key list(std::vector<int>& field, double min, double max) {
  Key key;
  key.value = Integers(field.begin(), field.end());
  key.set = [&field](const Value& value) {
    field.clear();
    for (const int64_t entry : std::get<Integers>(value)) field.push_back(static_cast<int>(entry));
  };
  key.min = min;
  key.max = max;
  return key;
}

// Any value of the field's present type.
inline Key any(Value& field) {
  Key key;
  key.value = field;
  key.set = [&field](const Value& value) { field = value; };
  key.min = -0x1p63;
  key.max = 0x1p63;
  return key;
}

}  // namespace fhemem::platform::bind
