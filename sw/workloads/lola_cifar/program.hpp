#pragma once

#include <memory>

#include "fhemem/sw/trace/program.hpp"
#include "fhemem/sw/workloads/common/weights.hpp"

// LoLa-CIFAR (Brutzkus et al., "Low Latency Privacy Preserving Inference", 2019) on ciphertexts.
// The client lays out one ciphertext for each of the first kernel's 192 taps. The second
// convolution is 25 baby steps of each of 3 ciphertexts by 64 giant steps, and the dense layer 16
// diagonals.
namespace fhemem::workloads::lola_cifar {

constexpr size_t image_side = 32;

// 3x32x32 -> 83x14x14 -> 112x7x7 -> 10, with a square after each convolution.
// It declares its layers to `weights`.
network::Network build(const std::shared_ptr<Weights>& weights);

// Its one output has the scores in the real parts of its first slots.
trace::Program record(const ckks::Parameters& parameters, const network::Network& net);

// The program's inputs, one for each tap of the first kernel.
std::vector<ckks::Slots> pack(const network::Values& image);

}  // namespace fhemem::workloads::lola_cifar
