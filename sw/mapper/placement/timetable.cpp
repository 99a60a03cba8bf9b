#include "fhemem/sw/mapper/placement/timetable.hpp"

namespace fhemem::mapper {

using isa::Bbop;
using isa::Opcode;
using isa::Route;
using isa::RowAddress;

namespace {

constexpr Tick margin = 8 * longest_cost;  // any bbop fits in it
constexpr Tick widest_window = 65536;

constexpr uint64_t bit(uint32_t set) { return uint64_t{1} << set % 64; }

static_assert(isa::link_numbers <= 64, "a channel's links are the bits of one row");

}  // namespace

Timetable::Timetable(const Plan& plan, Fanout& fanout)
    : plan_(plan),
      fanout_(fanout),
      set_shift_(std::countr_zero(plan.shape.subarrays() * plan.geometry.rows_per_subarray())),
      mdl_shift_(std::max(0, std::countr_zero(isa::rows_per_bank) - set_shift_ - 6)),
      group_shift_(std::max(0, 4 - plan.shape.log_subarrays())),
      bank_rows_(3 + divide_up(plan.grid.sets(), 64)),
      fetch_(ticks(plan.costs.fetch)),
      copy_(ticks(plan.costs.copy)),
      table_copy_(ticks(plan.costs.table_copy)),
      transform_(ticks(plan.costs.transform)),
      rows_(bank_rows_ * plan.geometry.banks() + plan.geometry.channels()),
      booked_(window_),
      owed_(plan.geometry.banks()) {
  for (size_t route = 0; route < transfer_.size(); ++route)
    transfer_[route] = ticks(plan.costs.transfer[route]);
}

uint64_t* Timetable::row(size_t index) {
  Row& row = rows_[index];
  if (row.ticks.empty() || floor_ - row.cleared >= window_) {
    row.ticks.assign(window_, 0);
    row.cleared = floor_;
  }
  for (; row.cleared < floor_; ++row.cleared) row.ticks[at(row.cleared)] = 0;
  return row.ticks.data();
}

const Timetable::Duration& Timetable::duration_of(const Bbop& bbop) {
  const auto [known, is_new] =
      durations_.try_emplace(static_cast<uint32_t>(bbop.op) << 8 | std::bit_width(bbop.modulus));
  Duration& duration = known->second;
  for (size_t i = 0; is_new && i < duration.phases.size(); ++i) {
    const int64_t cycles = plan_.costs.of(bbop.op, bbop.modulus)[i];
    if (i == 0 && cycles < plan_.costs.cycles_per_tick()) duration.short_cycles = cycles;
    duration.phases[i] = cycles == 0 || duration.short_cycles != 0 ? 0 : ticks(cycles);
    if (const Costs* shared = plan_.shared_costs())
      duration.shared_cycles += shared->of(bbop.op, bbop.modulus)[i];
  }
  return duration;
}

void Timetable::claim_set(uint32_t bank, uint32_t set, Tick duration) {
  claims_.push_back({bank_row(bank, 2 + set / 64), bit(set), 0, duration});
}

void Timetable::claim_mdls(RowAddress address, uint32_t first, uint32_t last, Tick from, Tick to) {
  const uint64_t mask = (bit(last >> mdl_shift_) << 1) - bit(first >> mdl_shift_);
  claims_.push_back({bank_row(isa::bank_of(address), 0), mask, from, to});
}

// The banks of the data memory only send and receive, so their links stand for them.
void Timetable::claim_port(RowAddress address, Tick duration, bool by_inlet) {
  const uint32_t bank = isa::bank_of(address);
  if (bank >= plan_.arrangement.pipeline_banks) return;
  by_inlet ? claims_.push_back({bank_row(bank, bank_rows_ - 1), 1, 0, duration})
           : claim_mdls(address, 0, set_of(address), 0, duration);
  claim_set(bank, set_of(address), duration);
}

// Returns the move's own duration. The receiver is held for at least `held`.
Tick Timetable::claim_transfer(const Bbop& move, Tick held) {
  const isa::LinkConfig& links = plan_.options.links;
  const isa::Transfer banks = isa::transfer_of(move);
  const Route route = isa::route(plan_.geometry, links, banks);
  if (const Costs* shared = plan_.shared_costs())
    shared_cycles_ += shared->over(route) * (1 + banks.receivers()) / 2;
  const Tick duration = transfer_[index_of(route)];
  isa::for_each_link(links, route, banks, [&](isa::HeldLink link) {
    const bool sends = link.end == isa::HeldLink::End::sender;
    const Tick until = sends ? duration : std::max(duration, held);
    claims_.push_back(
        {row(bank_rows_ * plan_.geometry.banks() + link.channel()), bit(link.number()), 0, until});
    if (link.kind == Route::channel_io && link.back == links.duplex &&
        link.bank < plan_.arrangement.compute_banks)
      io_ticks_ += until;
  });
  isa::for_each_result(
      move, [&](RowAddress dst) { claim_port(dst, std::max(duration, held), links.duplex); });
  claim_port(move.a, duration, false);
  return duration;
}

std::pair<Tick, Tick> Timetable::book_load(const Bbop& move, Tick ready) {
  claims_.clear();
  const Tick duration = claim_transfer(move, fanout_.relayed_load());
  const Tick whole = std::max(duration, fanout_.relayed_load());
  const Tick end = place(move, ready, whole, 0);
  return {end - whole + duration, end};
}

Tick Timetable::book(const Bbop& bbop, Tick ready) {
  claims_.clear();
  if (isa::is_transfer(bbop)) return place(bbop, ready, claim_transfer(bbop, 0), 0);

  const uint32_t bank = isa::bank_of(bbop.dst);
  const uint32_t home = set_of(bbop.dst);
  const uint32_t a = set_of(bbop.a);
  const uint32_t b = isa::has_second_source(bbop.op) ? set_of(bbop.b) : home;
  const Tick fetches = (a != home ? 1 : 0) + (b != home ? 1 : 0);
  const Costs* shared = plan_.shared_costs();
  const isa::Work work = isa::info(bbop.op).work;
  Tick duration = bbop.imm != 0 ? table_copy_ : copy_;
  std::pair<Tick, Tick> on_mdls{0, duration};
  std::pair<Tick, Tick> on_hdls{};
  if (work == isa::Work::copy) {
    if (shared != nullptr) shared_cycles_ += bbop.imm != 0 ? shared->table_copy : shared->copy;
  } else {
    const auto& [phases, shared_cycles, short_cycles] = duration_of(bbop);
    shared_cycles_ += shared_cycles;
    duration = phases[0] + phases[1] + phases[2];
    if (short_cycles != 0) {
      owed_[bank] += short_cycles;
      duration = owed_[bank] / plan_.costs.cycles_per_tick();
      owed_[bank] %= plan_.costs.cycles_per_tick();
    }
    const bool one_phase =
        work == isa::Work::permutation || (work == isa::Work::transform && plan_.shape.spread != 0);
    if (one_phase) {
      on_mdls = on_hdls = {0, duration};
    } else if (fetches != 0) {
      if (shared != nullptr) shared_cycles_ += fetches * shared->fetch;
      // A transform fetches only a few rows of its table.
      duration += work == isa::Work::transform && a == home ? 1 : fetches * fetch_;
      on_mdls = {0, duration};
    } else {
      on_mdls = {phases[0], phases[0] + phases[1]};
    }
    if (isa::uses_generator(bbop.op)) on_mdls = {0, duration};
    if (!one_phase && bbop.op == Opcode::ntt) on_hdls = {duration - phases[2], duration};
    if (!one_phase && bbop.op == Opcode::intt) on_hdls = {0, phases[0]};
  }
  if (on_mdls.first != on_mdls.second)
    claim_mdls(bbop.dst, isa::uses_generator(bbop.op) ? 0 : std::min({home, a, b}),
               std::max({home, a, b}), on_mdls.first, on_mdls.second);
  // The sets of a subarray group share the control signals of their HDL switches.
  if (group_shift_ != 0 && on_hdls.first != on_hdls.second)
    claims_.push_back(
        {bank_row(bank, 1), bit(home >> group_shift_), on_hdls.first, on_hdls.second});
  claim_set(bank, home, duration);
  if (a != home) claim_set(bank, a, duration);
  if (b != home && b != a) claim_set(bank, b, duration);
  // Its place in the queue matters where it meets others: on the MDLs.
  return place(bbop, ready, duration, on_mdls.first != on_mdls.second ? on_mdls.first : 0);
}

Tick Timetable::idle_from(uint32_t bank, uint32_t set, Tick ready, Tick duration) {
  claims_.clear();
  claim_set(bank, set, duration);
  return first_gap(std::max(ready, floor_));
}

Tick Timetable::first_gap(Tick start) const {
  for (size_t i = 0, passed = 0; passed < claims_.size() && start < last_end_;) {
    const Claim& claim = claims_[i];
    Tick tick =
        start + std::max(claim.to, claim.from + 1);  // a bbop of no ticks must start in a gap too
    while (tick > start + claim.from && (claim.row[at(tick - 1)] & claim.mask) == 0) --tick;
    if (tick > start + claim.from) {
      start = tick - claim.from;
      passed = 0;
    } else {
      ++passed;
      i = i + 1 == claims_.size() ? 0 : i + 1;
    }
  }
  return start;
}

Tick Timetable::place(const Bbop& bbop, Tick ready, Tick duration, Tick queued_at) {
  const Tick start = first_gap(std::max(ready, floor_));
  for (const Claim& claim : claims_) {
    for (Tick tick = start + claim.from; tick < start + claim.to; ++tick)
      claim.row[at(tick)] |= claim.mask;
  }
  booked_[at(start + queued_at)].push_back(bbop);
  running_ticks_ += duration;
  last_end_ = std::max(last_end_, start + std::max<Tick>(duration, 1));
  if (last_end_ + margin > floor_ + window_) {
    const Tick floor = last_end_ + 2 * margin - window_;
    floor + 2 * margin > open_from_&& window_ < widest_window ? grow() : advance_to(floor);
  }
  return start + duration;
}

void Timetable::grow() {
  const Tick old = std::exchange(window_, 2 * window_);
  booked_.resize(window_);
  for (Tick tick = floor_; tick < floor_ + old; ++tick)
    booked_[at(tick)].swap(booked_[tick & (old - 1)]);
  for (Row& row : rows_) {
    if (row.ticks.empty()) continue;
    std::vector<uint64_t> ticks(window_);
    for (Tick tick = floor_; tick < row.cleared + old; ++tick)
      ticks[at(tick)] = row.ticks[tick & (old - 1)];
    row = {std::move(ticks), floor_};
  }
}

void Timetable::advance_to(Tick floor) {
  for (; floor_ < floor; ++floor_)
    muted_ ? booked_[at(floor_)].clear() : fanout_.tick(booked_[at(floor_)]);
}

void Timetable::unmute() {
  flush();
  muted_ = false;
}

void Timetable::flush(Tick end) { advance_to(std::min(end, last_end_)); }

}  // namespace fhemem::mapper
