#include <fmt/core.h>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/packed.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/helr/program.hpp"
#include "fhemem/sw/workloads/helr/samples.hpp"

namespace fhemem::workloads {
namespace {

using helr::Row;

// One sample in so many is kept out of the training, to measure the accuracy.
constexpr size_t held_out_share = 7;
constexpr double one_point = 0.01;

helr::Plan read_plan(const Options& options) {
  refuse_path(options.weights, "workload.weights", "helr");
  refuse_path(options.program, "workload.program", "helr");
  helr::Plan plan{.features = power_of_two_setting(options, "features", 2, 4096),
                  .batch = power_of_two_setting(options, "batch", 2, 8192),
                  .batches = count_setting(options, "batches", 1, 1000),
                  .iterations = count_setting(options, "iterations", 1, 1000),
                  .learning_rate = real_setting(options, "learning_rate", 1e-4, 100),
                  .sigmoid_bound = real_setting(options, "sigmoid_bound", 1, 64)};
  plan.batches = std::min(plan.batches, plan.iterations);
  return plan;
}

struct Split {
  std::vector<Row> training;
  std::vector<Row> held_out;
};

Split shuffle_and_split(std::vector<Row> rows, Random random) {
  for (size_t i = rows.size(); i > 1; --i) rows[i - 1].swap(rows[random.below(i)]);
  Split split;
  for (size_t i = 0; i < rows.size(); ++i) {
    (i < rows.size() / held_out_share ? split.held_out : split.training)
        .push_back(std::move(rows[i]));
  }
  return split;
}

class Helr : public Workload {
 public:
  Helr(Options options, const ckks::Settings& settings)
      : options_(std::move(options)),
        plan_(read_plan(options_)),
        classes_(helr::parse_classes(options_.settings.at("classes"))),
        program_(record(Circuit(ckks::Parameters(settings), circuit_options(options_)), plan_)) {}

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    helr::Samples samples = helr::read_samples(options_.inputs, classes_, plan_.features);
    if (samples.rows.size() < held_out_share) {
      throw InputError(fmt::format("there are only {}; helr needs {}, to hold one out",
                                   samples.description, held_out_share));
    }
    const auto split = [seed = options_.seed, rows = std::move(samples.rows)](size_t i) {
      return shuffle_and_split(rows, {seed, Random::Purpose::order, i});
    };
    // A training that leaves its bounds is refused here, before any key is made.
    std::vector<std::vector<double>> expected;
    for (size_t i = 0; i < options_.count; ++i) expected.push_back(train(plan_, split(i).training));

    Dataset dataset;
    dataset.count = options_.count;
    dataset.warnings = samples.warnings;
    dataset.notes = describe(samples.description, split(0));
    dataset.sample = [this, split, expected = std::move(expected)](size_t i) {
      Split rows = split(i);
      Sample sample;
      sample.expected = expected.at(i);
      sample.inputs = pack(plan_, rows.training, program_.parameters.slots());
      sample.metrics = [held_out = std::move(rows.held_out),
                        plain = sample.expected](std::span<const double> weights) {
        return std::vector<Metric>{{"accuracy", helr::accuracy(weights, held_out),
                                    helr::accuracy(plain, held_out), one_point}};
      };
      return sample;
    };
    return dataset;
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return real_parts(outputs.at(0), plan_.features);
  }

  double tolerance() const override { return 0x1p-10; }

 private:
  std::vector<std::string> describe(const std::string& source, const Split& rows) const {
    const double exact = helr::accuracy(train_exactly(plan_, rows.training), rows.held_out);
    return {"samples: " + source,
            fmt::format("{} of them train, and {} are held out for the accuracy",
                        std::min(rows.training.size(), plan_.batches * plan_.batch),
                        rows.held_out.size()),
            fmt::format("the true sigmoid in place of the cubic would reach {:.2f}%", 100 * exact)};
  }

  Options options_;
  helr::Plan plan_;
  std::optional<helr::Classes> classes_;
  trace::Program program_;
};

}  // namespace

Entry helr_entry() {
  return {"helr",
          "Train a logistic regression on encrypted samples",
          library::bootstrap_settings(),
          {{"iterations", "30", "Steps of the gradient descent"},
           {"batch", "1024", "Samples in each step, a power of two"},
           {"batches", "10", "How many different batches are encrypted, and used in turn"},
           {"features", "256", "Room for a sample's features and the bias, a power of two"},
           {"learning_rate", "1.0", "Factor of the batch's mean gradient"},
           {"sigmoid_bound", "16.0", "Largest inner product; the cubic is fitted up to it"},
           {"classes", "", "The two labels to tell apart, such as 3,8; empty for the file's own"},
           hoisting_setting()},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<Helr>(options, settings);
          }};
}

}  // namespace fhemem::workloads
