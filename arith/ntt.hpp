#pragma once

#include <cstdint>
#include <span>

#include "fhemem/arith/evaluation_order.hpp"
#include "fhemem/arith/ntt_tables.hpp"
#include "fhemem/arith/simd.hpp"

namespace fhemem::arith {

// The scale and the order cost nothing: both are folded into stages that run anyway.
struct NttOptions {
  uint64_t scale = 1;       // multiplies the result
  EvaluationOrder order{};  // its half_run is 1, or from 16 to longest_half_run and at most N/2
  Simd simd = active_simd();
};

// The negacyclic transform of N = 2^log_n words modulo q. Coefficients are in natural order, and
// entry p of a transform is the value at psi^(2 * reverse(p) + 1). All words, in and out, are below
// q. `dst` and `src` are the same words or do not overlap. Threads may share one Ntt.
class Ntt {
 public:
  static constexpr uint32_t longest_half_run = 512;

  static constexpr int min_log_n = 7;
  static constexpr int max_log_n = 17;

  // It is an InputError unless q is odd and of at most 61 bits, and psi^N is -1 modulo q.
  Ntt(int log_n, uint64_t q, uint64_t psi);
  // With psi = primitive_root(q, log_n).
  Ntt(int log_n, uint64_t q);

  int log_n() const { return forward_.log_n; }
  size_t size() const { return size_t{1} << log_n(); }
  uint64_t modulus() const { return forward_.q; }
  uint64_t psi() const { return psi_; }

  void forward(std::span<uint64_t> dst, std::span<const uint64_t> src,
               const NttOptions& options = {}) const;
  // The exact inverse of forward(): it includes the division by N.
  void inverse(std::span<uint64_t> dst, std::span<const uint64_t> src,
               const NttOptions& options = {}) const;

  void forward(std::span<uint64_t> words, const NttOptions& options = {}) const {
    forward(words, words, options);
  }
  void inverse(std::span<uint64_t> words, const NttOptions& options = {}) const {
    inverse(words, words, options);
  }

 private:
  void check(size_t dst_size, size_t src_size, EvaluationOrder order) const;

  uint64_t psi_;
  NttTables forward_;
  NttTables inverse_;
};

}  // namespace fhemem::arith
