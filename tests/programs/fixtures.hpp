#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "fhemem/sw/library/levels.hpp"
#include "fhemem/sw/programs/compile.hpp"
#include "fhemem/sw/programs/context.hpp"
#include "input_error.hpp"

namespace fhemem::programs {

using Numbers = std::vector<double>;

inline auto near(const Numbers& expected, double tolerance = 1e-6) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

inline Numbers first(const Numbers& values, size_t count) {
  return {values.begin(), values.begin() + static_cast<ptrdiff_t>(std::min(count, values.size()))};
}

// The real parts of the outputs, one after another, on a ring of 64 slots that can bootstrap. The
// program's definition and its compiled trace must agree on them.
inline Numbers results(const Source& source, const std::vector<Numbers>& columns) {
  static const ckks::Parameters ring(library::bootstrap_settings(7));
  const Executable executable = compile(source, ring);
  std::vector<Slots> inputs;
  for (const Numbers& column : columns) {
    inputs.emplace_back(column.begin(), column.end()).resize(executable.input_slots);
  }
  const auto flatten = [&](const std::vector<Slots>& outputs) {
    Numbers values;
    for (const Slots& output : outputs) {
      for (size_t j = 0; j < executable.output_slots; ++j) values.push_back(output.at(j).real());
    }
    return values;
  };
  const Numbers defined = flatten(executable.reference(inputs));
  EXPECT_THAT(flatten(trace::evaluate(executable.program, inputs)), near(defined, 1e-5));
  return defined;
}

inline std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

inline std::string repeated(std::string_view text, size_t count) {
  std::string all;
  for (size_t i = 0; i < count; ++i) all += text;
  return all;
}

// An ASCII text as editors and other systems save it.
inline std::vector<std::string> saved_forms(const std::string& text) {
  std::string little = "\xFF\xFE";
  std::string big;
  std::string upper;
  for (const char c : text) {
    little += {c, '\0'};
    big += {'\0', c};
    upper += c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  return {"\xEF\xBB\xBF" + text,
          little,
          big,
          upper,
          replaced(text, "\n", "\r\n"),
          replaced(text, "\n", "\r"),
          replaced(text, "\n", " \t\n\n  "),
          replaced(text, " ", " \t "),
          replaced(text, " ", "\xC2\xA0"),
          text.substr(0, text.size() - 1)};
}

}  // namespace fhemem::programs
