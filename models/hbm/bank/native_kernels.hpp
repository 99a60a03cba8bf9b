#pragma once

#include <map>
#include <mutex>

#include "fhemem/arith/ntt.hpp"
#include "fhemem/isa/bbop.hpp"
#include "fhemem/models/hbm/bank/storage.hpp"

namespace fhemem::hbm {

// Gives each bbop's result with vector kernels, and the same bits as its micro-program. Threads may
// run bbops at once if none writes a tile that another uses.
class NativeKernels {
 public:
  explicit NativeKernels(Storage& storage) : storage_(storage) {}

  // A transform whose table is not a twiddle table has no such result, and throws a PlatformError.
  void run(const isa::Bbop& bbop);

 private:
  using Words = std::span<uint64_t>;
  using ConstWords = std::span<const uint64_t>;
  using Key = std::array<uint64_t, 3>;
  struct Table {
    const arith::Ntt* ntt;
    std::vector<uint64_t> words;
  };

  void compute(const isa::Bbop& bbop, Words dst, ConstWords a, ConstWords b);
  void transform(const isa::Bbop& bbop, Words dst, ConstWords a);
  const arith::Ntt& transform_of(const isa::Bbop& bbop);
  const Table* table_with(const isa::Bbop& bbop, uint64_t root_word);
  std::span<const uint32_t> permutation_of(const isa::Bbop& bbop);

  Storage& storage_;
  std::mutex mutex_;
  std::map<Key, arith::Ntt> transforms_;
  std::map<Key, Table> tables_;
  std::map<Key, std::vector<uint32_t>> permutations_;
};

}  // namespace fhemem::hbm
