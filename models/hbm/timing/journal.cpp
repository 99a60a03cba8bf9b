#include "fhemem/models/hbm/timing/journal.hpp"

#include "fhemem/models/hbm/timing/shape_cache.hpp"

namespace fhemem::hbm {
namespace {

constexpr size_t least_room = 1024;
// An initiator that runs further ahead than this has its work joined in lumps.
constexpr size_t most_work = size_t{1} << 19;
constexpr size_t lump_size = 1024;

void count_own(const Journal::Work& work, Tally& tally) {
  for (size_t i = 0; i < work.size; ++i) tally[work.stats[i]] += work.amounts[i];
  if (work.completes != isa::Opcode{}) tally.count(work.completes);
}

void count_all(const Journal::Work& work, Tally& tally) {
  count_own(work, tally);
  if (work.cost != nullptr) tally.add(work.cost->tally);
}

}  // namespace

void Journal::add(Cycle start, Cycle end, const Tally& tally) {
  lumps_.push_back({start, end, tally});
}

void Journal::settle(Cycle now) {
  std::erase_if(work_, [&](const Work& work) {
    if (work.end > now) return false;
    count_own(work, over_);
    if (work.cost != nullptr) ++work.cost->uses;
    return true;
  });
  std::erase_if(lumps_, [&](const Lump& lump) {
    if (lump.end <= now) over_.add(lump.tally);
    return lump.end <= now;
  });
}

void Journal::tidy() {
  const Cycle now = now_();
  settle(now);
  if (work_.size() > most_work) {
    size_t joined = 0;
    // Work that is under way has been seen in part, and no count may go back.
    std::erase_if(work_, [&](const Work& work) {
      if (work.start < now) return false;
      if (joined++ % lump_size == 0) lumps_.push_back({work.start, work.end, {}});
      Lump& lump = lumps_.back();
      lump.start = std::min(lump.start, work.start);
      lump.end = std::max(lump.end, work.end);
      count_all(work, lump.tally);
      return true;
    });
  }
  crowded_ = std::max({least_room, 2 * work_.size(), lumps_.size()});
}

Tally Journal::until_now() {
  const Cycle now = now_();
  settle(now);
  Tally sum = over_;
  shapes_.add_counts(sum);
  const auto add_elapsed = [&](const auto& span, const Tally& whole) {
    sum.add_share(
        whole, static_cast<double>(now - span.start) / static_cast<double>(span.end - span.start));
  };
  for (const Work& work : work_) {
    if (work.start >= now) continue;
    Tally whole;
    count_all(work, whole);
    add_elapsed(work, whole);
  }
  for (const Lump& lump : lumps_) {
    if (lump.start < now) add_elapsed(lump, lump.tally);
  }
  return sum;
}

}  // namespace fhemem::hbm
