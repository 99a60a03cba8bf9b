#pragma once

#include <span>
#include <vector>

#include "fhemem/sw/mapper/planning/arrangement.hpp"
#include "fhemem/sw/mapper/planning/problem.hpp"

// Where an arrangement's constants lie. Addresses are those of the first unit of a pool, in the
// first pipeline.
namespace fhemem::mapper {

struct PlacedLimb {
  isa::RowAddress address = 0;
  Prime prime = 0;
};

struct ConstantCopy {
  uint32_t pool = nowhere;        // nowhere for the data memory
  std::vector<PlacedLimb> limbs;  // those that the pool does not read have the address nowhere
};

// Neighbouring sets of a bank.
struct Region {
  uint32_t first = 0;
  uint32_t count = 0;
};

// The place of a prime in each unit of a pool. The primes of a bank have separate runs of sets, so
// that their work uses separate stretches of MDL.
struct PrimeHome {
  uint32_t bank = 0;  // within the unit
  Region region{};
  std::array<isa::RowAddress, 2> tables{nowhere, nowhere};  // of `ntt` and of `intt`
};

struct Homes {
  std::vector<std::vector<PrimeHome>> primes;        // by pool and prime
  std::vector<std::vector<ConstantCopy>> constants;  // by group
  uint32_t data_slots = 0;                           // that constants take in each data bank
};

struct Plan : Problem {
  Plan(const Problem& problem, Arrangement chosen);

  Arrangement arrangement;
  Homes homes;

  // The slots of the twiddle tables in a pool's first unit.
  std::vector<PlacedLimb> tables(uint32_t pool) const;

  uint32_t physical_bank(uint32_t bank, uint32_t pipeline) const {
    const uint32_t size = arrangement.pipeline_banks;
    return bank < size ? bank + pipeline * size : bank;
  }
  isa::RowAddress physical(isa::RowAddress address, uint32_t pipeline = 0) const {
    return isa::in_bank(address, physical_bank(isa::bank_of(address), pipeline));
  }
  // Where a pipeline reads what the first takes from `from` to `to`. What the first reads from the
  // data memory, the others read from the one before.
  isa::RowAddress source(isa::RowAddress from, isa::RowAddress to, uint32_t pipeline) const {
    const bool relayed = pipeline > 0 && isa::bank_of(from) >= arrangement.pipeline_banks;
    return relayed ? physical(to, pipeline - 1) : physical(from, pipeline);
  }
};

}  // namespace fhemem::mapper
