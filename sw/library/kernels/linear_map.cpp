#include "fhemem/sw/library/kernels/linear_map.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>
#include <set>
#include <tuple>

#include "fhemem/support/error.hpp"

namespace fhemem::library {
namespace {

int64_t wrap(int64_t steps, size_t period) {
  return static_cast<int64_t>(static_cast<uint64_t>(steps) & (period - 1));
}

// Offsets are counted from `base` in `direction`, and cut into giant steps of `width`.
struct Split {
  size_t period = 1;
  int64_t base = 0;
  int64_t direction = 1;
  int64_t width = 1;

  int64_t distance(int64_t offset) const { return wrap(direction * (offset - base), period); }
  int64_t baby(int64_t offset) const { return distance(offset) % width; }
  int64_t giant(int64_t offset) const { return distance(offset) - baby(offset); }
};

std::vector<int64_t> distinct(std::vector<int64_t> values) {
  std::ranges::sort(values);
  values.erase(std::ranges::unique(values).begin(), values.end());
  return values;
}

std::vector<int64_t> steps_of(const Split& split, int64_t (Split::*part)(int64_t) const,
                              const std::vector<int64_t>& offsets) {
  std::vector<int64_t> steps;
  steps.reserve(offsets.size());
  for (const int64_t offset : offsets) steps.push_back((split.*part)(offset));
  return distinct(std::move(steps));
}

// Half key switches, then keys, then the baby steps that are held at once.
using Cost = std::tuple<size_t, size_t, size_t>;

Cost cost_of(const Split& split, const std::vector<int64_t>& offsets, Rotations rotations) {
  const std::vector<int64_t> babies = steps_of(split, &Split::baby, offsets);
  const std::vector<int64_t> giants = steps_of(split, &Split::giant, offsets);
  // Raising the digits, which hoisting does once, is about half of a key switch.
  const bool hoisted = rotations == Rotations::hoisted;
  size_t halves = hoisted && babies.back() != 0 ? 1 : 0;
  std::set<int64_t> keys;
  const auto rotate = [&](int64_t steps, size_t cost) {
    if (wrap(steps, split.period) == 0) return;
    halves += cost;
    keys.insert(steps);
  };
  for (size_t i = 0; i < babies.size(); ++i) {
    rotate(babies[i] - (hoisted || i == 0 ? 0 : babies[i - 1]), hoisted ? 1 : 2);
  }
  for (size_t i = 0; i < giants.size(); ++i) {
    rotate(giants[i] - (i == 0 ? -split.direction * split.base : giants[i - 1]), 2);
  }
  return {halves, keys.size(), babies.size()};
}

// The offset that follows the widest gap around the cycle, going in the split's direction.
int64_t after_widest_gap(const Split& split, const std::vector<int64_t>& offsets) {
  const std::vector<int64_t> sorted = steps_of(split, &Split::distance, offsets);
  int64_t start = sorted[0];
  int64_t widest = sorted[0] + static_cast<int64_t>(split.period) - sorted.back();
  for (size_t i = 1; i < sorted.size(); ++i) {
    if (sorted[i] - sorted[i - 1] <= widest) continue;
    widest = sorted[i] - sorted[i - 1];
    start = sorted[i];
  }
  return split.direction * start;
}

Split best_split(const std::vector<int64_t>& offsets, size_t period, Rotations rotations) {
  const auto near_root = static_cast<int64_t>(2 * std::sqrt(offsets.size())) + 8;
  Split best{.period = period};
  Cost least = cost_of(best, offsets, rotations);
  for (const int64_t direction : {1, -1}) {
    const Split from_zero{.period = period, .direction = direction};
    for (const int64_t base : {int64_t{0}, after_widest_gap(from_zero, offsets)}) {
      Split split{.period = period, .base = base, .direction = direction};
      int64_t stride = 0;
      for (const int64_t offset : offsets) stride = std::gcd(stride, split.distance(offset));
      stride = std::max<int64_t>(stride, 1);
      // Every width up to about the square root suits a band; powers of two suit images.
      for (int64_t count = 1; count * stride <= static_cast<int64_t>(period);
           count = count < near_root
                       ? count + 1
                       : static_cast<int64_t>(std::bit_ceil(static_cast<uint64_t>(count) + 1))) {
        split.width = count * stride;
        if (const Cost cost = cost_of(split, offsets, rotations); cost < least) {
          least = cost;
          best = split;
        }
      }
    }
  }
  return best;
}

// The diagonal, moved back by the giant step that its product will go through.
trace::Generator before_giant_step(std::shared_ptr<const Diagonals> diagonals, int64_t offset,
                                   int64_t giant) {
  return [diagonals = std::move(diagonals), offset, giant] {
    ckks::Slots slots = diagonals->diagonal(offset);
    if (slots.size() != diagonals->slots) {
      throw InputError(fmt::format("diagonal {} of a matrix has {} slots, but {} were declared",
                                   offset, slots.size(), diagonals->slots));
    }
    std::ranges::rotate(slots, slots.begin() + wrap(-giant, slots.size()));
    return slots;
  };
}

}  // namespace

LinearMap::LinearMap(trace::Tracer& tracer, Diagonals diagonals, size_t period, Rotations rotations)
    : rotations_(rotations) {
  const auto shared = std::make_shared<const Diagonals>(std::move(diagonals));
  const Split split = best_split(shared->offsets, period, rotations);
  babies_ = steps_of(split, &Split::baby, shared->offsets);

  std::map<int64_t, Giant, std::greater<>> giants;
  for (const int64_t offset : shared->offsets) {
    Giant& giant = giants[split.giant(offset)];
    giant.steps = split.base + split.direction * split.giant(offset);
    const auto baby = std::ranges::lower_bound(babies_, split.baby(offset)) - babies_.begin();
    giant.terms.push_back(
        {static_cast<size_t>(baby),
         tracer.vector(before_giant_step(shared, offset, giant.steps), shared->bound)});
  }
  for (int64_t& baby : babies_) baby *= split.direction;
  for (auto& entry : giants) giants_.push_back(std::move(entry.second));

  // From whole distances to what is left to go after each giant step's terms are added.
  for (size_t i = 0; i + 1 < giants_.size(); ++i) giants_[i].steps -= giants_[i + 1].steps;
  giants_.back().steps = wrap(giants_.back().steps, period);
}

std::vector<trace::Value> LinearMap::baby_steps(trace::Value x) const {
  if (rotations_ == Rotations::hoisted) return rotate_hoisted(x, babies_);
  std::vector<trace::Value> rotated;
  int64_t reached = 0;
  for (const int64_t baby : babies_) {
    x = rotate(x, baby - reached);
    reached = baby;
    rotated.push_back(x);
  }
  return rotated;
}

trace::Value LinearMap::operator()(trace::Value x, ckks::Scale scale) const {
  const std::vector<trace::Value> rotated = baby_steps(x);
  trace::Value sum;
  for (const Giant& giant : giants_) {
    // The terms have a sum of their own, which need not wait for the giant step before.
    trace::Value terms;
    for (const Term& term : giant.terms) {
      const trace::Value product = multiply(rotated[term.baby], term.diagonal, scale);
      terms = terms ? terms + product : product;
    }
    sum = rotate(sum ? sum + terms : terms, giant.steps);
  }
  return sum;
}

}  // namespace fhemem::library
