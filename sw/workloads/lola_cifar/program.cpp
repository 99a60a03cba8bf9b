#include "fhemem/sw/workloads/lola_cifar/program.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/sw/workloads/common/colour_images.hpp"
#include "fhemem/sw/workloads/common/packed.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"

namespace fhemem::workloads::lola_cifar {
namespace {

using Complex = std::complex<double>;
using network::Coefficients;
using network::Layer;

constexpr size_t first_kernel = 8;
constexpr size_t taps = colours * first_kernel * first_kernel;
constexpr size_t first_maps = 83;
constexpr size_t second_maps = 112;

// A ciphertext is 128 blocks of 64 slots, and a block holds 7x7 values.
constexpr size_t side = 7;
constexpr size_t block = 64;
constexpr size_t blocks = 128;
constexpr size_t period = blocks * block;

// A map of the first layer takes four blocks, one for each parity of row and column. On those, the
// second convolution has stride 1 and a 5x5 kernel.
constexpr size_t phases = 4;
constexpr size_t ciphertexts = (first_maps * phases + blocks - 1) / blocks;
constexpr size_t reach = 5;

struct Place {
  size_t index(const network::Maps& maps) const { return (map * maps.height + y) * maps.width + x; }

  size_t map = 0;
  size_t y = 0;
  size_t x = 0;
  bool used = false;
};

Place first_place(size_t ciphertext, size_t slot) {
  const size_t index = ciphertext * blocks + slot / block;
  const size_t position = slot % block;
  return {index / phases, position / side * 2 + index / 2 % 2, position % side * 2 + index % 2,
          index / phases < first_maps && position < side * side};
}

// The second layer has an even map in the real parts and the next in the imaginary ones, which
// halves its products. It starts two rows and two columns early, so that every rotation is
// leftward.
constexpr size_t second_period = period / 2;

Place second_place(size_t slot) {
  const size_t shifted = (slot + reach / 2 * (side + 1)) % second_period;
  const size_t map = shifted / block * 2;
  const size_t position = shifted % block;
  return {map, position / side, position % side, map < second_maps && position < side * side};
}

std::vector<Cipher> first_layer(Circuit& circuit, const network::LazyCoefficients& weights) {
  const auto by_map = [&](size_t ciphertext, auto rule) {
    return tabulate(circuit, period, [=](size_t slot) {
      const Place place = first_place(ciphertext, slot);
      return place.used ? rule(weights(), place.map) : 0;
    });
  };
  std::vector<Cipher> sums(ciphertexts);
  for (size_t tap = 0; tap < taps; ++tap) {
    const Cipher pixels = circuit.input(fmt::format("tap{}", tap), {phases * block});
    for (size_t i = 0; i < ciphertexts; ++i) {
      sums[i] += pixels * by_map(i, [tap](const Coefficients& layer, size_t map) {
                   return layer.weight[map * taps + tap];
                 });
    }
  }
  for (size_t i = 0; i < ciphertexts; ++i) {
    const Cipher x =
        sums[i] + by_map(i, [](const Coefficients& layer, size_t map) { return layer.bias[map]; });
    sums[i] = x * x;
  }
  return sums;
}

// Gives four times the squares.
Cipher second_layer(Circuit& circuit, const std::vector<Cipher>& inputs, const Layer& layer) {
  const auto entry = [layer](size_t input, size_t source, size_t target) -> Complex {
    const Place from = first_place(input, source);
    const Place to = second_place(target);
    if (!from.used || !to.used) return 0;
    const size_t in = from.index(layer.window.from);
    const size_t out = to.index(layer.window.to);
    return {layer.factor(out, in), layer.factor(out + side * side, in)};
  };
  const GridMatrix matrix{period, {{1, reach}, {side, reach}}, {block, blocks / 2}, entry, false};
  BabySteps babies;
  for (const Cipher input : inputs) babies.push_back(rotations(input, matrix.babies));
  const Cipher z =
      rotate_and_sum(multiply(circuit, matrix, babies), second_period, period) +
      tabulate(circuit, second_period, [weights = layer.coefficients](size_t slot) -> Complex {
        const Place place = second_place(slot);
        if (!place.used) return 0;
        return {weights().bias[place.map], weights().bias[place.map + 1]};
      });
  const Cipher mirror = conjugate(z);
  const Cipher even = z + mirror;
  const Cipher odd_times_i = z - mirror;
  return even * even - multiply_i(odd_times_i * odd_times_i);
}

// The real part of (a + ib)(v - iw) is av + bw.
Cipher last_layer(Circuit& circuit, Cipher x, const network::LazyCoefficients& weights) {
  constexpr size_t span = std::bit_ceil(cifar_classes);
  const auto entry = [weights](size_t, size_t source, size_t target) -> Complex {
    const Place place = second_place(source);
    const size_t row = target % span;
    if (!place.used || row >= cifar_classes) return 0;
    const network::Maps maps{second_maps, side, side};
    const double* const weight = &weights().weight[row * maps.size() + place.index(maps)];
    return Complex(weight[0], -weight[maps.area()]) / 4.0;
  };
  GridMatrix matrix{second_period, {}, {1, span}, entry, false};
  balance(matrix);
  const Cipher sum = multiply(circuit, matrix, {rotations(x, matrix.babies)});
  return rotate_and_sum(sum, span, second_period) + tabulate(circuit, span, [weights](size_t row) {
           return row < cifar_classes ? weights().bias[row] : 0;
         });
}

}  // namespace

network::Network build(const std::shared_ptr<Weights>& weights) {
  using network::Window;
  const network::Reach first_reach{first_kernel, 2, 1, 1};
  const network::Reach second_reach{2 * reach, 2, reach - 1, reach - 1};
  const Window first =
      Window::sliding({colours, image_side, image_side}, first_maps, first_reach, first_reach);
  const Window second = Window::sliding(first.to, second_maps, second_reach, second_reach);
  const Window last = Window::dense(second.to.size(), cifar_classes);
  network::Network net;
  size_t x = net.add_input("image", {colours, image_side, image_side});
  for (const auto& [name, window] : {std::pair{"conv1", first}, {"conv2", second}}) {
    x = net.add_weighted(name, x, window, declare(weights, name, window));
    x = net.add_elementwise(Layer::Kind::product, "a square", x, x);
  }
  x = net.add_weighted("linear", x, last, declare(weights, "linear", last));
  net.outputs = {{"scores", {cifar_classes}, x}};
  return net;
}

trace::Program record(const ckks::Parameters& parameters, const network::Network& net) {
  require_slots(parameters, period, "the maps of lola-cifar");
  const auto layer = [&](std::string_view name) -> const Layer& {
    return *std::ranges::find(net.layers, name, &Layer::name);
  };
  Circuit circuit(parameters);
  const Cipher maps =
      second_layer(circuit, first_layer(circuit, layer("conv1").coefficients), layer("conv2"));
  circuit.output(last_layer(circuit, maps, layer("linear").coefficients), "scores");
  return circuit.compile();
}

std::vector<ckks::Slots> pack(const network::Values& image) {
  // All maps see the same pixels, so the inputs repeat after one map's blocks.
  std::vector inputs(taps, ckks::Slots(phases * block));
  for (size_t tap = 0; tap < taps; ++tap) {
    for (size_t slot = 0; slot < phases * block; ++slot) {
      const Place place = first_place(0, slot);
      const size_t y = 2 * place.y + tap / first_kernel % first_kernel - 1;
      const size_t x = 2 * place.x + tap % first_kernel - 1;
      if (place.used && y < image_side && x < image_side) {
        inputs[tap][slot] =
            image[(tap / (first_kernel * first_kernel) * image_side + y) * image_side + x];
      }
    }
  }
  return inputs;
}

}  // namespace fhemem::workloads::lola_cifar
