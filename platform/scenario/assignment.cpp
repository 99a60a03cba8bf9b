#include "fhemem/platform/scenario/assignment.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <map>
#include <set>

#include "fhemem/platform/scenario/slips.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::platform {
namespace {

// toml++ recurses once for each part of a dotted key, with no limit of its own.
constexpr ptrdiff_t max_dots = 4096;

std::optional<Value> to_value(const toml::node& node) {
  if (const auto* flag = node.as_boolean()) return flag->get();
  if (const auto* integer = node.as_integer()) return integer->get();
  if (const auto* real = node.as_floating_point()) return real->get();
  if (const auto* text = node.as_string()) return text->get();
  if (!node.is_array()) return std::nullopt;
  Integers list;
  for (const toml::node& entry : *node.as_array()) {
    if (!entry.is_integer()) return std::nullopt;
    list.push_back(entry.as_integer()->get());
  }
  return list;
}

std::string place(const std::string& name, const toml::source_region& region) {
  return fmt::format("{}:{}:{}", name, region.begin.line, region.begin.column);
}

// From 1.
std::string_view line_of(std::string_view text, size_t number) {
  for (; number > 1 && !text.empty(); --number) {
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  }
  return text.substr(0, text.find('\n'));
}

std::optional<toml::table> try_parse(std::string_view text) {
  try {
    return toml::parse(text);
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

// Valid TOML is read as it stands.
toml::table parse_leniently(std::string_view text, const std::string& name) {
  if (std::optional<toml::table> table = try_parse(text)) return std::move(*table);
  const std::string mended = mend_slips(text);
  try {
    return toml::parse(mended);
  } catch (const toml::parse_error& error) {
    const std::string_view line = line_of(mended, error.source().begin.line);
    const std::string advice = try_parse(line) ? "" : advise(line);
    throw InputError(fmt::format("{}: not valid TOML: {}", place(name, error.source()),
                                 advice.empty() ? error.description() : advice));
  }
}

struct Flattener {
  const std::string& name;
  const std::filesystem::path& folder;
  std::map<toml::source_position, Assignment> found;

  void add(const toml::table& table, const std::string& prefix) {
    for (const auto& [key, node] : table) {
      const std::string dotted = prefix + io::lower_case(key.str());
      if (node.is_table()) {
        add(*node.as_table(), dotted + '.');
        if (!node.as_table()->empty()) continue;
        Assignment& heading = found[node.source().begin];
        heading.key = dotted;
        heading.key_place = place(name, key.source());
        heading.empty_table = true;
        continue;
      }
      const std::optional<Value> value = to_value(node);
      const char* other = node.is_array() ? "a list of other things" : "a date or time";
      found[node.source().begin] = {.key = dotted,
                                    .text = value ? to_toml(*value) : other,
                                    .typed = true,
                                    .value = value,
                                    .key_place = place(name, key.source()),
                                    .value_place = place(name, node.source()),
                                    .folder = folder};
    }
  }
};

}  // namespace

Assignments parse_toml(std::string_view text, const std::string& name,
                       const std::filesystem::path& folder) {
  if (std::ranges::count(text, '.') > max_dots) {
    throw InputError(fmt::format("{}: a scenario may hold at most {} dots", name, max_dots));
  }
  Flattener flattener{name, folder, {}};
  flattener.add(parse_leniently(text, name), "");

  Assignments assignments;
  std::set<std::string> seen;  // TOML allows keys that differ only in case or in quoting
  for (auto& [position, assignment] : flattener.found) {
    if (!assignment.empty_table && !seen.insert(assignment.key).second) {
      throw InputError(fmt::format("{}: {} is given twice", assignment.key_place, assignment.key));
    }
    assignments.push_back(std::move(assignment));
  }
  return assignments;
}

Assignment parse_override(std::string_view text, const std::string& place) {
  const size_t equals = text.find('=');
  const std::string_view key = io::trim(text.substr(0, equals));
  if (equals == std::string_view::npos || key.empty()) {
    throw InputError(fmt::format("{}: \"{}\" is not of the form KEY=VALUE", place, text));
  }
  Assignment assignment;
  assignment.key = io::lower_case(key);
  assignment.text = io::trim(text.substr(equals + 1));
  assignment.key_place = place;
  assignment.value_place = place;
  return assignment;
}

}  // namespace fhemem::platform
