#pragma once

#include <unordered_map>
#include <vector>

#include "fhemem/sw/programs/mlir/cursor.hpp"

namespace fhemem::programs::mlir {

// Numbers the values of a function as they are named. A region's names end with it.
class Scope {
 public:
  // The first of `count` new values. An empty name cannot be used.
  uint32_t define(Cursor& in, const std::string& name, uint32_t count = 1);
  // Reads %name or %name#index.
  uint32_t use(Cursor& in) const;

  size_t mark() const { return order_.size(); }
  void forget_since(size_t mark);

  uint32_t size() const { return size_; }

 private:
  struct Run {
    uint32_t first = 0;
    uint32_t count = 0;
  };

  std::unordered_map<std::string, Run> runs_;
  std::vector<std::string> order_;
  uint32_t size_ = 0;
};

}  // namespace fhemem::programs::mlir
