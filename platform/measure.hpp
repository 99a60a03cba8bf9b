#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fhemem/platform/cost/breakdown.hpp"
#include "fhemem/platform/scenario/scenario.hpp"

// Micro-benchmarks of the memory itself. docs/reference/cost.md gives their method.
namespace fhemem::platform {

// Modular products, with every subarray set of the machine making them.
struct Products {
  int bits = 0;  // of the modulus
  double per_s = 0;
  double bytes_per_s = 0;    // of both operands, at 4 bytes each up to 32 bits, and else 8
  cost::Breakdown energy_j;  // of one
  double power_w = 0;
};

// What the HDLs and MDLs of the whole machine carry in transforms of N = 2^16.
struct NttLinks {
  double peak_bytes_per_s = 0;       // during the fastest stage's exchange
  double slowest_bytes_per_s = 0;    // during the slowest stage's
  double sustained_bytes_per_s = 0;  // over whole transforms
};

struct Measurements {
  Scenario scenario;
  std::vector<Products> products;
  std::optional<NttLinks> ntt_links;  // FIMDRAM has none
  std::vector<std::string> warnings;
};

// Runs bbops on the scenario's memory at `fast` fidelity, without data, from a host that costs
// nothing. Each width is from 28 to 61 bits. Like simulate(), it can be called once in a process.
Measurements measure(Scenario scenario, const std::vector<int>& modulus_bits = {32, 61});

std::string to_json(const Measurements& measurements);
std::string summary(const Measurements& measurements);

}  // namespace fhemem::platform
