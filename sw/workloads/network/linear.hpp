#pragma once

#include <map>
#include <tuple>

#include "fhemem/sw/workloads/common/packed.hpp"
#include "fhemem/sw/workloads/network/packing.hpp"

namespace fhemem::workloads::network {

// A step's values as ciphertexts.
struct Packed {
  std::vector<Cipher> pieces;
  Packing packing;
  double unit = 1;  // the slots hold the values divided by it
};

// For each ciphertext of a packing, the vector that has rule(i) in the slot of value i.
std::vector<library::Plain> tabulate(Circuit& circuit, const Packing& packing,
                                     const std::function<double(size_t)>& rule);

// Records linear steps by their diagonals, in baby steps and giant steps. They share their masks.
//
// The diagonals of a convolution or a pooling lie on a grid of columns, rows and pages. If the ring
// has room for several copies of the maps, one level masks the copies, each rotated differently,
// into one ciphertext, and each copy covers its share of the grid. Any other step takes its operand
// however that is packed. It has as many diagonals as its shorter side has slots, and a
// rotate-and-sum covers the rest.
class Multiplier {
 public:
  // A ciphertext's share of a diagonal counts as one.
  static constexpr size_t most_diagonals = size_t{1} << 17;

  explicit Multiplier(Circuit& circuit) : circuit_(circuit) {}

  // Takes one level, or two where a window's maps leave room for copies. It is an InputError, which
  // names no place, if the diagonals so far are too many.
  Packed operator()(const Step& step, const Packed& x, const Packing& to, double unit);

 private:
  Cipher spread(Cipher x, size_t start, const std::vector<Axis>& copies, size_t region,
                std::vector<size_t>& shifts);

  Circuit& circuit_;
  size_t diagonals_ = 0;
  std::map<std::tuple<size_t, size_t, size_t>, library::Plain> masks_;
};

}  // namespace fhemem::workloads::network
