#include "fhemem/studies/sweep/result.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <sstream>

namespace fhemem::sweep {
namespace {

// The names that any row has, in the order in which they first come.
class Columns {
 public:
  void add(const Fields& fields) {
    for (const Field& field : fields) {
      if (index_.emplace(field.name, names_.size()).second) names_.push_back(field.name);
    }
  }

  const std::vector<std::string>& names() const { return names_; }
  bool has(const std::string& column) const { return index_.contains(column); }

  std::string cells(const Fields& fields) const {
    std::vector<std::string> row(names_.size());
    for (const Field& field : fields) row[index_.at(field.name)] = csv_cell(field);
    std::string text;
    for (const std::string& cell : row) text += ',' + cell;
    return text;
  }

 private:
  std::vector<std::string> names_;
  std::map<std::string, size_t> index_;
};

std::string text_cell(std::string_view text) { return csv_cell({"", std::string(text)}); }

}  // namespace

std::string_view name(Status status) {
  constexpr std::array names = {"done",           "check-failed", "bad-input",
                                "platform-error", "crashed",      "pending"};
  return names.at(static_cast<size_t>(status));
}

std::string_view Result::label(std::string_view key) const {
  const Field* field = find(labels, key);
  return field != nullptr ? std::string_view(field->value) : "";
}

std::optional<double> Result::number(std::string_view figure) const {
  const Field* field = find(figures, figure);
  if (field == nullptr || field->is_text) return std::nullopt;
  const std::optional<platform::Value> value = platform::parse_like(0.0, field->value);
  return value ? std::optional(std::get<double>(*value)) : std::nullopt;
}

std::vector<std::string> Result::warnings() const {
  const Field* field = find(figures, "warnings");
  std::istringstream lines(field != nullptr ? field->value : "");
  std::vector<std::string> all;
  for (std::string line; std::getline(lines, line);) all.push_back(line);
  return all;
}

std::string Result::title() const {
  std::string text;
  for (const Field& label : labels) {
    if (!text.empty()) text += ' ';
    text += label.name == "scenario" ? label.value : label.name + '=' + label.value;
  }
  return text.empty() ? id : text;
}

std::string to_csv(const std::vector<Result>& results) {
  Columns labels;
  Columns figures;
  for (const char* headline : {"time.interval_s", "time.latency_s", "energy.total_j", "area_mm2",
                               "power_w", "check.status", "check.max_abs_error"}) {
    const auto has_it = [&](const Result& result) { return find(result.figures, headline); };
    if (std::ranges::any_of(results, has_it)) figures.add({{headline, ""}});
  }
  for (const Result& result : results) {
    labels.add(result.labels);
    figures.add(result.figures);
  }

  std::string text = text_cell("point");
  for (const std::string& label : labels.names()) text += ',' + text_cell(label);
  text += R"(,"status","message","report")";
  for (const std::string& figure : figures.names()) {
    text += ',' + text_cell(labels.has(figure) ? "report." + figure : figure);
  }
  text += '\n';
  for (size_t i = 0; i < results.size(); ++i) {
    const Result& result = results[i];
    text += std::to_string(i + 1) + labels.cells(result.labels);
    text += ',' + text_cell(name(result.status)) + ',' + text_cell(result.message);
    text += ',' + text_cell(result.report.string()) + figures.cells(result.figures) + '\n';
  }
  return text;
}

}  // namespace fhemem::sweep
