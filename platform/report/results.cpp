#include "fhemem/platform/report/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "fhemem/platform/report/text.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::platform {
namespace {

using workloads::Output;

// Each result as the sample with the most of it has it.
std::vector<Output> widest(const Check& check) {
  std::vector<Output> outputs;
  for (const Outcome& outcome : check.outcomes) {
    if (outputs.empty()) outputs = outcome.outputs;
    for (size_t i = 0; i < outputs.size(); ++i) {
      if (outcome.outputs.at(i).size() > outputs[i].size()) outputs[i] = outcome.outputs[i];
    }
  }
  return outputs;
}

std::vector<double> row_of(const Outcome& outcome, const std::vector<Output>& outputs) {
  std::vector<double> row;
  for (size_t i = 0; i < outputs.size(); ++i) {
    const Output& own = outcome.outputs[i];
    for (size_t j = 0; j < outputs[i].size(); ++j)
      row.push_back(j < own.size() ? outcome.decrypted.at(own.offset + j) : std::nan(""));
  }
  return row;
}

std::string csv_cell(const std::string& text) {
  if (text.find_first_of(",;|\t\n\r\"# ") == std::string::npos) return text;
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::string python_string(const std::string& text) {
  std::string literal = "'";
  for (const char c : text) {
    const bool plain = c != '\'' && c != '\\' && static_cast<unsigned char>(c) >= ' ';
    literal += plain ? std::string(1, c) : fmt::format("\\x{:02x}", c);
  }
  return literal + '\'';
}

}  // namespace

std::string results_csv(const Check& check) {
  const std::vector<Output> outputs = widest(check);
  std::string text;
  for (const Output& output : outputs) {
    const bool classes = outputs.size() == 1 && output.size() == check.class_names.size();
    for (size_t j = 0; j < output.size(); ++j) {
      const bool named = classes && check.class_names[j] != std::to_string(j);
      text += (text.empty() ? "" : ",") + csv_cell(named ? check.class_names[j]
                                                   : output.size() == 1
                                                       ? output.name
                                                       : fmt::format("{}_{}", output.name, j));
    }
  }
  text += '\n';
  for (const Outcome& outcome : check.outcomes) {
    const char* comma = "";
    for (const double value : row_of(outcome, outputs))
      text += std::exchange(comma, ",") + (std::isnan(value) ? "" : fmt::format("{}", value));
    text += '\n';
  }
  return text;
}

std::string results_npy(const Check& check) {
  const std::vector<Output> outputs = widest(check);
  std::vector<size_t> shape{check.outcomes.size()};
  std::string type = "'<f8'";
  if (outputs.size() == 1) {
    shape.insert(shape.end(), outputs[0].shape.begin(), outputs[0].shape.end());
  } else {
    type = "[";
    for (const Output& output : outputs)
      type += fmt::format("({}, '<f8', {}), ", python_string(output.name),
                          io::shape_text(output.shape));
    type += ']';
  }
  std::string bytes = io::npy_header(type, shape);
  for (const Outcome& outcome : check.outcomes) {
    for (const double value : row_of(outcome, outputs)) {
      for (int i = 0; i < 8; ++i)
        bytes += static_cast<char>(std::bit_cast<uint64_t>(value) >> 8 * i);
    }
  }
  return bytes;
}

std::string result_rows(const Check& check) {
  constexpr size_t most_rows = 8;
  constexpr size_t most_values = 6;
  if (!check.class_names.empty()) return "";  // it has a table of scores
  std::string text;
  size_t rows = 0;
  for (size_t sample = 0; sample < check.outcomes.size(); ++sample) {
    const Outcome& outcome = check.outcomes[sample];
    for (const Output& output : outcome.outputs) {
      if (rows++ == most_rows) return text + row("", "and more, which --outputs writes");
      std::string line = check.outcomes.size() > 1 ? fmt::format("sample {}, ", sample) : "";
      line += fmt::format("{} {}:", output.name, io::shape_text(output.shape));
      for (size_t j = 0; j < std::min(output.size(), most_values); ++j)
        line += fmt::format(" {:.6g}", outcome.decrypted.at(output.offset + j));
      text += row(rows == 1 ? "Decrypted" : "", output.size() > most_values ? line + " ..." : line);
    }
  }
  return text;
}

}  // namespace fhemem::platform
