#pragma once

#include <functional>

#include "fhemem/sw/ckks/polynomial.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs {

using ckks::Slots;

// Sees each node's value, and that of its operand `a` if that is encrypted.
using Watcher = std::function<void(uint32_t node, const Slots& value, const Slots& a)>;

// Sees that operand before the node is evaluated.
using Preview = std::function<void(uint32_t node, const Slots& a)>;

// Runs the program unencrypted, from the definitions of its operations. `inputs` has one entry of
// `slots` values for each input that an output needs, in order. The result has one for each output.
std::vector<Slots> evaluate(const Source& source, size_t slots, const std::vector<Slots>& inputs,
                            const Watcher& watcher = {}, const Preview& preview = {});

}  // namespace fhemem::programs
