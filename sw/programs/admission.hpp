#pragma once

#include "fhemem/sw/programs/evaluate.hpp"

namespace fhemem::programs {

// What the compiled program can hold at one node.
struct Room {
  int level = 0;
  double limit = 0;            // that the modulus sets
  double bootstrap_bound = 0;  // 0 if the value is not bootstrapped
  double next_limit = 0;       // with one more prime
};

// As evaluate(), but refuses values that the encrypted program would get wrong, with their line.
std::vector<Slots> evaluate_within(const Source& source, const std::vector<Room>& rooms,
                                   size_t slots, const std::vector<Slots>& inputs);

}  // namespace fhemem::programs
