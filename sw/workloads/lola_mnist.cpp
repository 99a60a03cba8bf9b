#include <fmt/core.h>

#include <mutex>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/lola_program.hpp"

namespace fhemem::workloads {
namespace {

namespace fs = std::filesystem;

// Reads the weights at their first use. A copy of the program may outlive its workload, so the
// two share them.
lola::Weights lazy_weights(const fs::path& folder, long double limit) {
  struct Cache {
    std::mutex mutex;
    std::optional<lola::Network> network;
  };
  return [folder, limit, cache = std::make_shared<Cache>()]() -> const lola::Network& {
    const std::scoped_lock lock(cache->mutex);
    if (!cache->network) cache->network = lola::Network::load(folder, limit);
    return *cache->network;
  };
}

class LolaMnist : public Workload {
 public:
  LolaMnist(Options options, const ckks::Settings& settings)
      : options_(std::move(options)),
        weights_(lazy_weights(options_.weights, last_room(ckks::Parameters(settings)))),
        recording_(lola::record(ckks::Parameters(settings), weights_,
                                boolean_setting(options_, "encrypted_weights"))) {
    refuse_path(options_.program, "workload.program", "lola-mnist");
  }

  const trace::Program& program() const override { return recording_.program; }

  Dataset load() const override {
    const lola::Network& network = weights_();
    const fs::path path =
        options_.inputs.empty() ? lola::dataset_file("t10k-images-idx3-ubyte.gz") : options_.inputs;
    const auto images =
        std::make_shared<const io::Images>(io::read_images(path, lola::image_shape, lola::classes));
    if (options_.count > images->count()) {
      throw InputError(fmt::format("{}: workload.count is {}, but the file has only {} image(s)",
                                   path.string(), options_.count, images->count()));
    }
    for (size_t i = 0; i < options_.count; ++i) {
      try {
        check_scores(network.scores(images->image(i)), program().parameters);
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: image {}: {}", path.string(), i, error.what()));
      }
    }

    Dataset dataset;
    dataset.count = options_.count;
    dataset.sample = [this, images, &network](size_t i) {
      const std::optional<int> label = images->labels.at(i);
      std::vector<ckks::Slots> inputs = lola::pack(images->image(i), program().parameters.slots());
      for (const trace::Generator& weights : recording_.encrypted_weights)
        inputs.push_back(weights());
      return Sample{std::move(inputs), network.scores(images->image(i)), label};
    };
    if (options_.weights.empty() || options_.inputs.empty()) {
      dataset.class_names = {"T-shirt/top", "Trouser", "Pullover", "Dress", "Coat",
                             "Sandal",      "Shirt",   "Sneaker",  "Bag",   "Ankle boot"};
    } else {
      dataset.class_names = {"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"};
    }
    dataset.notes = {fmt::format("images: the first {} of {} in {}", dataset.count, images->count(),
                                 path.string()),
                     "weights: " + (options_.weights.empty() ? "built in, trained on Fashion-MNIST"
                                                             : options_.weights.string())};
    return dataset;
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return lola::unpack(outputs);
  }

  double tolerance() const override { return 0x1p-10; }

 private:
  Options options_;
  lola::Weights weights_;
  lola::Recording recording_;
};

}  // namespace

Entry lola_mnist_entry() {
  ckks::Settings settings;
  settings.log_n = 14;
  settings.dnum = 2;
  settings.q_bits = {48, 36, 36, 36, 36, 36};
  settings.p_bits = 60;
  settings.scale_bits = 36;
  return {"lola-mnist",
          "Classify an encrypted 28x28 image with the LoLa network",
          settings,
          {{"encrypted_weights", "false", "Encrypt the weights and biases as well as the image"}},
          [](const Options& options, const ckks::Settings& chosen) {
            return std::make_unique<LolaMnist>(options, chosen);
          }};
}

}  // namespace fhemem::workloads
