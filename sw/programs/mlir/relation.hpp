#pragma once

#include <functional>

#include "fhemem/sw/programs/mlir/types.hpp"

// Relations between tuples of whole numbers, in the notation of the Integer Set Library:
//   { [i] -> [ct, slot] : ct = 0 and (slot - i) mod 8 = 0 and 0 <= slot <= 1023 }
namespace fhemem::programs::mlir {

// With these, no sum of terms passes 2^63.
constexpr size_t max_variables = 64;
constexpr int64_t max_coefficient = int64_t{1} << 24;
constexpr int64_t max_coordinate = int64_t{1} << 31;

// The constant plus each coefficient times its variable.
struct Affine {
  std::map<size_t, int64_t> terms = {};  // none is 0
  int64_t constant = 0;

  bool operator==(const Affine&) const = default;
};

struct Relation {
  std::vector<size_t> from;  // the variables of each tuple
  std::vector<size_t> to;
  size_t variables = 0;            // with those of `exists`, and one for each quotient
  std::vector<Affine> conditions;  // each is at least 0
};

Relation read_relation(Cursor in);

struct Interval {
  int64_t low = 0;
  int64_t high = 0;
};

// Finds a relation's points by halving intervals, and narrowing each by the others.
class Solver {
 public:
  using Box = std::vector<Interval>;  // for each variable
  using Spend = std::function<void(size_t steps)>;

  Solver(const Relation& relation, Spend spend);

  // A box around the points whose first tuple is an index of this shape, and whose second is not
  // negative. There is none if they are not bounded. An empty one has no points.
  std::optional<Box> enclose(const Shape& shape) const;

  // Each point is a box whose intervals hold one number.
  void visit(Box box, const std::function<void(const Box&)>& point) const;

 private:
  struct Condition {
    std::vector<std::pair<size_t, int64_t>> terms;
    int64_t constant = 0;
  };

  bool narrow(Box& box) const;

  const Relation& relation_;
  Spend spend_;
  std::vector<Condition> conditions_;
  size_t steps_a_pass_ = 1;
};

}  // namespace fhemem::programs::mlir
