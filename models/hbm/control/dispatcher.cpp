#include "fhemem/models/hbm/control/dispatcher.hpp"

#include <bit>
#include <utility>

#include "fhemem/models/hbm/control/path_tracker.hpp"
#include "fhemem/models/hbm/control/reach.hpp"

namespace fhemem::hbm {

using isa::Bbop;
using isa::RowAddress;

namespace {

// Accesses overlap each other as far as the DRAM timing rules allow.
Cycle release_time(const WorkItem& earlier, const WorkItem& later) {
  const bool pipelined =
      earlier.kind == WorkItem::Kind::access && later.kind == WorkItem::Kind::access;
  return pipelined ? earlier.start : earlier.end;
}

}  // namespace

Dispatcher::Dispatcher(const Machine& machine, uint32_t channel)
    : config_(machine.config),
      geometry_(config_.geometry),
      links_(machine.links),
      channel_(channel),
      depth_(config_.queue_depth),
      journal_(machine.journal),
      shared_path_(machine.path),
      tracker_(std::make_unique<PathTracker>(config_, links_, machine.path, channel)),
      banks_(isa::banks_per_channel, {0, SubarrayEnds(geometry_.subarrays_per_bank())}) {
  if (config_.timeline != nullptr) recorder_ = std::make_unique<Recorder>(config_, links_, channel);
}

Dispatcher::~Dispatcher() = default;

bool Dispatcher::has_room() {
  if (requests_ < depth_) return true;
  WorkItemId last = oldest_;
  while (!at(last).ends_request) ++last;
  if (!at(last).finished) return false;
  if (tracker() != nullptr && at(last).end > floor_) tracker_->make_room(last);
  floor_ = std::max(floor_, at(last).end);
  oldest_ = last + 1;
  --requests_;
  return true;
}

uint32_t Dispatcher::free_entries(Cycle time) const {
  uint32_t held = requests_;
  for (WorkItemId id = oldest_; id <= newest_ && at(id).finished && at(id).end <= time; ++id) {
    held -= at(id).ends_request ? 1 : 0;
  }
  return time < floor_ ? 0 : depth_ - held;
}

size_t Dispatcher::unfinished_requests() const {
  size_t count = accesses_.size();
  for (WorkItemId id = oldest_; id <= newest_; ++id) {
    count += at(id).ends_request && !at(id).finished ? 1 : 0;
  }
  return count;
}

Cycle Dispatcher::enter_request(Cycle time) {
  // A request is at most a barrier and its phases. Idle controllers hold no ring.
  if (ring_.empty()) ring_.resize(std::bit_ceil(depth_ * (max_phases + 1)));
  ++requests_;
  if (tracker() != nullptr) tracker_->arrive(time, floor_, from_list_);
  floor_ = std::max(floor_, time);
  return floor_;
}

WorkItem& Dispatcher::open(WorkItem::Kind kind, Cycle time) {
  WorkItem& item = at(++newest_);
  item = {.bbop = {}, .id = newest_, .entered = time, .start = time, .kind = kind};
  if (tracker() != nullptr) tracker_->open(newest_, oldest_);
  return item;
}

void Dispatcher::close(WorkItem& item, bool ends_request) {
  item.ends_request = ends_request;
  for_each_reach(item, config_, channel_,
                 [this](const Reach& reach) { ++banks_[reach.bank % banks_.size()].unfinished; });
  if (!accesses_.empty()) follow_accesses(item);
  if (tracker() != nullptr) tracker_->close(item);
  if (item.blockers == 0) ready_.push_back(&item);
}

void Dispatcher::follow(WorkItem& item, WorkItemId earlier) {
  if (earlier < oldest_ || earlier == newest_) return;
  if (tracker() != nullptr) tracker_->follow(earlier);
  follow(item, at(earlier));
}

void Dispatcher::follow(WorkItem& item, WorkItem& earlier) {
  if (earlier.finished) {
    item.start = std::max(item.start, release_time(earlier, item));
    return;
  }
  if (free_edge_ == 0) {
    free_edge_ = static_cast<uint32_t>(edges_.size());
    edges_.push_back({});
  }
  const uint32_t edge = free_edge_;
  free_edge_ = edges_[edge].next;
  edges_[edge] = {&item, earlier.first_edge};
  earlier.first_edge = edge;
  ++item.blockers;
}

bool Dispatcher::meets(const WorkItem& item, const WorkItem& access) const {
  const RowAddress row = access.bbop.dst;
  bool found = false;
  for_each_reach(item, config_, channel_, [&](const Reach& reach) {
    found |= reach.bank == isa::bank_of(row) && reach.meets_access(geometry_.subarray_of(row));
  });
  return found;
}

// What the finished ones have booked is looked at when the work item starts.
void Dispatcher::follow_accesses(WorkItem& item) {
  const bool fences =
      item.kind == WorkItem::Kind::synchronisation && item.bbop.op != isa::Opcode::wait;
  for (WorkItem* access : accesses_) {
    if (fences || meets(item, *access)) follow(item, *access);
  }
}

// A barrier stands in the scoreboard for all the work items before it, of which few are in the way.
void Dispatcher::follow_unfinished(WorkItem& access) {
  WorkItemId followed = 0;
  WorkItemId barrier = 0;
  const auto follow_user = [&](WorkItemId user) {
    if (std::exchange(followed, user) == user || user < oldest_ || at(user).finished) return;
    if (at(user).kind != WorkItem::Kind::barrier) return follow(access, at(user));
    barrier = user;
  };
  const RowAddress row = access.bbop.dst;
  follow_user(sets(row)[set_of(row)]);
  std::ranges::for_each(std::span(mdls(row), set_of(row) + 1), follow_user);
  for (WorkItemId id = reviewed_ + 1; id < barrier; ++id) {
    if (!at(id).finished && meets(at(id), access)) follow(access, at(id));
  }
}

void Dispatcher::follow_all(WorkItem& item) {
  for (WorkItemId id = oldest_; id < newest_; ++id) follow(item, id);
}

void Dispatcher::claim(WorkItem& item, Cause kind, WorkItemId* first, size_t count) {
  if (tracker() != nullptr) {
    const WorkItemId* all = kind < Cause::first_link ? last_user_.data() : link_users_.data();
    tracker_->hold(kind, static_cast<uint32_t>(first - all), static_cast<uint32_t>(count));
  }
  WorkItemId followed = 0;
  for (WorkItemId& user : std::span(first, count)) {
    if (user != followed) follow(item, followed = user);
    user = newest_;
  }
}

void Dispatcher::finish(WorkItem& item, Cycle end) {
  item.end = end;
  item.finished = true;
  busy_until_ = std::max(busy_until_, end);
  if (item.id == 0) {
    accesses_.erase(std::ranges::find(accesses_, &item));
    accesses_end_ = std::max(accesses_end_, end);
    if (recorder_) recorder_->record(item);
  } else {
    for_each_reach(item, config_, channel_, [&](const Reach& reach) {
      BankUse& bank = banks_[reach.bank % banks_.size()];
      --bank.unfinished;
      bank.ends.add(reach, end);
    });
    count(item);
    if (tracker() != nullptr) tracker_->finish(item);
  }
  while (item.first_edge != 0) {
    const uint32_t index = item.first_edge;
    Edge& edge = edges_[index];
    edge.item->start = std::max(edge.item->start, release_time(item, *edge.item));
    if (--edge.item->blockers == 0) ready_.push_back(edge.item);
    item.first_edge = std::exchange(edge.next, free_edge_);
    free_edge_ = index;
  }
  while (reviewed_ < newest_ && at(reviewed_ + 1).finished) review(at(++reviewed_));
}

// A move between two controllers counts in the receiver's, but for the sender's port.
void Dispatcher::count(const WorkItem& item) {
  if (item.kind == WorkItem::Kind::barrier) return;
  const Bbop& bbop = item.bbop;
  Journal::Work& work = journal_.add(item.start, item.end);
  if (item.kind != WorkItem::Kind::phase) {
    work.completes = item.kind == WorkItem::Kind::access ? isa::Opcode::replay : bbop.op;
    return;
  }
  if (item.priced) work.cost = item.cost;
  if (isa::channel_of(bbop.dst) == channel_) {
    work.count(by_work(bbop, Stat::move_busy, Stat::compute_busy), item.end - item.start);
    if (item.ends_request) work.completes = bbop.op;
  }
  if (const uint64_t bits = item.cost->uncut_mdl_bits; bits != 0)
    work.count(mdl_spans_of(bbop), bits * span_of(bbop, *item.cost, geometry_));
  if (is_transfer(bbop) || isa::uses_generator(bbop.op))
    work.count(Stat::port_mdl_bit_spans, port_spans(bbop, channel_, geometry_));
}

// Takes the finished work items in the order of the queue, and counts where the queue ran short of
// work.
void Dispatcher::review(const WorkItem& item) {
  if (item.kind == WorkItem::Kind::phase || item.kind == WorkItem::Kind::synchronisation) {
    latest_end_ = std::max(latest_end_, item.end);
  }
  if (item.kind == WorkItem::Kind::phase) {
    if (item.entered > work_end_)
      journal_.add(work_end_, item.entered).count(Stat::queue_empty, item.entered - work_end_);
    work_end_ = work_end_ == never ? item.end : std::max(work_end_, item.end);
    const bool own = item.phase == 0 && isa::channel_of(item.bbop.dst) == channel_;
    if (own && item.start == item.entered)
      journal_.add(item.end, item.end).count(Stat::late_bbops, 1);
  } else if (item.kind == WorkItem::Kind::synchronisation && item.bbop.op != isa::Opcode::wait) {
    work_end_ = never;
  }
  if (recorder_) recorder_->record(item);
}

// The scoreboard has an entry for each set, so a change in the size of sets drains the queue.
void Dispatcher::use_sets_of(int log_subarrays, Cycle time) {
  if (log_subarrays == log_subarrays_) return;
  WorkItem& barrier = open(WorkItem::Kind::barrier, time);
  follow_all(barrier);
  close(barrier, false);
  log_subarrays_ = log_subarrays;
  sets_per_bank_ = geometry_.subarrays_per_bank() >> log_subarrays;
  last_user_.assign(isa::banks_per_channel * entries_per_bank(), newest_);
}

void Dispatcher::claim_in_bank(WorkItem& item, const Bbop& bbop, const PhaseCost& cost) {
  const uint32_t home = set_of(bbop.dst);
  const uint32_t a = cost.uses_a ? set_of(bbop.a) : home;
  const uint32_t b = cost.uses_b ? set_of(bbop.b) : home;
  WorkItemId* const bank = sets(bbop.dst);
  claim(item, Cause::set, bank + home);
  if (a != home) claim(item, Cause::set, bank + a);
  if (b != home) claim(item, Cause::set, bank + b);
  if (cost.uses_bank_bus) claim(item, Cause::mdls, mdls(bbop.dst));
  if (cost.uses_mdl) {
    // The generator lies at the port.
    const auto [first, last] = std::minmax({home, a, b, isa::uses_generator(bbop.op) ? 0 : home});
    claim(item, Cause::mdls, mdls(bbop.dst) + first, last - first + 1);
  }
  // The sets of a subarray group share the control signals of their HDL switches.
  if (cost.uses_hdl && log_subarrays_ < 4) {
    claim(item, Cause::hdl_switches, hdl_switches(bbop.dst) + (home >> (4 - log_subarrays_)));
  }
}

void Dispatcher::claim_port(WorkItem& item, RowAddress address, bool by_inlet) {
  claim(item, Cause::set, sets(address) + set_of(address));
  if (by_inlet) return claim(item, Cause::mdls, inlet(address));
  claim(item, Cause::mdls, mdls(address), set_of(address) + 1);
}

void Dispatcher::claim_link(WorkItem& item, isa::HeldLink link) {
  if (link.channel() == channel_) claim(item, cause_of(link.kind), &link_users_[link.number()]);
}

void Dispatcher::claim_transfer(WorkItem& item, const Bbop& bbop) {
  if (isa::channel_of(bbop.a) == channel_) claim_port(item, bbop.a);
  if (isa::channel_of(bbop.dst) == channel_) {
    isa::for_each_result(bbop,
                         [&](RowAddress dst) { claim_port(item, dst, links_.config().duplex); });
  }
  links_.for_each_link(bbop, [&](isa::HeldLink link) {
    claim_link(item, link);
    if (link.kind == isa::Route::channel_io && link.channel() == channel_)
      item.channel_ios |= 1U << pseudo_channel_index(link.bank);
  });
}

Cycle Dispatcher::admit(const Bbop& bbop, Shape& shape, Cycle time) {
  time = enter_request(time);
  use_sets_of(bbop.shape().log_subarrays(), time);
  for (uint32_t phase = 0; phase < shape.phase_count; ++phase) {
    WorkItem& item = open(WorkItem::Kind::phase, time);
    item.bbop = bbop;
    item.cost = &shape.phases[phase];
    item.phase = static_cast<uint8_t>(phase);
    follow(item, last_wait_);
    is_transfer(bbop) ? claim_transfer(item, bbop) : claim_in_bank(item, bbop, *item.cost);
    close(item, phase + 1 == shape.phase_count);
  }
  return time;
}

Cycle Dispatcher::admit_synchronisation(const Bbop& bbop, Cycle time) {
  time = enter_request(time);
  WorkItem& item = open(WorkItem::Kind::synchronisation, time);
  item.bbop = bbop;
  if (bbop.op == isa::Opcode::wait) {
    follow(item, std::exchange(last_wait_, newest_));
  } else {
    follow_all(item);
    item.start = std::max(item.start, accesses_end_);
  }
  close(item, true);
  return time;
}

Cycle Dispatcher::admit_list(Access& read, Cycle time) {
  time = enter_request(time);
  if (last_user_.empty()) use_sets_of(4, time);
  WorkItem& item = open(WorkItem::Kind::access, time);
  item.access = &read;
  item.bbop.dst = geometry_.row_at(read.address);
  item.access_kind = read.kind();
  claim_port(item, item.bbop.dst);
  claim_link(item, isa::channel_io_of(item.bbop.dst));
  if (links_.config().duplex) claim_link(item, isa::channel_io_of(item.bbop.dst, true));
  close(item, true);
  return time;
}

void Dispatcher::admit(Access& access, Cycle time) {
  const RowAddress row = geometry_.row_at(access.address);
  WorkItem& item = access.item;
  item.bbop.dst = row;
  item.access = &access;
  item.entered = time;
  item.kind = WorkItem::Kind::access;
  item.access_kind = access.kind();
  const BankUse& bank = banks_[isa::bank_of(row) % banks_.size()];
  item.start = std::max(time, bank.ends.at(geometry_.subarray_of(row)));
  if (bank.unfinished != 0) follow_unfinished(item);
  accesses_.push_back(&item);
  if (item.blockers == 0) ready_.push_back(&item);
}

}  // namespace fhemem::hbm
