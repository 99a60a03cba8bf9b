#pragma once

#include <map>

#include "fhemem/sw/programs/mlir/machine.hpp"

namespace fhemem::programs::mlir {

// The `preprocessing` dialect, in which one function leaves plaintexts for another. A store changes
// its storage in place.
class Storages {
 public:
  explicit Storages(Machine& machine) : machine_(machine) {}

  Value run(const Op& op, Operands operands);

 private:
  using Key = std::vector<int64_t>;  // the storage, the site and the indices

  Key key(const Op& op, Operands operands, size_t storage) const;

  Machine& machine_;
  double count_ = 0;
  std::map<Key, Value> stored_;
};

}  // namespace fhemem::programs::mlir
