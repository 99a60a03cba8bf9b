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

// Records linear steps by their diagonals. They share their masks.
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
