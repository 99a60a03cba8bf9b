#include "fhemem/sw/mapper/planning/plan.hpp"

#include <numeric>
#include <ranges>

#include "fhemem/sw/mapper/sort_by.hpp"

namespace fhemem::mapper {
namespace {

// Gives the primes and constants of one pool their places in a unit.
class UnitLayout {
 public:
  UnitLayout(const Plan& plan, uint32_t pool, Homes& homes)
      : plan_(plan),
        pool_(plan.arrangement.pools[pool]),
        primes_(homes.primes.emplace_back(plan.primes())),
        own_(plan.primes()),
        bank_primes_(pool_.banks),
        guests_(pool_.banks),
        totals_(pool_.banks) {
    // The banks at the ends of a chain pass fewer limbs on, so they get the primes that are left
    // over.
    std::vector<uint32_t> banks(pool_.banks);
    std::iota(banks.begin(), banks.end(), 0);
    sort_by(
        banks, [&](uint32_t bank) { return (bank + 1) % plan.options.links.chain_banks < 2; },
        std::greater{});
    for (size_t i = 0; i < pool_.primes.size(); ++i) {
      const bool left_over =
          i >= pool_.banks && i / pool_.banks == pool_.primes.size() / pool_.banks;
      const uint32_t bank = primes_[pool_.primes[i]].bank =
          left_over ? banks[i % pool_.banks] : i % pool_.banks;
      bank_primes_[bank].push_back(pool_.primes[i]);
      totals_[bank] += plan.table_slots();
    }
    std::vector<PlacedLimb*> limbs;
    for (const auto [group, level] : pool_.resident) {
      const ConstantGroup& constant = plan.program.constants[group];
      ConstantCopy& copy = homes.constants[group].emplace_back();
      copy.pool = pool;
      for (const Prime prime : constant.primes) copy.limbs.push_back({nowhere, prime});
      for (size_t i = 0; i < copy.limbs.size(); ++i) {
        if (constant.reads(i, level)) limbs.push_back(&copy.limbs[i]);
      }
    }
    share_out(limbs);
    for (uint32_t bank = 0; bank < pool_.banks; ++bank)
      plan.shape.spread != 0 ? lay_out_spread(bank) : lay_out(bank);
  }

 private:
  using Addresses = std::vector<isa::RowAddress*>;

  // No bank is left with less than half the average room for work. One that has more than its share
  // passes limbs to the emptiest.
  void share_out(std::vector<PlacedLimb*> limbs) {
    const uint32_t slots = plan_.grid.slots();
    const uint32_t average =
        divide_up(limbs.size() + pool_.primes.size() * plan_.table_slots(), pool_.banks);
    const uint32_t share = std::max(average, std::min((average + slots) / 2, slots - bbop_slots));
    std::vector<double> working(pool_.banks);
    const auto q_primes =
        std::ranges::lower_bound(pool_.primes, plan_.program.q_count) - pool_.primes.begin();
    for (const Prime prime : std::span(pool_.primes).first(q_primes))
      working[primes_[prime].bank] += 1.0 * pool_.working / static_cast<double>(q_primes);
    sort_by(
        limbs, [](PlacedLimb* limb) { return limb->prime != wide_prime; }, std::greater{});
    for (PlacedLimb* limb : limbs) {
      if (limb->prime != wide_prime && totals_[primes_[limb->prime].bank] < share) {
        ++totals_[primes_[limb->prime].bank];
        own_[limb->prime].push_back(&limb->address);
      } else {
        const auto emptiest =
            std::ranges::min(std::views::iota(0U, pool_.banks), {}, [&](uint32_t bank) {
              return totals_[bank] < slots - bbop_slots ? totals_[bank] + working[bank]
                                                        : totals_[bank] + 1e9;
            });
        ++totals_[emptiest];
        guests_[emptiest].push_back(&limb->address);
      }
    }
  }

  // A prime of P has no limbs of ciphertexts, but for those of a key switch.
  uint32_t weight(Prime prime) const { return prime < plan_.program.q_count ? 3 : 2; }

  // The landing sets come first. Each prime then has a run of slots for its constants, its tables
  // and its work. Every other run is turned round, so that constants fill whole sets and leave
  // whole sets free. Constants of no prime of the bank come last.
  void lay_out(uint32_t bank) {
    const SlotGrid& grid = plan_.grid;
    const auto give = [&](isa::RowAddress& address, uint32_t slot) {
      address = grid.address(pool_.first_bank + bank, slot);
    };
    uint32_t free = grid.slots() - totals_[bank];
    uint32_t slot = std::min(grid.first_slot(plan_.landing_sets()), free / 2);
    free -= slot;
    uint32_t weights = 0;
    for (const Prime prime : bank_primes_[bank]) weights += weight(prime);
    for (bool turned = false; const Prime prime : bank_primes_[bank]) {
      Addresses& fixed = own_[prime];
      std::array<isa::RowAddress, 2>& tables = primes_[prime].tables;
      fixed.push_back(tables.data());
      const uint32_t work = free * weight(prime) / weights;
      const uint32_t end = slot + work + static_cast<uint32_t>(fixed.size());
      for (uint32_t k = 0; k < fixed.size(); ++k) give(*fixed[k], turned ? end - 1 - k : slot + k);
      tables[1] = tables[0] + isa::twiddle_table::rows;
      // The work and the tables.
      const uint32_t first = turned ? slot : end - work - 1;
      primes_[prime].region = {grid.set_of(first),
                               grid.set_of(first + work) - grid.set_of(first) + 1};
      slot = end;
      turned = !turned;
      free -= work;
      weights -= weight(prime);
    }
    slot = grid.slots();
    for (isa::RowAddress* guest : guests_[bank]) give(*guest, --slot);
  }

  // Sets are few and deep. Each prime has one, or a few, and its constants fill the first.
  void lay_out_spread(uint32_t bank) {
    const SlotGrid& grid = plan_.grid;
    std::vector<uint32_t> used(grid.sets());
    const auto give = [&](isa::RowAddress& address, uint32_t set) {
      while (used[set] == grid.slots_per_set() || grid.first_slot(set) + used[set] == grid.slots())
        set = (set + 1) % grid.sets();
      address = grid.address(pool_.first_bank + bank, grid.first_slot(set) + used[set]++);
    };
    const auto count = static_cast<uint32_t>(bank_primes_[bank].size());
    const uint32_t first = grid.sets() / 8;
    const auto start = [&](uint32_t i) { return first + (grid.sets() - first) * i / count; };
    for (uint32_t i = 0; i < count; ++i) {
      PrimeHome& home = primes_[bank_primes_[bank][i]];
      home.region = {start(i), std::max(1U, start(i + 1) - start(i))};
      for (isa::RowAddress& table : home.tables) give(table, start(i));
    }
    for (uint32_t i = 0; i < count; ++i) {
      for (isa::RowAddress* limb : own_[bank_primes_[bank][i]]) give(*limb, start(i));
    }
    for (isa::RowAddress* guest : guests_[bank])
      give(*guest, static_cast<uint32_t>(std::ranges::min_element(used) - used.begin()));
  }

  const Plan& plan_;
  const Pool& pool_;
  std::vector<PrimeHome>& primes_;
  std::vector<Addresses> own_;  // by prime
  std::vector<std::vector<Prime>> bank_primes_;
  std::vector<Addresses> guests_;  // by bank
  std::vector<uint32_t> totals_;
};

// Successive limbs go to different channels, and then to different pseudo-channels.
void place_in_data_memory(const Plan& plan, Homes& homes) {
  const Arrangement& arrangement = plan.arrangement;
  std::vector<uint32_t> banks(arrangement.data_banks);
  std::iota(banks.begin(), banks.end(), arrangement.first_data_bank);
  std::ranges::sort(banks, {}, [](uint32_t bank) {
    return std::array{bank % isa::banks_per_pseudo_channel, bank % isa::banks_per_channel, bank};
  });
  size_t count = 0;
  for (uint32_t group = 0; group < homes.constants.size(); ++group) {
    if (!arrangement.in_data_memory[group]) continue;
    ConstantCopy& copy = homes.constants[group].emplace_back();
    for (const Prime prime : plan.program.constants[group].primes) {
      const auto slot = static_cast<uint32_t>(count / banks.size());
      copy.limbs.push_back({plan.grid.address(banks[count++ % banks.size()], slot), prime});
      homes.data_slots = slot + 1;
    }
  }
}

}  // namespace

Plan::Plan(const Problem& problem, Arrangement chosen)
    : Problem(problem), arrangement(std::move(chosen)) {
  homes.constants.resize(program.constants.size());
  for (uint32_t pool = 0; pool < arrangement.pools.size(); ++pool) UnitLayout(*this, pool, homes);
  place_in_data_memory(*this, homes);
}

std::vector<PlacedLimb> Plan::tables(uint32_t pool) const {
  std::vector<PlacedLimb> limbs;
  for (const Prime prime : arrangement.pools[pool].primes) {
    for (uint32_t i = 0; i < table_slots(); ++i)
      limbs.push_back({homes.primes[pool][prime].tables[i], prime});
  }
  return limbs;
}

}  // namespace fhemem::mapper
