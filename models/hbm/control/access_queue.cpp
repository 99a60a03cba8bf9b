#include "fhemem/models/hbm/control/access_queue.hpp"

#include "fhemem/models/hbm/control/reach.hpp"

namespace fhemem::hbm {
namespace {

// Writes begin when they fill this much of their queue, or when no read waits. They go on until
// they fill less than the second, unless no read waits.
constexpr double high_watermark = 0.8;
constexpr double low_watermark = 0.2;
// A request that has been ready for so many cycles goes before all others.
constexpr Cycle patience = 4096;

uint64_t end_of(const Access& access) { return access.address + access.data.size(); }

}  // namespace

AccessQueue::AccessQueue(const Machine& machine, uint32_t channel, Wiring& wiring,
                         Dispatcher& dispatcher, PseudoChannels& pseudo_channels)
    : machine_(machine),
      channel_(channel),
      wiring_(wiring),
      dispatcher_(dispatcher),
      shares_window_(machine.config.fidelity == Fidelity::cycle &&
                     machine.config.activation_limit != ActivationLimit::exempt),
      sides_{Side{{machine.config, machine.rules, machine.log,
                   shares_window_ ? &pseudo_channels[0] : nullptr}},
             Side{{machine.config, machine.rules, machine.log,
                   shares_window_ ? &pseudo_channels[1] : nullptr}}} {}

size_t AccessQueue::side_at(uint64_t address) const {
  return pseudo_channel_index(isa::bank_of(machine_.config.geometry.row_at(address)));
}

bool AccessQueue::has_room(uint64_t address, bool write) const {
  return sides_[side_at(address)].entries[write] < machine_.config.access_queue_depth &&
         parked_ < machine_.config.queue_depth;
}

void AccessQueue::take_room(Access& access) {
  access.parked = access.item.blockers != 0 || access.item.start > access.item.entered;
  ++(access.parked ? parked_ : sides_[side_at(access.address)].entries[access.write]);
}

bool AccessQueue::overlap(const Waiting& x, const Waiting& y) {
  const Access& a = *x.item->access;
  const Access& b = *y.item->access;
  return (a.write || b.write) && x.next < end_of(b) && y.next < end_of(a);
}

OpenPages::Request AccessQueue::next_row(const Waiting& waiting, Cycle now) const {
  const Access& access = *waiting.item->access;
  const uint64_t stop =
      std::min(end_of(access), (waiting.next / isa::bytes_per_row + 1) * isa::bytes_per_row);
  return {machine_.config.geometry.row_at(waiting.next), access.write,
          static_cast<uint32_t>((stop - 1) / burst_bytes - waiting.next / burst_bytes + 1),
          std::max(waiting.item->start, now)};
}

// Returns false if a move is in the way.
bool AccessQueue::serve_row(Side& side, Waiting& waiting, Cycle now) {
  const OpenPages::Request request = next_row(waiting, now);
  const OpenPages::Served served = side.pages.serve(request);
  if (served.bursts == 0) return false;
  Access& access = *waiting.item->access;
  access.end = std::max(access.end, served.end);
  waiting.next = (waiting.next / burst_bytes + served.bursts) * burst_bytes;
  const uint64_t bits = uint64_t{served.bursts} * burst_bytes * 8;
  machine_.journal.add(served.start, served.end)
      .count(Stat::host_act, served.activated ? 1 : 0)
      .count(access.write ? Stat::host_wr : Stat::host_rd, served.bursts)
      .count(Stat::host_bits, bits)
      .count(Stat::host_mdl_bit_spans,
             bits * (machine_.config.geometry.subarray_of(request.row) + 1));
  return true;
}

// A shared window takes activations only in the order of their times, so there the host's access
// must not be booked before its own.
bool AccessQueue::serve_whole(Side& side, Waiting& waiting, Cycle now) {
  const Access& access = *waiting.item->access;
  if (shares_window_ && !access.list && waiting.item->start > now) return false;
  while (waiting.next < end_of(access)) {
    if (!serve_row(side, waiting, now)) return false;
  }
  return true;
}

void AccessQueue::finish(Side& side, WorkItem& item) {
  Access& access = *item.access;
  access.done = true;
  dispatcher_.finish(item, access.end);
  if (!access.queued) return;
  --(access.parked ? parked_ : side.entries[access.write]);
  wiring_.answer(access);
}

[[gnu::flatten]] void AccessQueue::start(WorkItem& item) {
  const Access& access = *item.access;
  Side& side = sides_[pseudo_channel_index(isa::bank_of(item.bbop.dst))];
  const Cycle now = wiring_.now();
  side.pages.advance_to(now);
  Waiting waiting{&item, access.address};
  if (!access.queued && serve_whole(side, waiting, now)) return finish(side, item);
  waiting.overlaps = std::ranges::any_of(
      side.waiting, [&](const Waiting& earlier) { return overlap(earlier, waiting); });
  side.waiting.push_back(waiting);
}

// Leaves those in contenders_ that may go next, oldest first.
void AccessQueue::find_contenders(Side& side, Cycle now) {
  contenders_.clear();
  std::array<uint32_t, 2> counts{};
  for (Waiting& waiting : side.waiting) {
    if (!waiting.item->access->queued || waiting.item->start > now) continue;
    waiting.overlaps =
        waiting.overlaps && std::any_of(side.waiting.data(), &waiting, [&](const Waiting& earlier) {
          return earlier.item->start <= now && overlap(earlier, waiting);
        });
    if (waiting.overlaps) continue;
    contenders_.push_back(&waiting);
    ++counts[waiting.item->access->write];
  }
  if (contenders_.empty()) return;
  if (now - contenders_.front()->item->start >= patience) return contenders_.resize(1);

  const double fill = 1.0 * counts[1] / machine_.config.access_queue_depth;
  side.writing = counts[0] == 0 || (side.writing ? fill >= low_watermark : fill > high_watermark);
  std::erase_if(contenders_,
                [&](const Waiting* w) { return w->item->access->write != side.writing; });
}

// Each bank offers its oldest row hit, or else its oldest request. Of the offers that are ready, a
// hit goes first, and then the oldest.
AccessQueue::Waiting* AccessQueue::choose(Side& side, Cycle now, Cycle& wake) {
  struct Offer {
    Waiting* waiting = nullptr;
    bool hit = false;
  };
  std::array<Offer, isa::banks_per_pseudo_channel> offers{};
  find_contenders(side, now);
  for (Waiting* waiting : contenders_) {
    const isa::RowAddress row = machine_.config.geometry.row_at(waiting->next);
    Offer& offer = offers[isa::bank_of(row) % offers.size()];
    if (offer.hit) continue;
    const bool hit = side.pages.is_open(row, now);
    if (hit || offer.waiting == nullptr) offer = {waiting, hit};
  }
  Offer best;
  for (const Offer& offer : offers) {
    if (offer.waiting == nullptr) continue;
    const Cycle ready = side.pages.ready_time(next_row(*offer.waiting, now));
    if (ready > now) {
      wake = std::min(wake, ready);
    } else if (best.waiting == nullptr ||
               std::pair(!offer.hit, offer.waiting) < std::pair(!best.hit, best.waiting)) {
      best = offer;
    }
  }
  return best.waiting;
}

// Returns one that it has served to its end.
AccessQueue::Waiting* AccessQueue::serve_due(Side& side, Cycle now, Cycle& wake) {
  side.pages.advance_to(now);
  for (Waiting& waiting : side.waiting) {
    if (!waiting.item->access->queued && serve_whole(side, waiting, now)) return &waiting;
    if (waiting.item->start > now) wake = std::min(wake, waiting.item->start);
  }
  while (Waiting* chosen = choose(side, now, wake)) {
    serve_row(side, *chosen, now);
    if (chosen->next >= end_of(*chosen->item->access)) return chosen;
  }
  return nullptr;
}

bool AccessQueue::serve_due() {
  const Cycle now = wiring_.now();
  Cycle wake = never;
  for (Side& side : sides_) {
    const Waiting* served = side.waiting.empty() ? nullptr : serve_due(side, now, wake);
    if (served == nullptr) continue;
    WorkItem& item = *served->item;
    side.waiting.erase(side.waiting.begin() + (served - side.waiting.data()));
    finish(side, item);
    return true;
  }
  if (wake != never) wiring_.wake_at(wake);
  return false;
}

void AccessQueue::make_way(WorkItem& phase) {
  if (phase.start >= std::max(sides_[0].pages.quiet_from(), sides_[1].pages.quiet_from())) return;
  for_each_reach(phase, machine_.config, channel_, [&](const Reach& reach) {
    phase.start =
        sides_[pseudo_channel_index(reach.bank)].pages.make_way(reach, phase.entered, phase.start);
  });
}

template <typename Visit>
void AccessQueue::for_each_held(const WorkItem& move, Visit visit) {
  for (size_t side = 0; side < sides_.size(); ++side) {
    if ((move.channel_ios >> side & 1) != 0) visit(sides_[side].pages);
  }
}

void AccessQueue::begin_move(WorkItem& move) {
  for_each_held(move,
                [&](OpenPages& pages) { move.start = std::max(move.start, pages.data_end()); });
  for_each_held(move, [&](OpenPages& pages) { pages.begin_move(move.start); });
}

void AccessQueue::end_move(const WorkItem& move) {
  for_each_held(move, [&](OpenPages& pages) {
    pages.advance_to(wiring_.now());
    pages.end_move(move.start, move.end);
  });
}

void AccessQueue::close_rows() {
  for (Side& side : sides_) {
    side.pages.advance_to(wiring_.now());
    side.pages.close_all();
  }
}

}  // namespace fhemem::hbm
