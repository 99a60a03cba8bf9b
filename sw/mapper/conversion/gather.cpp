#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "fhemem/isa/links.hpp"
#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/mapper/policy_instance.hpp"

namespace fhemem::mapper {
namespace {

using isa::Route;

// Builds the hops in rounds, in each of which a bank's port and a channel IO carry one limb.
class Gatherer {
 public:
  explicit Gatherer(const ConversionBanks& banks)
      : banks_(banks), wanted_(banks.targets.begin(), banks.targets.end()) {
    for (const uint32_t source : banks.sources) {
      holders_.push_back({source});
      missing_.push_back(wanted_);
      missing_.back().erase(source);
    }
  }

  std::vector<Hop> run() {
    for (size_t before = SIZE_MAX; before != hops_.size();) {
      before = hops_.size();
      busy_banks_.clear();
      busy_pseudo_channels_.clear();
      // The scarcer links go first, as everything behind them waits.
      for (auto link = isa::links.rbegin(); link != isa::links.rend(); ++link) {
        for (uint32_t input = 0; input < holders_.size(); ++input) spread(input, link->route);
      }
    }
    return std::move(hops_);
  }

 private:
  Route route(uint32_t from, uint32_t to) const { return banks_.route(from, to); }

  // Whether `from` can pass a limb to `to` along the chain, through banks that want it too.
  bool chained(uint32_t from, uint32_t to) const {
    if (!banks_.links.bank_chain || (from ^ to) >= banks_.links.chain_banks) return false;
    for (uint32_t bank = std::min(from, to) + 1; bank < std::max(from, to); ++bank) {
      if (!wanted_.contains(bank)) return false;
    }
    return true;
  }

  Route best_route(uint32_t input, uint32_t to) const {
    Route best = isa::links.back().route;
    for (const uint32_t from : holders_[input]) {
      best = std::min(best, chained(from, to) ? Route::chain : route(from, to));
    }
    return best;
  }

  // Such a bank passes every limb along its chain, and has no time for the other links.
  bool is_middle(uint32_t bank) const {
    return bank > 0 && wanted_.contains(bank - 1) && wanted_.contains(bank + 1) &&
           chained(bank - 1, bank + 1);
  }

  bool reserve(uint32_t from, uint32_t to) {
    if (busy_banks_.contains(from)) return false;
    if (route(from, to) != Route::chain) {
      const auto ends = {from / isa::banks_per_pseudo_channel, to / isa::banks_per_pseudo_channel};
      if (std::ranges::any_of(ends,
                              [&](uint32_t e) { return busy_pseudo_channels_.contains(e); })) {
        return false;
      }
      busy_pseudo_channels_.insert(ends);
    }
    busy_banks_.insert({from, to});
    return true;
  }

  void spread(uint32_t input, Route by) {
    std::set<uint32_t>& missing = missing_[input];
    for (auto to = missing.begin(); to != missing.end();) {
      to = send(input, *to, by) ? missing.erase(to) : std::next(to);
    }
  }

  bool send(uint32_t input, uint32_t to, Route by) {
    if (busy_banks_.contains(to) || best_route(input, to) != by) return false;
    for (const uint32_t from : holders_[input]) {
      if (by != Route::chain && (is_middle(from) || is_middle(to))) continue;
      if (route(from, to) != by || !reserve(from, to)) continue;
      hops_.push_back({input, from, to});
      holders_[input].push_back(to);
      return true;
    }
    return false;
  }

  const ConversionBanks& banks_;
  std::set<uint32_t> wanted_;
  std::vector<std::vector<uint32_t>> holders_;  // by input
  std::vector<std::set<uint32_t>> missing_;
  std::set<uint32_t> busy_banks_;
  std::set<uint32_t> busy_pseudo_channels_;
  std::vector<Hop> hops_;
};

// An input goes to all its own run of banks at once. Each other run takes it in one bank, a
// different one for each input, which passes it on likewise.
std::vector<Hop> multicasts(const ConversionBanks& banks) {
  std::map<uint32_t, std::set<uint32_t>> runs;
  for (const uint32_t bank : banks.targets) runs[bank / banks.multicast_banks].insert(bank);
  std::vector<Hop> hops;
  for (uint32_t input = 0; input < banks.sources.size(); ++input) {
    for (const auto& [run, wanting] : runs) {
      uint32_t from = banks.sources[input];
      if (from / banks.multicast_banks != run) {
        const uint32_t entry =
            *std::next(wanting.begin(), std::ptrdiff_t{input} % std::ssize(wanting));
        hops.push_back({input, std::exchange(from, entry), entry});
      }
      Hop hop{input, from, 0, 0};
      for (const uint32_t bank : wanting) {
        if (bank == from) continue;
        if (hop.mask == 0) hop.to = bank;
        hop.mask |= 1U << (bank - hop.to);
      }
      if (hop.mask != 0) hops.push_back(hop);
    }
  }
  return hops;
}

}  // namespace

// The inputs travel. Each enters a channel once and a chain once, and is passed on from there.
class Gather final : public ConversionSchedule {
  Traffic traffic(const ConversionBanks& banks) const override {
    return {Traffic::Cargo::inputs,
            banks.multicast_banks > 1 ? multicasts(banks) : Gatherer(banks).run()};
  }
};

template const ConversionSchedule& instance<ConversionSchedule, Gather>();

}  // namespace fhemem::mapper
