#include <gtest/gtest.h>

#include <algorithm>

#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/model/calibration.hpp"
#include "fhemem/sw/workloads/network/compiler.hpp"
#include "input_error.hpp"

// The compiler of networks against their layers, which tests/onnx holds against ONNX Runtime.
namespace fhemem::workloads::network {
namespace {

using Kind = Layer::Kind;

class RandomNetwork {
 public:
  explicit RandomNetwork(uint64_t seed) : random_(seed, Random::Purpose::weights, 0) {
    maps_ = {up_to(5), up_to(9), up_to(9)};
    x_ = net.add_input("x", {maps_.channels, maps_.height, maps_.width});
    for (size_t count = up_to(6); count > 0; --count) grow();
    net.outputs = {{"y", {maps_.size()}, x_}};
  }

  Network net;

 private:
  size_t up_to(size_t most) { return 1 + random_.below(most); }

  Values draw(size_t count, double bound) {
    Values values(count);
    for (double& value : values) value = random_.within(bound);
    return values;
  }

  Reach reach(size_t inputs, bool average) {
    Reach made{up_to(4), up_to(3), 0, 0, average ? 1 : up_to(2)};
    made.before = random_.below(made.kernel + (average ? 0 : 2));
    made.after = random_.below(made.kernel);
    return made.extent() <= inputs + made.before + made.after ? made : Reach{};
  }

  Window window(size_t channels, bool average) {
    const Reach rows = reach(maps_.height, average);
    return Window::sliding(maps_, channels, rows, reach(maps_.width, average));
  }

  void weighted(const Window& window) {
    const double bound = std::sqrt(3 / static_cast<double>(window.fan_in()));
    x_ = net.add_weighted(
        "", x_, window,
        known({draw(window.to.channels * window.fan_in(), bound), draw(window.to.channels, 1)}));
    maps_ = window.to;
  }

  void convolution() {
    const size_t groups = random_.below(3) == 0 ? maps_.channels : 1;
    Window made = window(groups * up_to(groups == 1 ? 9 : 2), false);
    made.groups = groups;
    weighted(made);
  }

  void average() {
    Window made = window(maps_.channels, true);
    made.groups = maps_.channels;
    maps_ = made.to;
    x_ = net.add({Kind::average, "", maps_.size(), x_, none, made, {}, random_.below(2) == 0});
  }

  void dense(Maps to) {
    weighted(Window::dense(maps_.size(), to.size()));
    maps_ = to;
  }

  // With any earlier layer of this size, however that is packed.
  void join(Kind kind) {
    size_t other = random_.below(x_ + 1);
    while (net.layers[other].size != maps_.size()) ++other;
    x_ = net.add_elementwise(kind, "", x_, other);
  }

  void grow() {
    switch (random_.below(11)) {
      case 0:
      case 1:
      case 2:
        return convolution();
      case 3:
        return average();
      case 4:
        return dense({up_to(4), up_to(3), up_to(3)});
      case 5:
        x_ = net.add_elementwise(Kind::scale, "", x_);
        net.layers[x_].coefficients = known({draw(maps_.size(), 2), draw(maps_.size(), 1)});
        return;
      case 6:
        if (maps_.size() <= 64) dense(maps_);
        return join(Kind::sum);
      case 7:
        return join(Kind::product);
      case 8:
        x_ = net.add_elementwise(Kind::relu, "", x_);
        return;
      case 9:
        x_ = net.add_elementwise(Kind::function, "", x_);
        net.layers[x_].function =
            library::find_function(random_.below(2) == 0 ? "sigmoid" : "tanh");
        return;
      default:
        std::swap(maps_.channels, maps_.width);  // a reshape
        return average();
    }
  }

  Random random_;
  Maps maps_;
  size_t x_ = 0;
};

ckks::Parameters long_chain(int log_n) {
  ckks::Settings settings;
  settings.log_n = log_n;
  settings.q_bits.assign(90, settings.scale_bits);
  return ckks::Parameters(settings);
}

TEST(Packing, ARandomNetworksTraceIsItsLayers) {
  const std::vector rings = {long_chain(8), long_chain(9), long_chain(11),
                             ckks::Parameters(library::bootstrap_settings(9))};
  size_t compared = 0;
  for (uint64_t seed = 0; seed < 400; ++seed) {
    const auto net = std::make_shared<const Network>(RandomNetwork(seed).net);
    const ModelInputs inputs(*net, {});
    const Compiler compiler(net, Calibration(*net, inputs, 1).bounds);
    const ckks::Parameters& ring = rings[seed % rings.size()];
    std::optional<trace::Program> program;
    try {
      program = compiler.compile(ring, {});
    } catch (const InputError& error) {
      ASSERT_THAT(error.what(), testing::HasSubstr("the rows and columns of one map take")) << seed;
      continue;
    }
    const std::vector<Values> sample = inputs.at(0);
    const Values expected = evaluate(*net, sample, std::ref(compiler.activations())).back();
    const auto slots = trace::evaluate(*program, compiler.pack(sample, ring.slots()));
    ASSERT_LT(max_abs_error(compiler.pick(slots, ring.slots()), expected),
              1e-6 * std::ranges::max(compiler.bounds()))
        << seed;
    ++compared;
  }
  EXPECT_GT(compared, 300U);
}

Compiler compiler_of(Network net) {
  net.outputs = {{"y", {net.layers.back().size}, net.layers.size() - 1}};
  Bounds bounds(net.layers.size(), 1);
  return {std::make_shared<const Network>(std::move(net)), std::move(bounds)};
}

TEST(Packing, ScalingsAndAnAverageTakeNoLevelOfTheirOwn) {
  Network net;
  const auto scale = [&](size_t x) {
    const size_t size = net.layers[x].size;
    x = net.add_elementwise(Kind::scale, "", x);
    net.layers[x].coefficients = known({Values(size, 0.5), Values(size, 0.25)});
    return x;
  };
  size_t x = scale(net.add_input("x", {1, 4, 4}));
  x = scale(net.add_elementwise(Kind::product, "", x, x));
  x = net.add({Kind::average, "", 4, x, none, Window::sliding({1, 4, 4}, 1, {2, 2}, {2, 2})});
  scale(net.add_weighted("", scale(x), Window::dense(4, 1), known({{1, 2, 3, 4}, {5}})));
  const Compiler compiler = compiler_of(net);
  // The first prime, and one each for the square and the dense layer.
  ASSERT_EQ(compiler.default_settings().q_bits.size(), 3U);
  const ckks::Parameters ring = long_chain(7);
  const auto slots = trace::evaluate(compiler.compile(ring, {}),
                                     compiler.pack(std::vector(1, Values(16, 0.5)), ring.slots()));
  // 0.5 becomes 0.5, 0.25, 0.375, 0.375, 0.4375, 9.375 and 4.9375.
  EXPECT_NEAR(compiler.pick(slots, ring.slots()).at(0), 4.9375, 1e-9);
}

TEST(Packing, TheLimitsAreNamed) {
  const auto convolution = [](Maps maps) {
    Network net;
    const size_t x = net.add_input("x", {maps.size()});
    net.add_weighted("wide", x, Window::sliding(maps, maps.channels, {3}, {3}), {});
    return compiler_of(net).default_settings();
  };
  EXPECT_EQ(convolution({1, 224, 224}).log_n, 17);
  EXPECT_INPUT_ERROR(convolution({1, 300, 224}), "need pages of 512 x 256 slots");
  EXPECT_INPUT_ERROR(convolution({1024, 32, 32}),
                     "wide: the layers up to here take 294912 diagonals");
  Network net;
  for (size_t x = net.add_input("x", {2}); x <= Compiler::most_activations;)
    x = net.add_elementwise(Kind::relu, "", x);
  EXPECT_INPUT_ERROR(compiler_of(net).default_settings(), "more than 1024 ciphertexts");
}

}  // namespace
}  // namespace fhemem::workloads::network
