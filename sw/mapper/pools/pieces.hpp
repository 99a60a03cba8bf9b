#pragma once

#include <vector>

#include "fhemem/sw/mapper/planning/arrangement.hpp"
#include "fhemem/sw/mapper/planning/problem.hpp"

// Cuts a program into stages whose keys can stay in a unit. Sizes are in limbs.
namespace fhemem::mapper {

// The room that some stages take in a unit.
struct RoomNeeded {
  std::vector<Resident> keys;  // in the order of their groups
  uint32_t key_limbs = 0;
  uint16_t level = 0;
  uint16_t special = 0;
  uint32_t working = 0;  // for each input
  // By size of unit: the part of that in its first bank, which has the most primes.
  std::array<double, 6> crowded{};

  uint32_t primes() const { return level + 1U + special; }
};

class Sizer {
 public:
  explicit Sizer(const Problem& problem);

  uint32_t limbs_of(Resident constant) const;
  void add_key(RoomNeeded& needs, Resident key) const;
  // For stages that work at the level of `needs`.
  void set_working(RoomNeeded& needs, uint32_t limbs) const;
  RoomNeeded both(RoomNeeded a, const RoomNeeded& b) const;
  // What a unit has left for plaintexts. It is negative if the rest does not fit.
  double spare(const RoomNeeded& needs, uint32_t banks, uint32_t seats) const;
  // In banks times cycles. A limb from another unit holds a pseudo-channel's IO, and one from the
  // store holds the store's too.
  double move_cost() const {
    return static_cast<double>(problem_.costs.between_channels() * isa::banks_per_pseudo_channel);
  }
  double load_cost() const { return 2 * move_cost(); }
  // A rough number beyond which more inputs in a unit only wait for each other.
  double useful_seats() const { return std::min(8U, problem_.grid.sets()); }
  // The sizes of unit to choose from, smallest first.
  const std::vector<uint32_t>& sizes() const { return sizes_; }

 private:
  const Problem& problem_;
  std::vector<std::vector<uint32_t>> limbs_by_level_;  // by group, if it has levels
  std::vector<uint32_t> sizes_;
};

struct Piece {
  Stage stage;
  RoomNeeded needs;
  uint32_t banks = 0;  // of the unit that suits it, by a rough estimate
  double cost = 0;     // in the same estimate, as banks times cycles
  std::vector<Resident> plaintexts{};
  uint32_t arriving = 0;  // what it reads of earlier stages' values
  uint32_t passing = 0;   // what is live throughout, and lies in the store
  uint32_t stored = 0;    // what goes into the store or comes out for it
};

// The cuts that cost least in all. Empty if some part of the program fits in no unit.
std::vector<Piece> cut_into_pieces(const Problem& problem, const Sizer& sizer);

}  // namespace fhemem::mapper
