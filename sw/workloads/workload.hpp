#pragma once

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/sw/trace/program.hpp"

// A run goes:
//
//   const Entry& entry = find(name);
//   ckks::Settings settings = entry.defaults;              // then the scenario's overrides
//   const auto workload = entry.make(options, settings);
//   const trace::Program& program = workload->program();   // all that a run without data needs
//   const Dataset dataset = workload->load();
//   const Sample sample = dataset.sample(i);               // encrypt, run, decrypt
//   max_abs_error(workload->pick(decrypted), sample.expected) <= workload->tolerance()
//
// Bad options, files and parameters give InputErrors.
namespace fhemem::workloads {

struct Model;

struct Options {
  std::filesystem::path inputs;                 // empty for the workload's own
  std::filesystem::path weights;                // empty for the workload's own
  std::filesystem::path program;                // for workloads that read their program from a file
  size_t count = 1;                             // how many samples to take
  uint64_t seed = 1;                            // for synthetic data
  std::map<std::string, std::string> settings;  // by the names in Entry::settings
  std::shared_ptr<const void> source{};         // Preferences::source, if that had these options
  // The reader of ONNX files lies above this layer, which so needs no protobuf. It may be null.
  Model (*read_model)(const std::filesystem::path&) = nullptr;
};

// A score of the result as a whole, such as the accuracy of a trained model. It is a fraction.
struct Metric {
  std::string name;
  double encrypted = 0;
  double unencrypted = 0;
  double tolerance = 0;  // the largest difference that passes the check

  bool passed() const { return std::fabs(encrypted - unencrypted) <= tolerance; }
};

// Where one result lies among the values that Workload::pick() gives, without any padding.
struct Output {
  size_t size() const;

  std::string name;
  std::vector<size_t> shape;  // empty for one number
  size_t offset = 0;
  double tolerance = HUGE_VAL;  // it must keep this one too, as well as the dataset's
};

// The data of one pass through the program.
struct Sample {
  std::vector<ckks::Slots> inputs;  // one for each of Program::inputs
  std::vector<double> expected;     // the same computation unencrypted, in the form of pick()
  std::optional<int> label;         // the true class, if the file gives it
  // Given what pick() gives. Most workloads have none.
  std::function<std::vector<Metric>(std::span<const double>)> metrics = {};
  std::vector<Output> outputs = {};  // none if all the values are one result
};

struct Dataset {
  size_t count = 0;
  // Packs sample i < count on demand, since slots take far more room than their source.
  std::function<Sample(size_t)> sample;
  // For a classifier, one name for each score that pick() gives. Otherwise empty.
  std::vector<std::string> class_names;
  bool synthetic = false;          // some inputs or weights were drawn from the seed
  std::vector<std::string> notes;  // lines for the summary, such as where the data came from
  // Replaces Workload::tolerance(), where the noise depends on the data.
  std::optional<double> tolerance = std::nullopt;
  std::vector<std::string> warnings = {};  // sentences about the data, besides the workload's
};

class Workload {
 public:
  virtual ~Workload() = default;

  virtual const trace::Program& program() const = 0;

  // Reads or draws the inputs. The dataset must not outlive the workload.
  virtual Dataset load() const = 0;

  // The meaningful values among the decrypted slots, given one Slots for each of Program::outputs.
  virtual std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const = 0;

  // The largest absolute error that passes the check.
  virtual double tolerance() const = 0;

  // Lines for the summary and sentences for the report, with data or without.
  virtual std::vector<std::string> notes() const { return {}; }
  virtual std::vector<std::string> warnings() const { return {}; }
};

// A scenario key `workload.<name>` that only some workloads have.
struct Setting {
  std::string name;
  std::string default_value;
  std::string description;
};

// What a scenario starts from, before its own keys apply.
struct Preferences {
  ckks::Settings ckks;
  bool data = true;                      // false if there is nothing to compute with
  std::shared_ptr<const void> source{};  // what the entry read to find these, in a type of its own
  size_t count = 1;                      // of samples
};

// The most samples that are taken from a data set, unless the scenario asks for more.
constexpr size_t usual_count = 8;

struct Entry {
  std::string name;
  std::string description;  // one line
  ckks::Settings defaults;
  std::vector<Setting> settings;
  std::function<std::unique_ptr<Workload>(const Options&, const ckks::Settings&)> make;
  // Set only where the defaults depend on the options, as they do on a user's program.
  std::function<Preferences(const Options&)> preferences = {};
  bool prefers_fast = false;  // as its fidelity, since it may be of any length
};

// The built-in workloads.
const std::vector<Entry>& registry();

// Throws an InputError that lists the names if there is no such workload.
const Entry& find(std::string_view name);

// The one that reads such a file as Options::program, by the file's name.
const Entry& find_reader(const std::filesystem::path& program);

// Infinite if the lengths differ or a value is NaN, so that neither can pass a check.
double max_abs_error(std::span<const double> actual, std::span<const double> expected);

}  // namespace fhemem::workloads
