#pragma once

#include <map>

#include "fhemem/sw/mapper/pools/pieces.hpp"

namespace fhemem::mapper {

// The stages that will share a pool.
struct Group {
  RoomNeeded needs;
  uint32_t banks = 0;
  double cost = 0;
  std::vector<uint32_t> pieces{};
  std::map<uint32_t, uint32_t> plaintexts{};  // by how many of them each is read
  uint32_t plain_limbs = 0;
};

// Stages with the same keys go together. Others join them where there is room, if their keys are
// there already or if they would leave a unit of their own mostly idle.
std::vector<Group> group_pieces(const Problem& problem, const Sizer& sizer,
                                const std::vector<Piece>& pieces);

// One unit for a group. It keeps the keys, and the most used plaintexts that it has room for.
Pool pool_for(const Problem& problem, const Sizer& sizer, const Group& group, uint32_t banks,
              uint32_t seats);

}  // namespace fhemem::mapper
