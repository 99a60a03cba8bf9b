#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/colour_images.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/network/compiler.hpp"
#include "fhemem/sw/workloads/resnet/network.hpp"

namespace fhemem::workloads {
namespace {

resnet::Shape read_shape(const Options& options) {
  refuse_path(options.program, "workload.program", "resnet20");
  return {.side = power_of_two_setting(options, "image_side", 8, 128),
          .channels = power_of_two_setting(options, "channels", 4, 64),
          .blocks = count_setting(options, "blocks", 1, 18)};
}

// One bound serves every layer, so that a run without data needs no weights. The logits stay as
// they are.
network::Compiler compiler_for(network::Network net, double relu_bound) {
  network::Bounds bounds(net.layers.size(), relu_bound);
  bounds.back() = 1;
  return {std::make_shared<const network::Network>(std::move(net)), std::move(bounds)};
}

class ResNet : public Workload {
 public:
  ResNet(Options options, const ckks::Parameters& parameters)
      : options_(std::move(options)),
        shape_(read_shape(options_)),
        weights_(std::make_shared<Weights>(options_.weights, options_.seed, last_room(parameters))),
        compiler_(
            compiler_for(build(shape_, weights_), real_setting(options_, "relu_bound", 1, 1000))),
        program_(compiler_.compile(parameters, circuit_options(options_))) {}

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    weights_->load();
    const auto logits = [this](const network::Values& image) {
      const std::vector<network::Values> layers = evaluate(compiler_.network(), {&image, 1});
      check_bounds(compiler_.network(), compiler_.bounds(), layers, "workload.relu_bound");
      return layers.back();
    };
    const auto pack = [this](const network::Values& image) {
      return compiler_.pack({&image, 1}, program_.parameters.slots());
    };
    return colour_images(options_, program_.parameters, {shape_.side, logits, pack});
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return compiler_.pick(outputs, program_.parameters.slots());
  }

  // The reference has the exact ReLU, so this covers the approximation as well as the noise.
  double tolerance() const override { return 0.1; }

 private:
  Options options_;
  resnet::Shape shape_;
  std::shared_ptr<Weights> weights_;
  network::Compiler compiler_;
  trace::Program program_;
};

}  // namespace

Entry resnet20_entry() {
  return {"resnet20",
          "Classify an encrypted CIFAR-10 image with ResNet-20",
          library::bootstrap_settings(),
          {{"image_side", "32", "Height and width of an image"},
           {"channels", "16", "Maps in the first of the three stages"},
           {"blocks", "3", "Residual blocks in each stage"},
           {"relu_bound", "20.0", "Largest input of a ReLU; its error grows in proportion"},
           hoisting_setting()},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<ResNet>(options, ckks::Parameters(settings));
          }};
}

}  // namespace fhemem::workloads
