#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "fhemem/sw/mapper/planning/costs.hpp"
#include "fhemem/sw/mapper/planning/slot_grid.hpp"

// Where a program's stages run and its constants lie. Sizes are in limbs.
//
// The pipelines lie one after another from bank 0, and the data memory at the end. Addresses are
// those of the first pipeline.
namespace fhemem::mapper {

// Consecutive steps that one unit runs for each input.
struct Stage {
  uint32_t first = 0;
  uint32_t end = 0;
  uint32_t constants = 0;      // that it reads
  uint32_t constant_room = 0;  // that they take, if every bank gave as much as the first
  uint32_t largest_constant = 0;
  uint32_t working = 0;       // the most that one input holds in it
  uint32_t loaded = 0;        // constants that do not stay in the unit
  double compute_cycles = 0;  // an estimate, for one input
};

struct Arrangement {
  uint32_t unit_banks = 0;
  uint32_t units = 1;  // in a pipeline. Stage s runs on unit s mod this, in round s / this.
  uint32_t pipeline_banks = 0;  // its units, and then banks for what they have no room for
  uint32_t pipelines = 1;
  uint32_t batch = 1;  // inputs that a pipeline takes at once
  uint32_t first_data_bank = 0;
  uint32_t data_banks = 0;
  bool spills_to_data_memory = false;  // only a lone pipeline may
  bool parks_inputs = false;           // they lie outside the units, and are copied in for each use
  std::vector<Stage> stages{};
  std::vector<std::vector<uint32_t>> resident{};  // by unit: the groups that stay in it
  std::vector<bool> in_data_memory{};             // by group
  uint64_t data_limbs = 0;
  double estimated_interval_cycles = 0;

  uint32_t rounds() const { return static_cast<uint32_t>((stages.size() + units - 1) / units); }
  // What a unit holds of the live values.
  uint32_t held(const Live& live) const {
    return live.limbs - (parks_inputs ? live.input_limbs : 0);
  }
  // Inputs then follow each other through the units in step, and a batch is no limit on the rate.
  bool streams() const { return units > 1 && rounds() == 1; }
  // The fewest pipelines that fill whole runs of so many banks.
  uint32_t pipelines_in(uint32_t banks) const { return banks / std::gcd(banks, pipeline_banks); }
  // Those that have some channels to themselves are an island.
  uint32_t island() const { return pipelines_in(isa::banks_per_channel); }
  // Whether pipelines pass constants on, and so depend on each other.
  bool relays() const { return data_limbs != 0 && pipelines > 1; }
};

struct PlacedLimb {
  isa::RowAddress address = 0;
  Prime prime = 0;
};

struct ConstantCopy {
  uint32_t unit = nowhere;  // nowhere for the data memory
  std::vector<PlacedLimb> limbs;
};

struct Homes {
  // By unit and prime: the table of `ntt`, which that of `intt` follows.
  std::vector<std::vector<PlacedLimb>> tables;
  std::vector<std::vector<ConstantCopy>> constants;  // by group
  uint32_t data_slots = 0;                           // that constants take in each data bank
};

// Neighbouring sets of a bank.
struct Region {
  uint32_t first = 0;
  uint32_t count = 0;
};

// What is mapped, and onto what.
struct Problem {
  Problem(LimbProgram limb_program, const isa::Geometry& machine, Options choices);

  LimbProgram program;
  isa::Geometry geometry;
  Options options;
  SlotGrid grid;
  Costs costs;

  uint32_t primes() const { return static_cast<uint32_t>(program.moduli.size()); }
  uint32_t limbs_of(uint32_t group) const {
    return static_cast<uint32_t>(program.constants[group].primes.size());
  }
  isa::Route route(uint32_t from, uint32_t to) const {
    return isa::route(geometry, options.bank_chain, from, to);
  }

  // The first sets of a bank are nearest to its port, and take what arrives for a conversion. The
  // primes of the bank share the rest, so that their work uses separate stretches of MDL.
  Region landing_region() const;
  Region region_of(Prime prime, uint32_t unit_banks) const;
};

struct Plan : Problem {
  // Throws an InputError, saying how much is needed and how much there is, if it does not fit.
  explicit Plan(Problem problem);

  Arrangement arrangement;
  Homes homes;

  // Prime i lives in bank i of a unit, round-robin.
  uint32_t bank_of(Prime prime, uint32_t unit) const {
    return unit * arrangement.unit_banks + prime % arrangement.unit_banks;
  }
  uint32_t physical_bank(uint32_t bank, uint32_t pipeline) const {
    const uint32_t size = arrangement.pipeline_banks;
    return bank < size ? bank + pipeline * size : bank;
  }
  isa::RowAddress physical(isa::RowAddress address, uint32_t pipeline = 0) const {
    return physical_bank(isa::bank_of(address), pipeline) * isa::rows_per_bank +
           address % isa::rows_per_bank;
  }
  // Where a pipeline reads what the first takes from `from` to `to`. What the first reads from the
  // data memory, the others read from the one before.
  isa::RowAddress source(isa::RowAddress from, isa::RowAddress to, uint32_t pipeline) const {
    const bool relayed = pipeline > 0 && isa::bank_of(from) >= arrangement.pipeline_banks;
    return relayed ? physical(to, pipeline - 1) : physical(from, pipeline);
  }
};

}  // namespace fhemem::mapper
