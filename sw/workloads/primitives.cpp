#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/ckks/encoder.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/slot_inputs.hpp"

// The workloads on ciphertexts at the top level whose result is a rule for each slot.
namespace fhemem::workloads {
namespace {

using Inputs = std::vector<ckks::Slots>;
using Recipe = std::function<trace::Value(trace::Tracer&)>;
// Slot j of the unencrypted result.
using SlotRule = std::function<double(const Inputs&, size_t j)>;

trace::Program record(const ckks::Settings& settings, const Recipe& recipe) {
  trace::Tracer tracer{ckks::Parameters(settings)};
  tracer.output(recipe(tracer), "result");
  return tracer.finish();
}

class Primitive : public Workload {
 public:
  Primitive(std::string_view name, Options options, const ckks::Settings& settings,
            const Recipe& recipe, SlotRule rule)
      : options_(std::move(options)), program_(record(settings, recipe)), rule_(std::move(rule)) {
    refuse_path(options_.weights, "workload.weights", name);
    refuse_path(options_.program, "workload.program", name);
  }

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    const auto reference = [this](const Inputs& inputs) {
      std::vector<double> expected(inputs[0].size());
      for (size_t j = 0; j < expected.size(); ++j) expected[j] = rule_(inputs, j);
      return expected;
    };
    return slot_inputs(program_, options_, reference, input_limit(),
                       [this](std::span<const double> result) { return check(result); });
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    std::vector<double> values;
    for (const auto& slot : outputs.at(0)) values.push_back(slot.real());
    return values;
  }

  double tolerance() const override { return 0x1p-20; }

 private:
  // The encoder and the reference work in doubles, whose errors reach about 2^-48 of the largest
  // value.
  double largest_checkable() const { return tolerance() * 0x1p48; }

  Limit input_limit() const {
    // A fresh slot's error has the deviation 3.2 sqrt(N/2) / scale, and stays within seven of
    // those. A product magnifies it by the other factor.
    const ckks::Parameters& parameters = program_.parameters;
    const auto noise = static_cast<double>(16 * std::sqrt(parameters.n()) / parameters.scale());
    const double largest_factor = std::max(1.0, tolerance() / noise);
    if (program_.inputs.size() > 1 && largest_factor < largest_checkable()) {
      return {largest_factor,
              fmt::format("at this scale a factor above {:.3g} lifts the noise past the tolerance; "
                          "scale the values down",
                          largest_factor)};
    }
    return {largest_checkable(), imprecise()};
  }

  std::string imprecise() const {
    return fmt::format(
        "values above {:.3g} cannot keep the tolerance of {:.3g}; scale the inputs down",
        largest_checkable(), tolerance());
  }

  std::optional<SlotFault> check(std::span<const double> result) const {
    const auto size = [](double x) { return std::fabs(x); };
    const auto largest = std::ranges::max_element(result, {}, size);
    const auto slot = static_cast<size_t>(largest - result.begin());
    const auto fault = [&](const std::string& cause) {
      return SlotFault{
          slot, fmt::format("slot {} of the result is {:.4g}, but {}", slot, *largest, cause)};
    };
    if (size(*largest) > largest_checkable()) return fault(imprecise());
    const trace::ValueId output = program_.outputs[0].op;
    const long double limit = room(program_, output);
    if (size(*largest) < limit) return std::nullopt;
    // It is the coefficients that must fit, and they may be far smaller than the largest slot.
    const std::vector<double> coefficients =
        ckks::Encoder(program_.parameters.log_n()).to_coefficients({result.begin(), result.end()});
    if (size(std::ranges::max(coefficients, {}, size)) < limit) return std::nullopt;
    return fault(
        fmt::format("level {} leaves room only below {:.3g}; scale the inputs down, or add a prime "
                    "to ckks.q_bits",
                    program_.ops[output].level, limit));
  }

  Options options_;
  trace::Program program_;
  SlotRule rule_;
};

void require_a_rescale(const ckks::Settings& settings, std::string_view name) {
  if (settings.q_bits.size() != 1) return;
  throw InputError(fmt::format(
      "ckks.q_bits has one prime, but {} rescales its product and so needs two; add one of the "
      "scale's size, as in ckks.q_bits={},{}",
      name, settings.q_bits[0], std::min(settings.scale_bits, 61)));
}

ckks::Settings top_level_settings() {
  ckks::Settings settings = paper_settings();
  // The first rescale divides by the top prime, so a smaller scale would not survive it.
  settings.scale_bits = settings.q_bits.back();
  return settings;
}

}  // namespace

Entry ntt_entry() {
  const auto make = [](const Options& options, const ckks::Settings& settings) {
    return std::make_unique<Primitive>(
        "ntt", options, settings,
        [](trace::Tracer& tracer) { return to_evaluations(to_coefficients(tracer.input("x"))); },
        [](const Inputs& inputs, size_t j) { return inputs[0][j].real(); });
  };
  return {"ntt",
          "Inverse and forward NTT of every limb of a ciphertext",
          top_level_settings(),
          {},
          make};
}

Entry hmul_entry() {
  const auto make = [](const Options& options, const ckks::Settings& settings) {
    require_a_rescale(settings, "hmul");
    return std::make_unique<Primitive>(
        "hmul", options, settings,
        [](trace::Tracer& tracer) {
          const trace::Value x = tracer.input("x");
          const trace::Value y = tracer.input("y");
          return rescale(x * y);
        },
        [](const Inputs& inputs, size_t j) { return inputs[0][j].real() * inputs[1][j].real(); });
  };
  return {
      "hmul", "Multiply two ciphertexts, relinearise and rescale", top_level_settings(), {}, make};
}

Entry rotate_entry() {
  const auto make = [](const Options& options, const ckks::Settings& settings) {
    const int64_t steps = integer_setting(options, "steps");
    return std::make_unique<Primitive>(
        "rotate", options, settings,
        [steps](trace::Tracer& tracer) { return rotate(tracer.input("x"), steps); },
        [steps](const Inputs& inputs, size_t j) {
          return inputs[0][(j + static_cast<size_t>(steps)) % inputs[0].size()].real();
        });
  };
  return {"rotate",
          "Rotate the slots of a ciphertext",
          top_level_settings(),
          {{"steps", "1", "How far to rotate: new slot j is old slot j + steps"}},
          make};
}

// A program of any length that needs no bootstrap, for measuring the simulator. Slot j of the
// result is y[j] * (x[j + 1] + ... + x[j + length]), with one rotation and one product for each
// term.
Entry chain_entry() {
  const auto make = [](const Options& options, const ckks::Settings& settings) {
    constexpr int64_t max_length = 1'000'000;
    const int64_t length = integer_setting(options, "length");
    if (length < 1 || length > max_length) {
      throw InputError(
          fmt::format("workload.length is {}; it must be from 1 to {}", length, max_length));
    }
    require_a_rescale(settings, "chain");
    const auto terms = static_cast<size_t>(length);
    return std::make_unique<Primitive>(
        "chain", options, settings,
        [terms](trace::Tracer& tracer) {
          trace::Value x = tracer.input("x");
          const trace::Value y = tracer.input("y");
          trace::Value sum;
          for (size_t i = 0; i < terms; ++i) {
            x = rotate(x, 1);
            sum = sum ? sum + x * y : x * y;
          }
          return rescale(sum);
        },
        [terms](const Inputs& inputs, size_t j) {
          double sum = 0;
          for (size_t i = 1; i <= terms; ++i) sum += inputs[0][(j + i) % inputs[0].size()].real();
          return sum * inputs[1][j].real();
        });
  };
  return {"chain",
          "Rotate, multiply and accumulate, many times over",
          top_level_settings(),
          {{"length", "1000", "How many rotations, and as many multiplications"}},
          make};
}

}  // namespace fhemem::workloads
