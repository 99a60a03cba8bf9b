#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/library/circuit.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/slot_inputs.hpp"

// One bootstrap of an exhausted ciphertext x, and then as many products with y as are asked for.
namespace fhemem::workloads {
namespace {

struct Shape {
  library::Range range;
  int multiplications = 0;
  library::Rotations rotations = library::Rotations::minimum_keys;
};

Shape read_shape(const Options& options, const ckks::Parameters& parameters) {
  const int64_t slots = integer_setting(options, "slots");
  const auto count = slots == 0 ? parameters.slots() : static_cast<size_t>(slots);
  if (!std::has_single_bit(count) || count > parameters.slots()) {
    throw InputError(fmt::format("workload.slots is {}; it must be 0, or a power of two up to {}",
                                 slots, parameters.slots()));
  }
  const int64_t multiplications = integer_setting(options, "multiplications");
  const int usable = library::Levels(parameters).usable();
  if (multiplications < 0 || multiplications > usable) {
    throw InputError(fmt::format("workload.multiplications is {}; this chain allows 0 to {}",
                                 multiplications, usable));
  }
  return {{.slots = count, .real = !boolean_setting(options, "complex")},
          static_cast<int>(multiplications),
          boolean_setting(options, "hoisting") ? library::Rotations::hoisted
                                               : library::Rotations::minimum_keys};
}

trace::Program record(const ckks::Parameters& parameters, const Shape& shape) {
  library::Circuit circuit(parameters, {.rotations = shape.rotations});
  library::Cipher x = bootstrap(circuit.input("x", shape.range, 0), shape.range);
  if (shape.multiplications > 0) {
    const library::Cipher y = circuit.input("y", {.slots = shape.range.slots});
    for (int i = 0; i < shape.multiplications; ++i) x = x * y;
  }
  circuit.output(x, "result", circuit.levels().usable() - shape.multiplications);
  return circuit.compile();
}

class Bootstrap : public Workload {
 public:
  Bootstrap(Options options, const ckks::Parameters& parameters)
      : options_(std::move(options)),
        shape_(read_shape(options_, parameters)),
        program_(record(parameters, shape_)) {
    refuse_path(options_.weights, "workload.weights", "bootstrap");
    refuse_path(options_.program, "workload.program", "bootstrap");
  }

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    Dataset dataset =
        slot_inputs(program_, options_, [](const auto&) { return std::vector<double>(); },
                    {1, "bootstrap takes values from -1 to 1"});
    dataset.sample = [this, full = std::move(dataset.sample)](size_t i) {
      return sample(full(i).inputs);
    };
    if (!dataset.synthetic) {
      for (size_t i = 0; i < dataset.count; ++i) dataset.sample(i);  // refuses a bad file now
    }
    return dataset;
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    std::vector<double> values;
    for (const auto& slot : std::span(outputs.at(0)).first(shape_.range.slots)) {
      values.push_back(slot.real());
      if (!shape_.range.real) values.push_back(slot.imag());
    }
    return values;
  }

  double tolerance() const override { return 0x1p-15; }

 private:
  void check_column(const ckks::Slots& slots, const std::string& name) const {
    for (size_t j = shape_.range.slots; j < slots.size(); ++j) {
      const double value = slots[j].real();
      if (value == 0) continue;
      throw InputError(fmt::format("{}: slot {} of {} is {}, but workload.slots is only {}",
                                   options_.inputs.string(), j, name, value, shape_.range.slots));
    }
  }

  Sample sample(std::vector<ckks::Slots> inputs) const {
    const bool synthetic = options_.inputs.empty();
    const size_t count = shape_.range.slots;
    for (size_t i = 0; i < inputs.size(); ++i) {
      if (!synthetic) check_column(inputs[i], program_.inputs[i].name);
      inputs[i].resize(count);
    }
    ckks::Slots& x = inputs[0];
    for (size_t j = 0; j < count && !shape_.range.real; ++j) x[j].imag(x[count - 1 - j].real());

    ckks::Slots result = x;
    for (size_t j = 0; j < count && shape_.multiplications > 0; ++j) {
      // Smaller factors would shrink the bootstrap's error along with x.
      if (synthetic) inputs[1][j] = std::copysign(1.0, inputs[1][j].real());
      result[j] *= std::pow(inputs[1][j].real(), shape_.multiplications);
    }
    return {std::move(inputs), pick({result}), std::nullopt};
  }

  Options options_;
  Shape shape_;
  trace::Program program_;
};

}  // namespace

Entry bootstrap_entry() {
  return {"bootstrap",
          "Refresh a ciphertext that has no levels left",
          library::bootstrap_settings(),
          {{"slots", "0", "How many slots hold values: a power of two, or 0 for N/2"},
           {"complex", "false", "Refresh imaginary parts too, with a second EvalMod"},
           {"multiplications", "0", "How many multiplications follow the bootstrap"},
           {"hoisting", "false", "Hoist baby steps, which takes less work and more keys"}},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<Bootstrap>(options, ckks::Parameters(settings));
          }};
}

}  // namespace fhemem::workloads
