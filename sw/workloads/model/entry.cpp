#include <fmt/core.h>
#include <fmt/format.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/model/fitted.hpp"

// A user's own network, from an ONNX file.
namespace fhemem::workloads {
namespace {

using network::Layer;
using network::Network;
using network::Values;

// Of an output's size: where noise is the only error, and where polynomials stand for activations.
constexpr double exact_tolerance = 0x1p-10;
constexpr double approximate_tolerance = 0x1p-7;

std::string ports_text(const std::vector<network::Port>& ports) {
  std::vector<std::string> texts;
  texts.reserve(ports.size());
  for (const network::Port& port : ports)
    texts.push_back(port.name + ' ' + io::shape_text(port.shape));
  return fmt::format("{}", fmt::join(texts, ", "));
}

class UserModel : public Workload {
 public:
  UserModel(const Options& options, const ckks::Parameters& parameters)
      : count_(options.count),
        tolerance_(real_setting(options, "tolerance", 0, 1e100)),
        fitted_(options.source ? std::static_pointer_cast<const FittedModel>(options.source)
                               : std::make_shared<const FittedModel>(options)),
        compiler_(fitted_->compiler),
        net_(compiler_.network()),
        program_(at_place(fitted_->file, [&] {
          return compiler_.compile(parameters, circuit_options(options));
        })) {
    if (boolean_setting(options, "hoisting") && count_ops(program_)["mod_raise"] == 0) {
      throw InputError(
          fmt::format("{}: the model takes no bootstrap, so workload.hoisting would have no effect",
                      fitted_->file));
    }
  }

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    Dataset dataset;
    dataset.count = count_;
    dataset.class_names = class_names();
    fitted_->inputs.describe(dataset);

    // Every sample is tried now, so that a bad one is refused before keys are made.
    std::vector<Values> expected;
    double moved = 0;
    for (size_t i = 0; i < count_; ++i) {
      const std::vector<Values> inputs = fitted_->inputs.at(i);
      const std::vector<Values> layers = evaluate(net_, inputs);
      expected.push_back(results(net_, layers));
      at_place(fitted_->inputs.place(i), [&] {
        check_bounds(net_, compiler_.bounds(), layers, "workload.activation_bound");
        moved = std::max(moved, error_of_polynomials(inputs, expected.back()));
      });
    }
    if (net_.has_activations()) dataset.notes.push_back(activations_text(moved));
    dataset.sample = [this, expected = std::move(expected), names = dataset.class_names](size_t i) {
      return Sample{compiler_.pack(fitted_->inputs.at(i), program_.parameters.slots()),
                    expected.at(i),
                    label(i, names),
                    {},
                    outputs()};
    };
    return dataset;
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return compiler_.pick(outputs, program_.parameters.slots());
  }

  double tolerance() const override {
    return std::ranges::max(outputs(), {}, &Output::tolerance).tolerance;
  }

  std::vector<std::string> notes() const override {
    std::vector all = {fmt::format("model: {}, from {} to {}", fitted_->file,
                                   ports_text(net_.inputs), ports_text(net_.outputs))};
    if (compiler_.scales_inputs())
      all.emplace_back("the client applies the model's first scaling before it encrypts");
    if (const std::vector<std::string>& tail = fitted_->model->tail; !tail.empty()) {
      all.push_back(fmt::format(
          "the results are the values before {}, which are not run but left to the client",
          fmt::join(tail, ", ")));
    }
    return all;
  }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all;
    bool has_functions = false;
    for (size_t i = 0; i < net_.layers.size(); ++i) {
      const Layer& layer = net_.layers[i];
      if (layer.kind != Layer::Kind::function) continue;
      has_functions = true;
      const library::Fitted& fit = compiler_.activations().fitted(i);
      if (fit.close) continue;
      all.push_back(fmt::format(
          "{}: {} must hold up to {:.3g}, where even a polynomial of degree {} errs by {:.2g}.",
          fitted_->file, layer.name, compiler_.bounds()[layer.a], fit.series.degree(), fit.error));
    }
    if (has_functions && fitted_->inputs.synthetic() && fitted_->bound == 0) {
      all.emplace_back(
          "The ranges of sigmoid and tanh decide their cost, and come from synthetic inputs. Give "
          "workload.inputs or workload.activation_bound.");
    }
    return all;
  }

 private:
  // Large weights can magnify one polynomial's error until the next runs away.
  double error_of_polynomials(const std::vector<Values>& inputs, const Values& exact) const {
    const std::vector<Values> layers = evaluate(net_, inputs, std::ref(compiler_.activations()));
    const double error = max_abs_error(results(net_, layers), exact);
    const Layer* const beyond = first_beyond_bound(net_, compiler_.bounds(), layers);
    if (beyond == nullptr || error <= tolerance()) return error;
    throw InputError(fmt::format(
        "the weights before {} magnify the errors of earlier activations to {:.4g}, but its "
        "approximation holds only up to {:g}; train the model with smaller weights",
        beyond->name, network::largest(layers[beyond->a]), compiler_.bounds()[beyond->a]));
  }

  std::vector<Output> outputs() const {
    const double share = net_.has_activations() ? approximate_tolerance : exact_tolerance;
    std::vector<Output> all;
    size_t offset = 0;
    for (const network::Port& port : net_.outputs) {
      const double own = share * fitted_->calibration.sizes[all.size()];
      all.push_back({port.name, port.shape, offset, tolerance_ != 0 ? tolerance_ : own});
      offset += all.back().size();
    }
    return all;
  }

  // A vector of scores that the file does not call classes is taken for such if there are labels.
  std::vector<std::string> class_names() const {
    std::vector<std::string> names = fitted_->model->class_names;
    const std::vector<size_t>& shape = net_.outputs[0].shape;
    const bool scores = net_.outputs.size() == 1 && shape.size() == 1 && shape[0] > 1;
    if (!names.empty() || !scores || !fitted_->inputs.has_labels()) return names;
    for (size_t i = 0; i < shape[0]; ++i) names.push_back(std::to_string(i));
    return names;
  }

  // A label is a class's name where those are numbers, and its index where they are words.
  std::optional<int> label(size_t sample, const std::vector<std::string>& names) const {
    const std::optional<int> given = fitted_->inputs.label(sample);
    if (!given || names.empty()) return given;
    const auto found = std::ranges::find(names, std::to_string(*given));
    if (found != names.end()) return static_cast<int>(found - names.begin());
    const bool numbered = names[0].find_first_not_of("-0123456789") == std::string::npos;
    return numbered ? std::nullopt : given;
  }

  std::string activations_text(double moved) const {
    double widest = 0;
    for (const Layer& layer : net_.layers) {
      if (layer.is_activation()) widest = std::max(widest, compiler_.bounds()[layer.a]);
    }
    return fmt::format(
        "activations: polynomials on ranges up to {:.3g}, from {}; unencrypted, they move the "
        "results by up to {:.2g}",
        widest,
        fitted_->bound != 0 ? "workload.activation_bound"
                            : fmt::format("{} sample(s)", fitted_->calibration.samples),
        moved);
  }

  size_t count_;
  double tolerance_;
  std::shared_ptr<const FittedModel> fitted_;
  const network::Compiler& compiler_;
  const Network& net_;
  trace::Program program_;
};

// Those of one dense layer, for a scenario that names no file.
ckks::Settings plain_defaults() { return programs::settings_for(1, ckks::min_log_n); }

Preferences preferences(const Options& options) {
  if (options.program.empty()) return {plain_defaults()};
  const auto fitted = std::make_shared<const FittedModel>(options);
  const ckks::Settings settings =
      at_place(fitted->file, [&] { return fitted->compiler.default_settings(); });
  // With bootstraps, each sample takes minutes to compute.
  const bool one =
      fitted->inputs.synthetic() || library::Levels(ckks::Parameters(settings)).can_bootstrap();
  return {settings, true, fitted, one ? 1 : std::min(fitted->inputs.count(), usual_count)};
}

}  // namespace

Entry onnx_entry() {
  return {"onnx",
          "A neural network of your own, from an .onnx file",
          plain_defaults(),
          {{"activation_bound", "0.0",
            "Largest input of a ReLU, sigmoid or tanh; 0 finds each from the inputs"},
           {"tolerance", "0.0", "Largest error that passes the check; 0 works it out"},
           hoisting_setting()},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<UserModel>(options, ckks::Parameters(settings));
          },
          preferences,
          true};
}

}  // namespace fhemem::workloads
