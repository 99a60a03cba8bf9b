#include "fhemem/sw/onnx/operators/window.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::onnx {
namespace {

using network::Reach;

// No ciphertext has more slots.
constexpr int64_t longest_step = 1 << 16;

Shape checked(const std::string& name, const Integers& given, size_t count, int64_t least) {
  const auto fits = [&](int64_t value) { return value >= least && value <= longest_step; };
  if (given.size() == count && std::ranges::all_of(given, fits))
    return {given.begin(), given.end()};
  throw InputError(fmt::format("{} is [{}]; it must be {} number(s) from {} to {}", name,
                               fmt::join(given, ", "), count, least, longest_step));
}

Shape sizes(Call& call, const std::string& name, size_t count, int64_t least) {
  return checked(name, call.get(name, Integers(count, least)), count, least);
}

// As many positions as strides, with the odd zero at the upper end or the lower.
void pad_to_same(Reach& reach, size_t inputs, bool upper) {
  const size_t needed = (inputs - 1) / reach.stride * reach.stride + reach.extent();
  const size_t padding = needed - std::min(needed, inputs);
  reach.before = upper ? padding / 2 : padding - padding / 2;
  reach.after = padding - reach.before;
}

size_t rounded_up(size_t positions, const Reach& reach, size_t inputs) {
  const bool has_rest = (inputs + reach.before + reach.after - reach.extent()) % reach.stride != 0;
  return positions + (has_rest && positions * reach.stride < inputs + reach.before ? 1 : 0);
}

}  // namespace

network::Maps maps_of(const Call& call, const Value& x) {
  const Shape shape = call.scope().one_sample(x.shape);
  if ((shape.size() == 3 || shape.size() == 4) && shape[0] == 1)
    return {shape[1], shape.size() == 4 ? shape[2] : 1, shape.back()};
  throw InputError(fmt::format(
      "its input has the shape {}; it must be the batch, the channels, and one or two axes more",
      io::shape_text(x.shape)));
}

Shape shape_of(const network::Maps& maps, Shape like) {
  like[1] = maps.channels;
  like[2] = maps.height;
  like.back() = maps.width;
  return like;
}

network::Window read_window(Call& call, const Value& x, const Integers& kernel, size_t channels,
                            bool round_up) {
  const network::Maps from = maps_of(call, x);
  const size_t axes = x.shape.size() - 2;
  const Shape taps = checked("kernel_shape", kernel, axes, 1);
  const Shape strides = sizes(call, "strides", axes, 1);
  const Shape dilations = sizes(call, "dilations", axes, 1);
  const Shape pads = sizes(call, "pads", 2 * axes, 0);
  const auto mode = call.get<std::string>("auto_pad", "NOTSET");
  const bool same = mode == "SAME_UPPER" || mode == "SAME_LOWER";
  if (!same && mode != "NOTSET" && mode != "VALID") {
    throw InputError(fmt::format(
        "auto_pad is {}; it must be NOTSET, VALID, SAME_UPPER or SAME_LOWER", shown(mode)));
  }
  if (mode != "NOTSET" && (round_up || std::ranges::max(pads) > 0))
    throw InputError(
        fmt::format("auto_pad is {}, which goes with neither pads nor ceil_mode", mode));

  std::array<Reach, 2> reaches;
  for (size_t i = 0; i < axes; ++i) {
    Reach& reach =
        reaches.at(i + 2 - axes) = {taps[i], strides[i], pads[i], pads[axes + i], dilations[i]};
    const size_t inputs = x.shape[2 + i];
    if (same) pad_to_same(reach, inputs, mode == "SAME_UPPER");
    if (reach.extent() <= inputs + reach.before + reach.after) continue;
    throw InputError(fmt::format("its kernel spans {} values, but the padded input has only {}",
                                 reach.extent(), inputs + reach.before + reach.after));
  }
  network::Window window = network::Window::sliding(from, channels, reaches[0], reaches[1]);
  if (round_up) {
    window.to.height = rounded_up(window.to.height, window.rows, from.height);
    window.to.width = rounded_up(window.to.width, window.columns, from.width);
  }
  return window;
}

}  // namespace fhemem::onnx
