#pragma once

#include "fhemem/sw/trace/program.hpp"

namespace fhemem::trace {

// What an unencrypted evaluation may hold at once: 2 GiB, or 4096 values at N = 2^16.
constexpr size_t max_held_slots = size_t{1} << 27;
void check_held_slots(size_t slots);

// Ways to watch an evaluation, or to disturb it. Each may be empty.
struct Hooks {
  std::function<void(ValueId, Slots&)> result = {};
  std::function<void(const Op&, Slots&)> plaintext = {};  // before the operation uses it
  std::function<long double(const Op&)> constant = {};    // in place of Program::constants
};

std::vector<Slots> evaluate(const Program& program, const std::vector<Slots>& inputs,
                            const Hooks& hooks);

}  // namespace fhemem::trace
