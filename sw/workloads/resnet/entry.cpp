#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/colour_images.hpp"
#include "fhemem/sw/workloads/common/packed.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/resnet/program.hpp"

namespace fhemem::workloads {
namespace {

resnet::Shape read_shape(const Options& options) {
  refuse_path(options.program, "workload.program", "resnet20");
  return {.side = power_of_two_setting(options, "image_side", 8, 128),
          .channels = power_of_two_setting(options, "channels", 4, 64),
          .blocks = count_setting(options, "blocks", 1, 18),
          .relu_bound = real_setting(options, "relu_bound", 1, 1000)};
}

class ResNet : public Workload {
 public:
  ResNet(Options options, const ckks::Settings& settings)
      : options_(std::move(options)),
        shape_(read_shape(options_)),
        weights_(std::make_shared<const Weights>(layer_shapes(shape_), options_.weights,
                                                 options_.seed,
                                                 last_room(ckks::Parameters(settings)))),
        program_(record(Circuit(ckks::Parameters(settings), circuit_options(options_)), shape_,
                        weights_)) {}

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    weights_->load();
    return colour_images(
        options_, program_.parameters,
        {shape_.side, [this](const Tensor& image) { return logits(shape_, *weights_, image); },
         [this](const Tensor& image) { return std::vector(1, pack(shape_, image)); }});
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return real_parts(outputs.at(0), cifar_classes);
  }

  // The reference has the exact ReLU, so this covers the approximation as well as the noise.
  double tolerance() const override { return 0.1; }

 private:
  Options options_;
  resnet::Shape shape_;
  std::shared_ptr<const Weights> weights_;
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
            return std::make_unique<ResNet>(options, settings);
          }};
}

}  // namespace fhemem::workloads
