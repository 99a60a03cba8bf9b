#pragma once

#include "fhemem/sw/workloads/network/activations.hpp"
#include "fhemem/sw/workloads/network/linear.hpp"

// A network on ciphertexts, in the packing of packing.hpp.
namespace fhemem::workloads::network {

// All that does not depend on the ring.
class Compiler {
 public:
  // That ciphertexts pass through, each counted once for each activation.
  static constexpr size_t most_activations = 1024;

  // Every layer must be needed by an output.
  Compiler(std::shared_ptr<const Network> network, Bounds bounds);

  const Network& network() const { return *network_; }
  const Bounds& bounds() const { return bounds_; }
  const Activations& activations() const { return activations_; }
  // Whether pack() applies a scaling that the network begins with.
  bool scales_inputs() const;

  // The smallest secure ring that has each layer in one ciphertext and holds the levels, or else
  // the chain that bootstraps.
  ckks::Settings default_settings() const;

  trace::Program compile(const ckks::Parameters& parameters, Circuit::Options options) const;

  // The program's inputs in a ring of so many slots, from the values of each of the network's.
  std::vector<ckks::Slots> pack(std::span<const Values> inputs, size_t ring) const;
  // The values of the network's outputs, one after another.
  Values pick(const std::vector<ckks::Slots>& outputs, size_t ring) const;

 private:
  class Recorder;

  void choose_units();
  size_t step_of(const Port& port) const;
  size_t largest_page() const;

  std::shared_ptr<const Network> network_;
  Bounds bounds_;
  Activations activations_;
  std::vector<Step> steps_;
  std::vector<Packing> packings_;
  std::vector<double> units_;  // each step's slots hold its values divided by this
};

}  // namespace fhemem::workloads::network
