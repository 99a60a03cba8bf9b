#include "fhemem/sw/workloads/network/packing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/ckks/parameters.hpp"

namespace fhemem::workloads::network {
namespace {

constexpr size_t largest_page = size_t{1} << (ckks::max_log_n - 1);
constexpr size_t largest_extent = size_t{1} << 23;

// The maps that the first window to see each step's values takes them for.
std::vector<std::optional<Maps>> wanted_maps(const std::vector<Step>& steps) {
  std::vector<std::optional<Maps>> wanted(steps.size());
  for (size_t i = steps.size(); i-- > 0;) {
    const Step& step = steps[i];
    if (step.window) wanted[step.a] = step.window->from;
    if (step.is_linear() || !wanted[i]) continue;
    if (step.a != none) wanted[step.a] = wanted[i];
    if (step.b != none) wanted[step.b] = wanted[i];
  }
  return wanted;
}

// A stride means nothing along an axis with one position.
size_t gap_after(size_t gap, const Reach& reach, size_t positions) {
  return positions == 1 ? gap : gap * reach.stride;
}

}  // namespace

size_t Packing::extent() const {
  const size_t shared = rows.gap * columns.gap;
  return (maps.channels + shared - 1) / shared * page();
}

size_t Packing::period(size_t ring) const { return std::min(std::bit_ceil(extent()), ring); }

std::vector<size_t> Packing::elements(size_t ring) const {
  std::vector<size_t> all(ciphertexts(ring) * period(ring), none);
  for (size_t i = 0; i < maps.size(); ++i) {
    const size_t map = i / maps.area();
    const size_t row = i % maps.area() / maps.width * rows.gap + map / columns.gap % rows.gap;
    const size_t column = i % maps.width * columns.gap + map % columns.gap;
    all[map / (rows.gap * columns.gap) * page() + row * columns.slots + column] = i;
  }
  return all;
}

std::vector<Packing> choose_packings(const Network& network, std::vector<Step>& steps) {
  const std::vector<std::optional<Maps>> wanted = wanted_maps(steps);
  std::vector<Packing> packings;
  size_t height = 1;
  size_t width = 1;
  for (size_t i = 0; i < steps.size(); ++i) {
    Step& step = steps[i];
    const Layer& layer = network.layers[step.layer];
    if (step.window && step.window->from != packings[step.a].maps) step.window.reset();
    Packing packing{wanted[i].value_or(Maps{layer.size})};
    if (const std::optional<Window>& window = step.window) {
      const Packing& from = packings[step.a];
      packing = {window->to,
                 {.gap = gap_after(from.rows.gap, window->rows, window->to.height)},
                 {.gap = gap_after(from.columns.gap, window->columns, window->to.width)}};
    } else if (!step.is_linear() && step.a != none) {
      packing = packings[step.a];
    }
    packings.push_back(packing);
    if (packing.maps.area() == 1) continue;
    height = std::max(height, std::bit_ceil(packing.maps.height * packing.rows.gap));
    width = std::max(width, std::bit_ceil(packing.maps.width * packing.columns.gap));
    if (height <= largest_page / width) continue;
    throw InputError(fmt::format(
        "the maps of {} need pages of {} x {} slots, but the largest ciphertext has {} slots",
        layer.name, height, width, largest_page));
  }
  // With one size of page, a window's inputs lie at the same offsets from every output.
  for (size_t i = 0; i < steps.size(); ++i) {
    Packing& packing = packings[i];
    if (packing.maps.area() == 1) continue;
    packing.rows.slots = height;
    packing.columns.slots = width;
    if (packing.extent() <= largest_extent) continue;
    throw InputError(fmt::format("the maps of {} take {} slots, and the limit is {}",
                                 network.layers[steps[i].layer].name, packing.extent(),
                                 largest_extent));
  }
  return packings;
}

}  // namespace fhemem::workloads::network
