#include "fhemem/sw/mapper/pools/grouping.hpp"

#include <cmath>

#include "fhemem/sw/mapper/sort_by.hpp"

namespace fhemem::mapper {
namespace {

void add_plaintext(const Problem& problem, Group& group, uint32_t plaintext, uint32_t uses) {
  uint32_t& count = group.plaintexts[plaintext];
  if (count == 0) group.plain_limbs += problem.limbs_of(plaintext);
  count += uses;
}

std::vector<Group> with_equal_keys(const Problem& problem, const Sizer& sizer,
                                   const std::vector<Piece>& pieces) {
  std::map<std::vector<uint32_t>, Group> groups;
  for (uint32_t index = 0; index < pieces.size(); ++index) {
    const Piece& piece = pieces[index];
    std::vector<uint32_t> name = {piece.banks, piece.needs.level, piece.needs.special};
    for (const auto [group, level] : piece.needs.keys) name.insert(name.end(), {group, level});
    // Plaintexts that would be costly to load may be worth a pool of their own.
    const uint32_t plain_limbs = piece.stage.constants - piece.needs.key_limbs;
    if (10 * plain_limbs * sizer.load_cost() > piece.cost)
      name.push_back(piece.plaintexts[0].group);
    Group& group = groups[name];
    group.needs = sizer.both(std::move(group.needs), piece.needs);
    group.banks = piece.banks;
    group.cost += piece.cost;
    group.pieces.push_back(index);
    for (const Resident plaintext : piece.plaintexts)
      add_plaintext(problem, group, plaintext.group, 1);
  }
  std::vector<Group> all;
  for (auto& [name, group] : groups) all.push_back(std::move(group));
  return all;
}

}  // namespace

std::vector<Group> group_pieces(const Problem& problem, const Sizer& sizer,
                                const std::vector<Piece>& pieces) {
  std::vector<Group> kinds = with_equal_keys(problem, sizer, pieces);
  sort_by(
      kinds, [](const Group& g) { return std::pair(g.banks, g.cost); }, std::greater{});
  double total = 0;
  for (const Group& kind : kinds) total += kind.cost;
  // Of its own, if it had its share of the machine.
  const auto units = [&](const Group& g) {
    return g.cost / total * problem.geometry.banks() / g.banks;
  };
  // The plaintexts that an input must load.
  const auto loads = [&](const Group& g) {
    double reads = 0;
    for (const auto& [plaintext, uses] : g.plaintexts)
      reads += 1.0 * uses * problem.limbs_of(plaintext);
    return reads *
           std::max(0.0, 1 - sizer.spare(g.needs, g.banks, 1) / std::max(g.plain_limbs, 1U));
  };

  std::vector<Group> groups;
  for (Group& kind : kinds) {
    Group* best = nullptr;
    Group best_joined;
    double least = 0;
    for (Group& group : groups) {
      const RoomNeeded needs = sizer.both(group.needs, kind.needs);
      if (sizer.spare(needs, group.banks, 1) < 0) continue;
      Group joined = group;
      joined.needs = needs;
      joined.cost += kind.cost * group.banks / kind.banks;
      joined.pieces.insert(joined.pieces.end(), kind.pieces.begin(), kind.pieces.end());
      for (const auto& [plaintext, uses] : kind.plaintexts)
        add_plaintext(problem, joined, plaintext, uses);
      // In banks. A pool of its own leaves half a unit idle on average, or more if it is tiny. The
      // room that one takes from the other costs seats.
      const auto crowding = [&](const Group& g) {
        const double before = sizer.spare(g.needs, g.banks, 1) / (g.needs.working + 1);
        const double after = sizer.spare(needs, group.banks, 1) / (needs.working + 1);
        return g.cost *
               std::max(0.0, std::sqrt(std::floor(std::min(before + 1, sizer.useful_seats())) /
                                       std::floor(std::min(after + 1, sizer.useful_seats()))) -
                                 1);
      };
      const double added = joined.cost - group.cost - kind.cost + crowding(group) + crowding(kind) +
                           (loads(joined) - loads(group) - loads(kind)) * sizer.load_cost();
      const double price = added / total * problem.geometry.banks() -
                           kind.banks * std::max(0.5, 1 - units(kind)) +
                           0.2 * (needs.key_limbs - group.needs.key_limbs) / problem.grid.slots();
      if (price >= least) continue;
      least = price;
      best = &group;
      best_joined = std::move(joined);
    }
    (best != nullptr ? *best : groups.emplace_back()) =
        best != nullptr ? std::move(best_joined) : std::move(kind);
  }
  return groups;
}

Pool pool_for(const Problem& problem, const Sizer& sizer, const Group& group, uint32_t banks,
              uint32_t seats) {
  Pool pool{.banks = banks,
            .seats = seats,
            .working = seats * group.needs.working,
            .resident = group.needs.keys};
  for (uint32_t i = 0; i < group.needs.primes(); ++i) {
    pool.primes.push_back(static_cast<Prime>(
        i <= group.needs.level ? i : problem.program.q_count + i - group.needs.level - 1));
  }
  std::vector<std::pair<uint32_t, uint32_t>> plaintexts(group.plaintexts.begin(),
                                                        group.plaintexts.end());
  sort_by(
      plaintexts, [](const auto& entry) { return entry.second; }, std::greater{});
  double spare = sizer.spare(group.needs, banks, seats);
  // If some must be loaded anyway, they need room to arrive in, and so does the next input.
  if (group.plain_limbs > spare) spare -= group.needs.working / 2.0;
  for (const auto& [plaintext, uses] : plaintexts) {
    const Resident resident{plaintext, group.needs.level};
    if (sizer.limbs_of(resident) > spare) continue;
    spare -= sizer.limbs_of(resident);
    pool.resident.push_back(resident);
  }
  return pool;
}

}  // namespace fhemem::mapper
