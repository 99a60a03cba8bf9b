#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "fhemem/sw/ckks/polynomial.hpp"
#include "fhemem/sw/mapper/lowering/evaluator.hpp"
#include "fhemem/sw/verify/document.hpp"
#include "fhemem/sw/verify/verify.hpp"

// What the three forms of file have in common.
namespace fhemem::verify {

// In coefficient form, as the files have them.
using Polynomials = std::vector<ckks::Polynomial>;

// Data that is well formed but cannot be right, so that nothing can be computed from it.
struct InconsistentData : std::runtime_error {
  InconsistentData(const Node& node, const std::string& cause)
      : runtime_error(cause), path(node.path()) {}

  std::string path;
};

// Takes and gives evaluation form: the transforms around it are added.
using Body =
    std::function<std::vector<mapper::Poly>(mapper::Evaluator&, std::vector<mapper::Poly>)>;

// Work for the memory. Limb i of each input is modulo prime i.
struct Computation {
  int log_n = 0;
  mapper::Basis basis;
  Polynomials inputs;
  Body body{};
  Polynomials key{};  // in evaluation form, by digit and part; see whole_key()
};

// A computation's key: for every level, with all the special primes.
mapper::KeyRef whole_key(const mapper::Basis& basis);

class Session {
 public:
  Session(driver::Driver& driver, const mapper::Options& options)
      : driver_(driver), options_(options) {}

  // The results of the computation's body, from the memory.
  Polynomials compute(const Computation& computation,
                      driver::Form results = driver::Form::coefficients);

  void report(Check check) { checks_.push_back(std::move(check)); }
  // Compares with a polynomial of the file, or with an array of them if there are several.
  void compare(const Node& expected, const Polynomials& computed, std::string_view remark = {});
  // An answer that nothing checks must not look as if it had passed.
  void refuse_other_data(const Node& object, const std::vector<std::string_view>& known);

  // Runs `checks`, and reports an InconsistentData that ends them.
  void attempt(const std::function<void()>& checks);

  std::vector<Check> take_checks() { return std::move(checks_); }

 private:
  driver::Driver& driver_;
  mapper::Options options_;
  std::vector<Check> checks_;
};

// The ring size, from the length of an array of coefficients. The field N must agree.
int read_log_n(const Node& object, const Node& coefficients);
uint64_t read_prime(const Node& node, int log_n);
std::vector<uint64_t> read_primes(const Node& array, int log_n);
void require_distinct(const Node& array, std::vector<uint64_t> primes);
ckks::Polynomial read_polynomial(const Node& node, std::span<const uint64_t> primes, int log_n);
uint32_t read_galois_element(const Node& node, int log_n);

// A Body.
std::vector<mapper::Poly> rescale(mapper::Evaluator& evaluator, std::vector<mapper::Poly> parts);

void check_ckks_file(const Node& root, Session& session);

}  // namespace fhemem::verify
