#include "fhemem/models/hbm/timing/open_pages.hpp"

#include "fhemem/models/hbm/timing/command_log.hpp"

namespace fhemem::hbm {
namespace {

// These bound the memory that an initiator takes by running far ahead. It loses its oldest gaps.
constexpr size_t most_stretches = 4096;
constexpr size_t most_moves = 16384;

}  // namespace

OpenPages::OpenPages(const Config& config, const Rules& rules, CommandLog* log,
                     PseudoChannel* shared)
    : geometry_(config.geometry),
      t_(rules.timings()),
      log_(log),
      shared_(shared),
      ras_(rules.gap(Scope::subarray, Event::act, Event::pre)),
      rp_(rules.gap(Scope::subarray, Event::pre, Event::act)),
      rc_(rules.gap(Scope::subarray, Event::act, Event::act)),
      bursts_(rules),
      activations_(rules) {
  for (const bool write : {false, true}) {
    const Event column = write ? Event::wr : Event::rd;
    directions_[write] = {rules.gap(Scope::subarray, Event::act, column),
                          rules.gap(Scope::subarray, column, Event::pre),
                          (write ? t_.cwl : t_.cl) + t_.burst};
  }
}

size_t OpenPages::stretch_at(const Bank& bank, Cycle time) {
  const Stretch* next = bank.stretches.first_after(time);
  return static_cast<size_t>(std::max<std::ptrdiff_t>(next - bank.stretches.begin(), 1) - 1);
}

bool OpenPages::is_open(isa::RowAddress row, Cycle time) const {
  const Bank& bank = bank_of(row);
  const Stretch& stretch = bank.stretches[stretch_at(bank, time)];
  return stretch.row == row && stretch.closes > time;
}

Cycle OpenPages::first_burst(const Request& request, Cycle time) const {
  const uint32_t group = group_of(isa::bank_of(request.row));
  for (;;) {
    const Cycle burst = bursts_.fit(group, request.write, time);
    time = moves_.fit(burst, directions_[request.write].data);
    if (time == burst) return time;
  }
}

// The last time for a burst before the moves whose ends are unknown.
Cycle OpenPages::moves_leave(bool write) const {
  return open_moves_.empty() ? never : std::ranges::min(open_moves_) - directions_[write].data;
}

OpenPages::Plan OpenPages::plan(const Request& request) const {
  const Bank& bank = bank_of(request.row);
  const uint32_t number = isa::bank_of(request.row);
  const Direction& d = directions_[request.write];
  const Cycle ready = request.ready;
  for (size_t i = stretch_at(bank, ready);; ++i) {
    const Stretch& s = bank.stretches[i];
    if (s.row == request.row) {
      const Cycle burst = first_burst(request, std::max({ready, s.activated + d.after_activation,
                                                         ready >= s.asked ? s.last_burst : 0}));
      if (burst + d.before_precharge <= s.closes) return {i, {}, 0, burst, s.closes};
    }

    const Cycle precharge = std::min(s.closes, std::max(ready, s.may_close));
    Cycle act = std::max({ready, precharge + rp_, s.activated + rc_,
                          shared_ != nullptr ? shared_->next_activation() : 0});
    Cycle burst = 0;
    Cycle may_close = 0;
    Cycle closes = 0;
    for (;; act = std::max(t_.refresh_end(act, number), burst - d.after_activation)) {
      act = moves_.fit(act + d.after_activation, d.data) - d.after_activation;
      act = activations_.fit(group_of(number), act);
      burst = first_burst(request, act + d.after_activation);
      may_close = std::max(act + ras_, burst + d.before_precharge);
      closes = t_.rows_close(act, number);
      if (may_close <= closes) break;
    }
    if (i + 1 == bank.stretches.size()) return {i, act, precharge, burst, closes};
    const Cycle next = bank.stretches[i + 1].begin;
    if (may_close + rp_ <= next && act + rc_ <= next)
      return {i, act, precharge, burst, std::min(closes, next - rp_)};
  }
}

// Micro-programs take their turns in a shared window ahead of time, so a request that waited for
// a free one would wait for ever. It takes the next turn instead.
Cycle OpenPages::ready_time(const Request& request) const {
  const Plan p = plan(request);
  if (p.burst > moves_leave(request.write)) return never;
  if (!p.activation) return p.burst;
  if (shared_ != nullptr) return p.precharge;
  const bool precharges = p.precharge >= request.ready;
  return *p.activation - (precharges ? rp_ : 0);
}

OpenPages::Stretch& OpenPages::open(Bank& bank, const Request& request, const Plan& plan,
                                    Cycle activation) {
  activations_.book(group_of(isa::bank_of(request.row)), activation);
  if (shared_ != nullptr) shared_->count_activation(activation);

  Stretch* stretch = &bank.stretches[plan.stretch];
  stretch->closes = plan.precharge;
  // Another row could be opened in the time that this request leaves.
  if (request.ready > std::max(now_, stretch->may_close) + ras_ + rp_) {
    stretch = &bank.stretches.insert(stretch + 1, {activation});
  } else {
    retire(bank, *stretch);
  }
  *stretch = {.begin = stretch->begin,
              .row = request.row,
              .activated = activation,
              .may_close = activation + ras_,
              .closes = plan.closes};
  if (log_ != nullptr) log_->access(activation, Event::act, request.row);
  return *stretch;
}

// A row's precharge is known only once nothing can use the row again, or close it sooner.
void OpenPages::retire(Bank& bank, const Stretch& stretch) {
  if (stretch.row == no_row) return;
  occupy(bank, stretch.row, std::max(stretch.closes + rp_, stretch.activated + rc_));
  if (log_ == nullptr) return;
  const bool by_refresh =
      stretch.closes == t_.rows_close(stretch.activated, isa::bank_of(stretch.row));
  by_refresh ? log_->extend_to(stretch.closes)
             : log_->access(stretch.closes, Event::pre, stretch.row);
}

void OpenPages::occupy(Bank& bank, isa::RowAddress row, Cycle until) const {
  if (until <= now_) return;
  if (bank.free.empty()) bank.free.resize(geometry_.subarrays_per_bank());
  Cycle& free = bank.free[geometry_.subarray_of(row)];
  free = std::max(free, until);
  bank.all_free = std::max(bank.all_free, until);
}

void OpenPages::tidy() {
  for (Bank& bank : banks_) {
    auto& stretches = bank.stretches;
    while (stretches.size() > most_stretches ||
           (stretches.size() > 1 && stretches[1].begin <= now_)) {
      retire(bank, stretches[0]);
      stretches.pop_front();
    }
  }
  bursts_.forget_before(now_);
  activations_.forget_before(now_);
}

[[gnu::flatten]] OpenPages::Served OpenPages::serve(const Request& request) {
  if (++requests_ % 64 == 0) tidy();
  Bank& bank = bank_of(request.row);
  const Plan p = plan(request);
  const Direction& d = directions_[request.write];
  const Cycle latest = std::min(p.closes - d.before_precharge, moves_leave(request.write));
  if (p.burst > latest) return {};
  Stretch& stretch =
      p.activation ? open(bank, request, p, *p.activation) : bank.stretches[p.stretch];

  Served served{.activated = p.activation.has_value(), .start = p.activation.value_or(p.burst)};
  const Cycle spacing = bursts_.spacing();
  Cycle last = 0;
  for (Cycle burst = p.burst; burst <= latest; burst = first_burst(request, last + spacing)) {
    // Beyond all bookings, they need not be placed one by one.
    const Cycle until =
        burst > bursts_.last() ? std::min(latest, moves_.free_until(burst) - d.data) : burst;
    const auto count = static_cast<uint32_t>(
        std::min<Cycle>(request.bursts - served.bursts, (until - burst) / spacing + 1));
    bursts_.book(group_of(isa::bank_of(request.row)), request.write, burst, count);
    for (uint32_t i = 0; log_ != nullptr && i < count; ++i)
      log_->access(burst + i * spacing, request.write ? Event::wr : Event::rd, request.row);
    last = burst + (count - 1) * spacing;
    if ((served.bursts += count) == request.bursts) break;
  }
  served.end = last + d.data;

  stretch.asked = std::max(stretch.asked, request.ready);
  stretch.last_burst = std::max(stretch.last_burst, last);
  stretch.may_close = std::max(stretch.may_close, last + d.before_precharge);
  occupy(bank, request.row, served.end);
  data_end_ = std::max(data_end_, served.end);
  quiet_from_ = std::max({quiet_from_, served.end, stretch.closes + rp_, stretch.activated + rc_});
  return served;
}

Cycle OpenPages::make_way(const Reach& reach, Cycle known, Cycle start) {
  Bank& bank = banks_[reach.bank % banks_.size()];
  for (Stretch& stretch : bank.stretches) {
    if (stretch.row == no_row || !reach.holds(geometry_.subarray_of(stretch.row))) continue;
    stretch.closes = std::min(stretch.closes, std::max(known, stretch.may_close));
    start = std::max({start, stretch.closes + rp_, stretch.activated + rc_});
  }
  for (uint32_t subarray = 0; start < bank.all_free && subarray < bank.free.size(); ++subarray) {
    if (reach.meets_access(subarray)) start = std::max(start, bank.free[subarray]);
  }
  return start;
}

void OpenPages::close_all() {
  for (Bank& bank : banks_) {
    for (Stretch& stretch : bank.stretches) {
      stretch.closes = std::min(stretch.closes, std::max(now_, stretch.may_close));
      retire(bank, stretch);
      stretch.row = no_row;
    }
  }
}

void OpenPages::end_move(Cycle start, Cycle end) {
  open_moves_.erase(std::ranges::find(open_moves_, start));
  moves_.forget_before(now_);
  moves_.book(start, end);
  moves_.join_all_but(most_moves);
}

}  // namespace fhemem::hbm
