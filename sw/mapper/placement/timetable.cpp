#include "fhemem/sw/mapper/placement/timetable.hpp"

namespace fhemem::mapper {

using isa::Bbop;
using isa::Opcode;
using isa::Route;
using isa::RowAddress;

namespace {

constexpr Tick margin = 8 * longest_cost;  // any bbop fits in it
// How far back a bbop may be booked. It spans several key switches, so that loads start early.
constexpr Tick window = 8192;

constexpr size_t at(Tick tick) { return static_cast<size_t>(tick) % window; }
constexpr uint64_t bit(uint32_t set) { return uint64_t{1} << set % 64; }

static_assert(isa::link_numbers <= 64, "a channel's links are the bits of one row");

}  // namespace

Timetable::Timetable(const Plan& plan, Fanout& fanout)
    : plan_(plan),
      fanout_(fanout),
      set_shift_(std::countr_zero(plan.grid.address(0, plan.grid.first_slot(1)))),
      mdl_shift_(std::max(0, std::countr_zero(isa::rows_per_bank) - set_shift_ - 6)),
      fetch_(ticks(plan.costs.fetch)),
      sum_(ticks(plan.costs.sum)),
      product_(ticks(plan.costs.product)),
      automorphism_(ticks(plan.costs.automorphism)),
      copy_(ticks(plan.costs.copy)),
      table_copy_(ticks(plan.costs.table_copy)),
      transform_{ticks(plan.costs.transform[0]), ticks(plan.costs.transform[1]),
                 ticks(plan.costs.transform[2])},
      rows_(2 * plan.geometry.banks() + plan.geometry.channels()),
      booked_(window) {
  for (size_t route = 0; route < transfer_.size(); ++route)
    transfer_[route] = ticks(plan.costs.transfer[route]);
}

uint64_t* Timetable::row(size_t index) {
  std::vector<uint64_t>& row = rows_[index];
  if (row.empty()) {
    row.resize(window);
    used_rows_.push_back(row.data());
  }
  return row.data();
}

void Timetable::claim_sets(RowAddress address, uint64_t sets, Tick duration) {
  claims_.push_back({row(size_t{2} * isa::bank_of(address)), sets, 0, duration});
}

void Timetable::claim_mdls(RowAddress address, uint32_t first, uint32_t last, Tick from, Tick to) {
  const uint64_t mask = (bit(last >> mdl_shift_) << 1) - bit(first >> mdl_shift_);
  claims_.push_back({row(size_t{2} * isa::bank_of(address) + 1), mask, from, to});
}

// The banks of the data memory only send and receive, so their links stand for them.
void Timetable::claim_port(RowAddress address, Tick duration) {
  if (isa::bank_of(address) >= plan_.arrangement.pipeline_banks) return;
  claim_mdls(address, 0, set_of(address), 0, duration);
  claim_sets(address, bit(set_of(address)), duration);
}

// Returns the move's own duration. The receiver is held for at least `held`.
Tick Timetable::claim_transfer(const Bbop& move, Tick held) {
  const uint32_t from = isa::bank_of(move.a);
  const uint32_t to = isa::bank_of(move.dst);
  const Route route = plan_.route(from, to);
  ++transfers_[{from, to}];
  const Tick duration = transfer_[index_of(route)];
  isa::for_each_link(route, from, to, [&](isa::HeldLink link) {
    const bool sends = link.end == isa::HeldLink::End::sender;
    claims_.push_back({row(2 * plan_.geometry.banks() + link.channel()), bit(link.number()), 0,
                       sends ? duration : std::max(duration, held)});
  });
  claim_port(move.dst, std::max(duration, held));
  claim_port(move.a, duration);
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

  const uint32_t home = set_of(bbop.dst);
  const uint32_t a = set_of(bbop.a);
  const uint32_t b = isa::has_second_source(bbop.op) ? set_of(bbop.b) : home;
  const Tick fetches = (a != home ? 1 : 0) + (b != home ? 1 : 0);
  Tick duration = fetches * fetch_;
  Tick mdl_from = 0;
  Tick mdl_to = 0;
  const isa::Work work = isa::info(bbop.op).work;
  if (work == isa::Work::transform) {
    duration += transform_[0] + transform_[1] + transform_[2];
    // With its operands at home, it needs the MDLs only for its vertical stages.
    mdl_from = fetches != 0 ? 0 : transform_[bbop.op == Opcode::ntt ? 0 : 2];
    mdl_to = fetches != 0 ? duration : mdl_from + transform_[1];
  } else if (work == isa::Work::permutation) {
    mdl_to = duration = automorphism_;
  } else if (work == isa::Work::copy) {
    mdl_to = duration = bbop.imm != 0 ? table_copy_ : copy_;
  } else {
    duration += work == isa::Work::sum ? sum_ : product_;
    mdl_to = fetches != 0 ? duration : 0;
  }
  if (mdl_to != 0)
    claim_mdls(bbop.dst, std::min({home, a, b}), std::max({home, a, b}), mdl_from, mdl_to);
  claim_sets(bbop.dst, bit(home) | bit(a) | bit(b), duration);
  // Its place in the queue matters where it meets others: on the MDLs.
  return place(bbop, ready, duration, mdl_from);
}

Tick Timetable::place(const Bbop& bbop, Tick ready, Tick duration, Tick queued_at) {
  Tick start = std::max(ready, floor_);
  for (size_t i = 0, passed = 0; passed < claims_.size();) {
    const Claim& claim = claims_[i];
    Tick tick = start + claim.to;
    while (tick > start + claim.from && (claim.row[at(tick - 1)] & claim.mask) == 0) --tick;
    if (tick > start + claim.from) {
      start = tick - claim.from;
      passed = 0;
    } else {
      ++passed;
      i = i + 1 == claims_.size() ? 0 : i + 1;
    }
  }
  for (const Claim& claim : claims_) {
    for (Tick tick = start + claim.from; tick < start + claim.to; ++tick)
      claim.row[at(tick)] |= claim.mask;
  }
  booked_[at(start + queued_at)].push_back(bbop);
  last_end_ = std::max(last_end_, start + duration);
  if (last_end_ + margin > floor_ + window) advance_to(last_end_ + 2 * margin - window);
  return start + duration;
}

void Timetable::advance_to(Tick floor) {
  for (uint64_t* row : used_rows_) {
    for (Tick tick = floor_; tick < std::min(floor, last_end_); ++tick) row[at(tick)] = 0;
  }
  for (; floor_ < floor; ++floor_) fanout_.tick(booked_[at(floor_)]);
}

void Timetable::flush() { advance_to(last_end_); }

}  // namespace fhemem::mapper
