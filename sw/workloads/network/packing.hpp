#pragma once

#include "fhemem/sw/workloads/network/steps.hpp"

namespace fhemem::workloads::network {

// The multiplexed packing of Lee et al., "Low-Complexity Deep Convolutional Neural Networks on
// Fully Homomorphic Encryption Using Multiplexed Parallel Convolutions" (2022), for maps of any
// size. The slots are pages of rows and columns. A page interleaves several maps, so that a strided
// window leaves each value where it was. A vector has pages of one slot. Unused slots hold zero.
struct Packing {
  struct Side {
    bool operator==(const Side&) const = default;

    size_t slots = 1;  // a power of two
    size_t gap = 1;    // between the neighbours of one map
  };

  size_t page() const { return rows.slots * columns.slots; }
  size_t extent() const;  // the slots of all its pages
  // In a ring of so many slots. Pages that do not fit go on in further ciphertexts.
  size_t period(size_t ring) const;
  size_t ciphertexts(size_t ring) const { return (extent() + ring - 1) / ring; }
  // The value that each slot of each ciphertext's period holds, or `none`.
  std::vector<size_t> elements(size_t ring) const;

  bool operator==(const Packing&) const = default;

  Maps maps;
  Side rows = {};
  Side columns = {};
};

// That of each step's result. A step loses its window if its operand is not packed as those maps.
std::vector<Packing> choose_packings(const Network& network, std::vector<Step>& steps);

}  // namespace fhemem::workloads::network
