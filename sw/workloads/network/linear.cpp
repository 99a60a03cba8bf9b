#include "fhemem/sw/workloads/network/linear.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/support/error.hpp"

namespace fhemem::workloads::network {
namespace {

using Elements = std::shared_ptr<const std::vector<size_t>>;

Elements elements_of(const Packing& packing, size_t ring) {
  return std::make_shared<const std::vector<size_t>>(packing.elements(ring));
}

// An output's inputs lie at offsets on a grid of columns, rows and pages. If the ring has room for
// several copies of the maps, each copy is rotated so that it covers one part of that grid.
struct Plan {
  size_t copy_count() const { return copies.empty() ? 1 : copies[0].count * copies[1].count; }

  size_t region = 0;  // the slots of one copy
  size_t start = 0;   // the grid's first offset, which is negative, modulo the ring's slots
  std::vector<Axis> copies = {};
  std::vector<Axis> babies = {};
  Axis giant = {};
};

// The last row and column that the maps take among those that a page interleaves.
std::pair<size_t, size_t> last_phases(const Packing& packing) {
  const size_t last = packing.maps.channels - 1;
  return {std::min(last / packing.columns.gap, packing.rows.gap - 1),
          std::min(last, packing.columns.gap - 1)};
}

Plan plan_window(const Window& window, const Packing& from, const Packing& to, size_t ring) {
  const auto [from_row, from_column] = last_phases(from);
  const auto [to_row, to_column] = last_phases(to);
  const size_t width = from.columns.slots;
  const size_t across = (window.columns.extent() - 1) * from.columns.gap + from_column + to_column;
  // Offsets beyond a row's end are those of the next row.
  const size_t down =
      (window.rows.extent() - 1) * from.rows.gap + from_row + to_row + across / width;
  const size_t rows = std::min(down + 1, from.rows.slots);
  const size_t pages = std::min(from.period(ring), to.period(ring)) / from.page();
  const size_t back = (window.rows.before * from.rows.gap + to_row) * width +
                      window.columns.before * from.columns.gap + to_column;

  Plan plan{std::max(from.period(ring), to.period(ring)), (0 - back) % ring};
  const size_t room = ring / plan.region;
  const size_t page_parts = std::min(room, pages);
  const size_t row_parts = room > pages && rows > 1 ? 2 : 1;
  const Axis row_axis{width, (rows + row_parts - 1) / row_parts};
  const Axis page_axis{from.page(), pages / page_parts};
  plan.copies = {{row_axis.count * width, row_parts}, {page_axis.count * from.page(), page_parts}};
  const auto [shorter, longer] = std::ranges::minmax(row_axis, page_axis, {}, &Axis::count);
  plan.babies = {{1, std::min(across + 1, width)}, shorter};
  plan.giant = longer;
  return plan;
}

Plan plan_dense(size_t from_period, size_t to_period) {
  return {.region = std::max(from_period, to_period),
          .giant = {1, std::min(from_period, to_period)}};
}

}  // namespace

std::vector<library::Plain> tabulate(Circuit& circuit, const Packing& packing,
                                     const std::function<double(size_t)>& rule) {
  const size_t ring = circuit.parameters().slots();
  const Elements elements = elements_of(packing, ring);
  std::vector<library::Plain> vectors;
  for (size_t first = 0; first < elements->size(); first += ring) {
    vectors.push_back(workloads::tabulate(circuit, packing.period(ring), [=](size_t slot) {
      const size_t element = (*elements)[first + slot];
      return element == none ? 0 : rule(element);
    }));
  }
  return vectors;
}

Packed Multiplier::operator()(const Step& step, const Packed& x, const Packing& to, double unit) {
  const size_t ring = circuit_.parameters().slots();
  const size_t from_period = x.packing.period(ring);
  const size_t to_period = to.period(ring);
  const size_t outputs = to.ciphertexts(ring);
  const Plan plan = step.window ? plan_window(*step.window, x.packing, to, ring)
                                : plan_dense(from_period, to_period);
  GridMatrix matrix{plan.region * plan.copy_count(), plan.babies, plan.giant, {}};
  balance(matrix, x.pieces.size(), outputs);
  diagonals_ += matrix.diagonals() * x.pieces.size() * outputs;
  if (diagonals_ > most_diagonals) {
    throw InputError(fmt::format("the layers up to here take {} diagonals, and the limit is {}",
                                 diagonals_, most_diagonals));
  }

  std::vector<size_t> shifts;
  BabySteps babies;
  for (const Cipher piece : x.pieces) {
    babies.push_back(
        rotations(spread(piece, plan.start, plan.copies, plan.region, shifts), matrix.babies));
  }
  const auto shared = std::make_shared<const Step>(step);
  const std::vector<library::Plain> biases =
      tabulate(circuit_, to, [shared, unit](size_t i) { return shared->shift(i) / unit; });
  const Elements sources = elements_of(x.packing, ring);
  const Elements targets = elements_of(to, ring);
  Packed result{{}, to, unit};
  for (size_t piece = 0; piece < outputs; ++piece) {
    matrix.entry = [=, ratio = x.unit / unit, log_region = std::countr_zero(plan.region)](
                       size_t input, size_t source, size_t target) {
      const size_t slot = (source + shifts[source >> log_region]) & (from_period - 1);
      const size_t in = (*sources)[input * ring + slot];
      const size_t out = (*targets)[piece * ring + (target & (to_period - 1))];
      return in == none || out == none ? 0 : shared->weight(out, in) * ratio;
    };
    const Cipher sum = rotate_and_sum(multiply(circuit_, matrix, babies), to_period, matrix.period);
    result.pieces.push_back(sum + biases[piece]);
  }
  return result;
}

// Fills each region with a copy of x, and says how far each was rotated.
Cipher Multiplier::spread(Cipher x, size_t start, const std::vector<Axis>& copies, size_t region,
                          std::vector<size_t>& shifts) {
  const std::vector<Rotation> all = rotations(rotate(x, static_cast<int64_t>(start)), copies);
  shifts.clear();
  for (const Rotation& copy : all) shifts.push_back(start + copy.offset);
  if (all.size() == 1) return all[0].value;
  Cipher sum;
  for (size_t i = 0; i < all.size(); ++i) {
    const auto [mask, is_new] = masks_.try_emplace({region, all.size(), i});
    if (is_new) {
      mask->second = workloads::tabulate(circuit_, region * all.size(), [=](size_t slot) {
        return slot / region == i ? 1.0 : 0.0;
      });
    }
    sum += all[i].value * mask->second;
  }
  return sum;
}

}  // namespace fhemem::workloads::network
