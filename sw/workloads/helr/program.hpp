#pragma once

#include "fhemem/sw/library/circuit.hpp"
#include "fhemem/sw/workloads/helr/training.hpp"

// The training on ciphertexts. A batch is packed along diagonals, so one rotate-and-sum, one mask,
// one replication and one cubic serve all of it. The mask carries the cubic's leading coefficient,
// the learning rate and the momentum's factor, which keeps an iteration to 4 levels. After every
// second one, a single bootstrap of complex slots refreshes both the weights and the momentum.
namespace fhemem::workloads::helr {

// Its one output has the weights in its first slots.
trace::Program record(library::Circuit circuit, const Plan& plan);

// The program's inputs: the first weights, which are zero, and then the batches.
std::vector<ckks::Slots> pack(const Plan& plan, std::span<const Row> rows, size_t slots);

}  // namespace fhemem::workloads::helr
