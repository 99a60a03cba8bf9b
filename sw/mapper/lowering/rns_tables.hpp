#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "fhemem/sw/mapper/limb_machine.hpp"

namespace fhemem::mapper {

// The primes of a computation, and how key switching cuts them up.
struct Basis {
  std::vector<uint64_t> moduli;  // those of Q, then those of P
  int q_count = 0;
  int alpha = 1;  // primes in a digit
  // Residues in [0, q) add a multiple of 1 + X + X^2 + ... to the noise of a key switch, and that
  // is about sqrt(N) times the rest in a few slots. So a digit is centred unless P dwarfs it.
  // Known answers that were made without centring need this off.
  bool centre_digits = true;
};

// How a conversion reads its inputs.
enum class Centring : uint8_t {
  none,        // in [0, q)
  shift,       // centred: (q - 1) / 2 is added to each input, and taken back by `offsets`
  mod_change,  // centred: there is one input, and the bbop does it
};

// The constants that take a polynomial from some primes to others: intt, conversion, ntt. They
// take the Montgomery factor off and put it back, so that costs no operation.
struct Lift {
  Conversion conversion;
  Centring centring = Centring::none;
  std::vector<uint64_t> intt_factors;  // by source
  std::vector<uint64_t> offsets;       // by target
  std::vector<uint64_t> ntt_factors;   // by target
};

// Rounded division by the product D of the last primes: x / D = x * D^-1 + lift(x mod D).
struct Division {
  Lift lift;                       // includes the factor -D^-1
  std::vector<uint64_t> inverses;  // D^-1, by target
};

// A division by P and then by the top prime q, with one round of transforms for both.
struct DoubleDivision {
  Lift top;                        // from P to q, in coefficient form, with the factor -P^-1
  Lift rest;                       // from P and q to the primes below q
  std::vector<uint64_t> inverses;  // 1 / Pq, by target
};

// Works out each set of constants when it is first wanted. `special` counts the primes of P in use.
class RnsTables {
 public:
  explicit RnsTables(Basis basis) : basis_(std::move(basis)) {}

  const Basis& basis() const { return basis_; }

  const Lift& mod_up(int level, int digit, int special);
  // From level 0 to this one, and to so many primes of P.
  const Lift& mod_raise(int level, int special);
  // From a plaintext that is stored small.
  const Lift& extension(int level);
  // The product of the primes `first` to `end` - 1 of P, modulo each prime of Q.
  const std::vector<uint64_t>& special_product(int first, int end);
  const Division& mod_down(int level, int special);
  const Division& rescale(int level);
  const DoubleDivision& mod_down_and_rescale(int level, int special);

 private:
  using Primes = std::vector<Prime>;

  Primes special_primes(int count) const;
  uint64_t product(const Primes& primes, uint64_t q, size_t except = SIZE_MAX) const;
  double bits(const Primes& primes) const;
  // To multipliers[t] times the polynomial, as plain residues.
  Lift plain_lift(Primes sources, Primes targets, const std::vector<uint64_t>& multipliers,
                  Centring centring);
  // The same in Montgomery form.
  Lift lift(Primes sources, Primes targets, std::vector<uint64_t> multipliers, bool centred);
  Division division(Primes divisors, Primes targets);
  void set_offsets(Lift& lift) const;

  Basis basis_;
  uint32_t conversions_ = 0;
  std::map<std::tuple<int, int, int>, Lift> mod_ups_;
  std::map<std::pair<int, int>, Lift> mod_raises_;
  std::map<int, Lift> extensions_;
  std::map<std::pair<int, int>, std::vector<uint64_t>> special_products_;
  std::map<std::pair<int, int>, Division> mod_downs_;
  std::map<int, Division> rescales_;
  std::map<std::pair<int, int>, DoubleDivision> double_divisions_;
};

}  // namespace fhemem::mapper
