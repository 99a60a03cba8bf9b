#pragma once

#include <optional>
#include <vector>

#include "fhemem/sw/ckks/client.hpp"
#include "fhemem/sw/mapper/batch.hpp"
#include "fhemem/sw/trace/program.hpp"

namespace fhemem::test {

// A prime of 60 bits, and then primes of 40.
ckks::Parameters chain(int log_n, int limbs, int dnum);

// Every kind of operation but those of bootstrapping, on operands drawn from all earlier values.
trace::Program random_program(const ckks::Parameters& parameters, uint64_t seed, int length);
trace::Program product(const ckks::Parameters& parameters);

// Empty if the mapper refuses the program.
std::optional<mapper::Mapping> map_if_it_fits(const trace::Program& program,
                                              const isa::Geometry& geometry,
                                              const mapper::Options& options);

// A program, with a client and encrypted inputs.
struct EncryptedProgram {
  explicit EncryptedProgram(trace::Program traced);

  // Runs it twice on an Interpreter, since a pass must leave the constants as it found them.
  std::vector<ckks::Ciphertext> run(const isa::Geometry& geometry = {},
                                    const mapper::Options& options = {});
  // The largest difference from the unencrypted evaluation.
  double error(const std::vector<ckks::Ciphertext>& outputs) const;

  trace::Program program;
  ckks::Client client;
  std::vector<ckks::Slots> slots;
  std::vector<ckks::Ciphertext> inputs;
  // Of the last run.
  mapper::Arrangement arrangement;
  mapper::BatchUsage usage;
};

bool same_bits(const std::vector<ckks::Ciphertext>& a, const std::vector<ckks::Ciphertext>& b);

}  // namespace fhemem::test
