#pragma once

#include <functional>

#include "fhemem/sw/trace/program.hpp"
#include "fhemem/sw/workloads/lola_network.hpp"

// LoLa-MNIST on ciphertexts. As in its authors' packing, the client lays out one ciphertext for
// each of the kernel's 25 taps, so the convolution needs no rotation. The first dense layer is 16
// diagonals, as 4 baby steps by 4 giant steps, and the second is one product. Each ends in a sum.
namespace fhemem::workloads::lola {

// One level for each of the network's five multiplications.
constexpr int depth = 5;

// Asked only when a plaintext's slots are.
using Weights = std::function<const Network&()>;

struct Recording {
  trace::Program program;
  // The slots of the inputs that follow the image's, if the weights are encrypted.
  std::vector<trace::Generator> encrypted_weights;
};

Recording record(const ckks::Parameters& parameters, const Weights& weights, bool encrypt_weights);

// The image's inputs, one for each tap of the kernel.
std::vector<ckks::Slots> pack(std::span<const uint8_t> image, size_t slots);

// The ten scores among the program's outputs.
std::vector<double> unpack(const std::vector<ckks::Slots>& outputs);

}  // namespace fhemem::workloads::lola
