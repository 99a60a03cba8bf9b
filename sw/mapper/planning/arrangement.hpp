#pragma once

#include <numeric>
#include <string>
#include <vector>

#include "fhemem/isa/geometry.hpp"
#include "fhemem/sw/mapper/limb_program.hpp"

// Which banks run which part of a program. Sizes are in limbs.
//
// The pipelines lie one after another from bank 0, and a data memory that they share at the end.
// Banks and addresses are those of the first pipeline.
namespace fhemem::mapper {

// Consecutive steps that one unit runs for each input.
struct Stage {
  uint32_t first = 0;
  uint32_t end = 0;
  uint32_t pool = 0;
  uint32_t constants = 0;      // that it reads
  uint32_t constant_room = 0;  // that they take, if every bank gave as much as the first
  uint32_t largest_constant = 0;
  uint32_t working = 0;       // the most that one input holds in it
  uint32_t loaded = 0;        // constants that do not stay in the unit
  double compute_cycles = 0;  // an estimate, for one input
};

// A constant that stays in a unit, as far as steps up to some level read it.
struct Resident {
  uint32_t group = 0;
  uint16_t level = UINT16_MAX;
};

// Neighbouring units that hold the same constants, so that any of them can run the pool's stages.
struct Pool {
  uint32_t banks = 0;  // in each unit
  uint32_t units = 1;
  uint32_t seats = 1;    // inputs that a unit works on at once
  uint32_t working = 0;  // the most that they hold, if that is known
  uint32_t first_bank = 0;
  uint32_t first_unit = 0;
  std::vector<Prime> primes{};  // with which its stages work
  std::vector<Resident> resident{};
};

// Where an input is at some moment.
struct Position {
  uint32_t stage = 0;
  uint32_t step = 0;
  bool seated = false;  // or else it waits for a unit
};

struct Arrangement {
  std::string strategy{};
  // Whether each input finds its own way from pool to pool. Otherwise each pool is one unit, stage
  // s runs on unit s mod `units` in round s / `units`, and the inputs of a batch go through
  // together.
  bool flows = false;
  uint32_t unit_banks = 0;      // of the largest unit
  uint32_t units = 1;           // in a pipeline
  uint32_t compute_banks = 0;   // theirs
  uint32_t pipeline_banks = 0;  // those, and then a store for what they have no room for
  uint32_t pipelines = 1;
  uint32_t batch = 1;  // inputs that the host can give a pipeline at once
  // Where the constants lie that stay in no unit. If inputs flow, that is each pipeline's store.
  uint32_t first_data_bank = 0;
  uint32_t data_banks = 0;
  bool spills_to_data_memory =
      false;                  // only a lone pipeline may, if the data memory lies outside it
  bool parks_inputs = false;  // they lie outside the units, and are copied in for each use
  std::vector<Stage> stages{};
  std::vector<Pool> pools{};
  std::vector<bool> in_data_memory{};  // by group
  uint64_t data_limbs = 0;
  std::vector<Position> full{};  // if inputs flow: those in a pipeline that has long been full
  double estimated_interval_cycles = 0;
  double least_interval_cycles = 0;  // that its loads allow

  // By pool: the cycles for each of the machine's inputs, if its units never stood empty.
  std::vector<double> paces() const {
    std::vector<double> cycles(pools.size());
    for (const Stage& stage : stages) {
      const Pool& pool = pools[stage.pool];
      cycles[stage.pool] += stage.compute_cycles / pool.units / pool.seats / pipelines;
    }
    return cycles;
  }

  uint32_t rounds() const {
    return flows ? 1 : static_cast<uint32_t>((stages.size() + units - 1) / units);
  }
  uint32_t round_of(size_t stage) const { return flows ? 0 : static_cast<uint32_t>(stage / units); }
  const Pool& pool_of(size_t stage) const { return pools[stages[stage].pool]; }
  // What a unit holds of the live values.
  uint32_t held(const Live& live) const {
    return live.limbs - (parks_inputs ? live.input_limbs : 0);
  }
  // Inputs then follow each other through the units in step, and a batch is no limit on the rate.
  bool streams() const { return !flows && units > 1 && rounds() == 1; }
  // In a pipeline that is full.
  uint32_t in_flight() const {
    return flows ? static_cast<uint32_t>(full.size()) : streams() ? units : batch;
  }
  // The fewest pipelines that fill whole runs of so many banks.
  uint32_t pipelines_in(uint32_t banks) const { return banks / std::gcd(banks, pipeline_banks); }
  // Those that have some channels to themselves are an island.
  uint32_t island() const { return pipelines_in(isa::banks_per_channel); }
  // Whether pipelines pass constants on, and so depend on each other.
  bool relays() const { return !flows && data_limbs != 0 && pipelines > 1; }

  // Gives the pools their banks, in their order, and counts them.
  void place_pools() {
    unit_banks = units = compute_banks = 0;
    for (Pool& pool : pools) {
      pool.first_unit = units;
      pool.first_bank = compute_banks;
      units += pool.units;
      compute_banks += pool.units * pool.banks;
      unit_banks = std::max(unit_banks, pool.banks);
    }
  }
};

}  // namespace fhemem::mapper
