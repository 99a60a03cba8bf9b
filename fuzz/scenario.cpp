// Scenario files, and the values of --set and --vary. Lines that begin with one of those flags are
// the command line, and the others are the file.

#include <algorithm>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/studies/sweep/grid.hpp"
#include "fhemem/sw/io/file.hpp"
#include "target.hpp"

namespace {

using namespace fhemem;
using namespace fhemem::platform;
using fuzz::attempt;
using fuzz::require;

// Resolving would open the file that this key names, which could be any of the machine's.
bool names_a_program(const Assignment& given) { return given.key == "workload.program"; }

Scenario read(std::string_view text, Assignments overrides) {
  Assignments file = parse_toml(text, "f", "/nonexistent");
  std::erase_if(file, names_a_program);
  std::erase_if(overrides, names_a_program);
  return resolve("f", file, overrides);
}

void check_axis(std::string_view text) {
  const std::optional<sweep::Axis> axis = attempt([&] { return sweep::parse_axis(text); });
  if (!axis) return;
  require(!axis->empty(), "an axis has a value");
  if (axis->size() > 3 || names_a_program(axis->front())) return;
  const auto points = attempt([&] { return sweep::grid({"hmul"}, {*axis}, {}); });
  require(!points || points->size() == axis->size(), "each value gives a point");
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string bytes;
  Assignments overrides;
  for (std::string_view rest = fuzz::as_text(data, size); !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (line.starts_with("--vary ")) {
      check_axis(line.substr(7));
    } else if (!line.starts_with("--set ")) {
      bytes.append(line).push_back('\n');
    } else if (const auto given = attempt([&] { return parse_override(line.substr(6)); })) {
      overrides.push_back(*given);
    }
  }
  if (bytes.empty()) {
    attempt([&] { return machine_scenario(overrides); });
    return 0;
  }
  const std::optional<Scenario> scenario =
      attempt([&] { return read(io::decode_text(bytes, "f"), overrides); });
  if (!scenario) return 0;
  const std::string shown = to_toml(*scenario);
  require(to_toml(read(shown, {})) == shown, "what `show` prints is the same scenario");
  return 0;
}
