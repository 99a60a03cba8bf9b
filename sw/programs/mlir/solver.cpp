#include <algorithm>
#include <cstdlib>
#include <utility>

#include "fhemem/sw/programs/mlir/relation.hpp"

namespace fhemem::programs::mlir {

Solver::Solver(const Relation& relation, Spend spend)
    : relation_(relation), spend_(std::move(spend)) {
  constexpr size_t terms_a_step = 64;
  size_t terms = relation.variables;
  for (const Affine& condition : relation.conditions) {
    conditions_.push_back({{condition.terms.begin(), condition.terms.end()}, condition.constant});
    terms += condition.terms.size() + 1;
  }
  steps_a_pass_ += terms / terms_a_step;
}

// No term may fall further below its largest value than the largest sum is above 0.
bool Solver::narrow(Box& box) const {
  for (bool changed = true; std::exchange(changed, false);) {
    spend_(steps_a_pass_);
    for (const Condition& condition : conditions_) {
      int64_t slack = condition.constant;
      for (const auto& [variable, factor] : condition.terms) {
        slack += factor * (factor > 0 ? box[variable].high : box[variable].low);
      }
      if (slack < 0) return false;
      for (const auto& [variable, factor] : condition.terms) {
        Interval& interval = box[variable];
        if (std::abs(factor) * (interval.high - interval.low) <= slack) continue;
        if (factor > 0) {
          interval.low = interval.high - slack / factor;
        } else {
          interval.high = interval.low + slack / -factor;
        }
        changed = true;
      }
    }
  }
  return true;
}

std::optional<Solver::Box> Solver::enclose(const Shape& shape) const {
  // A bound that came from this one, and not from the relation, is still beyond max_coordinate.
  constexpr int64_t far = 2 * max_coordinate;
  Box box(relation_.variables, {-far, far});
  for (size_t d = 0; d < shape.size(); ++d) box[relation_.from[d]] = {0, shape[d] - 1};
  for (const size_t variable : relation_.to) box[variable].low = 0;
  if (!narrow(box)) return Box{};
  const auto is_far = [](Interval i) { return std::max(-i.low, i.high) > max_coordinate; };
  if (std::ranges::any_of(box, is_far)) return std::nullopt;
  return box;
}

void Solver::visit(Box box, const std::function<void(const Box&)>& point) const {
  while (narrow(box)) {
    // The narrowest choice is the likeliest to settle the others.
    const auto chosen = std::ranges::min_element(
        box, {}, [](Interval i) { return i.low == i.high ? INT64_MAX : i.high - i.low; });
    if (chosen == box.end() || chosen->low == chosen->high) return point(box);
    const Interval whole = *chosen;
    chosen->high = whole.low + (whole.high - whole.low) / 2;
    visit(box, point);
    *chosen = {chosen->high + 1, whole.high};
  }
}

}  // namespace fhemem::programs::mlir
