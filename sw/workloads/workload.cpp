#include "fhemem/sw/workloads/workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/samples.hpp"
#include "fhemem/sw/workloads/built_in.hpp"

namespace fhemem::workloads {
namespace {

Options completed(Options options, const std::string& workload, const std::vector<Setting>& known) {
  if (options.count == 0) throw InputError("workload.count is 0; it must be at least 1");
  std::vector<std::string> names;
  for (const Setting& setting : known) names.push_back(setting.name);
  for (const auto& [name, value] : options.settings) {
    if (std::ranges::find(names, name) != names.end()) continue;
    const std::string hint = suggest(name, names, "");
    throw InputError(fmt::format("workload.{} is not a setting of {}{}{}", name, workload,
                                 hint.empty() ? "" : "; ", hint));
  }
  for (const Setting& setting : known)
    options.settings.emplace(setting.name, setting.default_value);
  return options;
}

// Lets the entry's functions rely on options that are complete and have no unknown setting.
Entry with_checked_options(const Entry& plain) {
  Entry entry = plain;
  entry.make = [plain](const Options& options, const ckks::Settings& settings) {
    return plain.make(completed(options, plain.name, plain.settings), settings);
  };
  if (!plain.preferences) return entry;
  entry.preferences = [plain](const Options& options) {
    return plain.preferences(completed(options, plain.name, plain.settings));
  };
  return entry;
}

}  // namespace

const std::vector<Entry>& registry() {
  static const std::vector<Entry> entries = [] {
    std::vector<Entry> all = {
        ntt_entry(),        hmul_entry(),  rotate_entry(),   lola_mnist_entry(),
        lola_cifar_entry(), helr_entry(),  resnet20_entry(), sorting_entry(),
        bootstrap_entry(),  chain_entry(), program_entry(),  onnx_entry(),
    };
    for (Entry& entry : all) entry = with_checked_options(entry);
    return all;
  }();
  return entries;
}

const Entry& find(std::string_view name) {
  std::string names;
  std::vector<std::string> known;
  for (const Entry& entry : registry()) {
    if (entry.name == io::lower_case(io::trim(name))) return entry;
    names += (names.empty() ? "" : ", ") + entry.name;
    known.push_back(entry.name);
  }
  const std::string guess = closest(name, known);
  throw InputError(fmt::format("there is no workload '{}'; the workloads are {}{}", name, names,
                               guess.empty() ? "" : "; did you mean " + guess + "?"));
}

const Entry& find_reader(const std::filesystem::path& program) {
  const std::string name = io::lower_case(program.filename().string());
  return find(name.ends_with(".onnx") || name.ends_with(".onnx.gz") ? "onnx" : "program");
}

size_t Output::size() const { return io::TensorShape{name, shape}.size(); }

double max_abs_error(std::span<const double> actual, std::span<const double> expected) {
  if (actual.size() != expected.size()) return HUGE_VAL;
  double largest = 0;
  for (size_t i = 0; i < actual.size(); ++i) {
    const double error = std::fabs(actual[i] - expected[i]);
    if (std::isnan(error)) return HUGE_VAL;
    largest = std::max(largest, error);
  }
  return largest;
}

ckks::Settings paper_settings() {
  ckks::Settings settings;
  settings.log_n = 16;
  settings.dnum = 4;
  // Level 0; eight usable levels; then SlotToCoeff, EvalMod and CoeffToSlot of a bootstrap.
  for (const auto& [count, bits] : {std::pair{1, 58}, {8, 40}, {3, 39}, {8, 58}, {4, 56}}) {
    settings.q_bits.insert(settings.q_bits.end(), static_cast<size_t>(count), bits);
  }
  settings.p_bits = 61;
  settings.scale_bits = 40;
  return settings;
}

int64_t integer_setting(const Options& options, const std::string& name) {
  const std::string_view text = io::trim(options.settings.at(name));
  int64_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || stop != text.data() + text.size()) {
    throw InputError(fmt::format("workload.{} is '{}'; it must be a whole number", name, text));
  }
  return value;
}

bool boolean_setting(const Options& options, const std::string& name) {
  const std::string text = io::lower_case(io::trim(options.settings.at(name)));
  if (text != "true" && text != "false") {
    throw InputError(fmt::format("workload.{} is '{}'; it must be true or false", name, text));
  }
  return text == "true";
}

void refuse_path(const std::filesystem::path& path, std::string_view key,
                 std::string_view workload) {
  if (!path.empty()) {
    throw InputError(
        fmt::format("{} is '{}', but {} has no use for it", key, path.string(), workload));
  }
}

}  // namespace fhemem::workloads
