#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/colour_images.hpp"
#include "fhemem/sw/workloads/common/packed.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/lola_cifar/program.hpp"

namespace fhemem::workloads {
namespace {

using namespace lola_cifar;

class LolaCifar : public Workload {
 public:
  LolaCifar(Options options, const ckks::Settings& settings)
      : options_(std::move(options)),
        weights_(std::make_shared<Weights>(options_.weights, options_.seed,
                                           last_room(ckks::Parameters(settings)))),
        network_(build(weights_)),
        program_(record(ckks::Parameters(settings), network_)) {
    refuse_path(options_.program, "workload.program", "lola-cifar");
  }

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    weights_->load();
    const auto scores = [this](const network::Values& image) {
      return evaluate(network_, {&image, 1}).back();
    };
    return colour_images(options_, program_.parameters, {image_side, scores, pack});
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return real_parts(outputs.at(0), cifar_classes);
  }

  double tolerance() const override { return 0x1p-10; }

 private:
  Options options_;
  std::shared_ptr<Weights> weights_;
  network::Network network_;
  trace::Program program_;
};

}  // namespace

Entry lola_cifar_entry() {
  return {"lola-cifar",
          "Classify an encrypted 32x32 colour image with the larger LoLa network",
          lola_mnist_entry().defaults,
          {},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<LolaCifar>(options, settings);
          }};
}

}  // namespace fhemem::workloads
