#include "fhemem/models/hbm/control/path_tracker.hpp"

namespace fhemem::hbm {

PathTracker::PathTracker(const Config& config, const interconnect::LinkTiming& links,
                         CriticalPath& shared, uint32_t channel)
    : config_(config), links_(links), shared_(shared), channel_(channel) {}

// Null for a work item from before the tracking began, or one that can no longer hold anything up.
const PathTracker::Node* PathTracker::find(WorkItemId id) const {
  const Node& node = ring_[id & (ring_.size() - 1)];
  return id != 0 && node.id == id ? &node : nullptr;
}

void PathTracker::make_room(WorkItemId id) {
  const Node* node = find(id);
  if (node == nullptr) return;
  entry_ = node->path;
  shared_.extend(entry_, node->end, Cause::queue_depth);
}

void PathTracker::arrive(Cycle time, Cycle floor, bool from_list) {
  if (from_list) return shared_.extend(entry_, std::max(time, floor), Cause::list);
  if (time >= floor) return void(entry_ = shared_.host_until(time));
  shared_.extend(entry_, floor, Cause::queue_depth);
  shared_.hold_host(entry_);
}

void PathTracker::open(WorkItemId id, WorkItemId oldest) {
  const Node* first = find(oldest);
  if (at(id).id >= (first != nullptr ? first->oldest : oldest)) {
    std::vector<Node> larger(2 * ring_.size());
    for (Node& node : ring_) {
      if (node.id != 0) larger[node.id & (larger.size() - 1)] = std::move(node);
    }
    ring_ = std::move(larger);
  }
  Node& node = at(newest_ = id);
  node.id = id;
  node.oldest = oldest;
  node.path = entry_;
  node.earlier.clear();
  node.holds = {};
  node.producers = {};
  node.overwrites = 0;
}

void PathTracker::hold(Cause resource, uint32_t first, uint32_t count) {
  Footprint& holds = at(newest_).holds;
  if (resource == Cause::set) {
    holds.sets.push_back(first);
  } else if (resource == Cause::mdls) {
    holds.mdls.emplace_back(first, first + count);
  } else if (resource == Cause::hdl_switches) {
    holds.hdl_switches = first;
  } else {
    holds.links |= uint64_t{1} << first;
  }
}

void PathTracker::close(const WorkItem& item) {
  Node& node = at(newest_);
  node.is_transfer = item.kind == WorkItem::Kind::phase && is_transfer(item.bbop);
  node.doing = item.kind == WorkItem::Kind::access ? cause_of(isa::Route::channel_io) : Cause::data;
  if (node.is_transfer) {
    const isa::Route route = links_.route(item.bbop);
    const isa::Route link = slowest_link(config_.links, route);
    const double port = port_gb_s(config_.links, config_.clock_mhz);
    node.doing =
        paced_by_port(config_.links, config_.clock_mhz, route) ? Cause::port : cause_of(link);
    node.at_port = gb_s(config_.links, link) < port ? cause_of(link) : Cause::port;
  }
  if (item.kind == WorkItem::Kind::phase) note_rows(node, item);
}

// A limb goes by its first row. Work items on parts of one limb are seen only to share its set.
void PathTracker::note_rows(Node& node, const WorkItem& item) {
  const isa::Bbop& bbop = item.bbop;
  const auto read = [&](isa::RowAddress row) {
    RowUse& use = rows_[row];
    use.user = node.id;
    return use.writer;
  };
  const bool writes = isa::channel_of(bbop.dst) == channel_;
  if (writes) node.overwrites = rows_[bbop.dst].user;
  if (item.phase == 0 && isa::channel_of(bbop.a) == channel_) node.producers[0] = read(bbop.a);
  if (isa::has_second_source(bbop.op)) node.producers[1] = read(bbop.b);
  if (item.phase > 0 || isa::info(bbop.op).dst == isa::Operand::accumulator) {
    node.producers[2] = read(bbop.dst);
  }
  if (!writes) return;
  isa::for_each_result(bbop, [&](isa::RowAddress dst) { rows_[dst] = {node.id, node.id}; });
}

// A link is held for as long as the slowest part of the route takes, so that part is the cause. Two
// transfers that meet only in a bank meet at its port, which a slower link may keep busy.
std::optional<Cause> PathTracker::shared_resource(const Node& earlier, const Node& later) {
  const Footprint& x = earlier.holds;
  const Footprint& y = later.holds;
  if ((x.links & y.links) != 0) return earlier.doing;
  const bool set = std::ranges::find_first_of(x.sets, y.sets) != x.sets.end();
  const auto overlap = [](auto p, auto q) { return p.first < q.second && q.first < p.second; };
  const bool mdls = std::ranges::find_first_of(x.mdls, y.mdls, overlap) != x.mdls.end();
  if ((set || mdls) && earlier.is_transfer && later.is_transfer) return earlier.at_port;
  if (set || mdls) return set ? Cause::set : Cause::mdls;
  const bool switches = x.hdl_switches != Footprint::none && x.hdl_switches == y.hdl_switches;
  return switches ? std::optional(Cause::hdl_switches) : std::nullopt;
}

PathTracker::Reason PathTracker::reason(const Node& earlier, const Node& later) {
  const bool feeds = std::ranges::count(later.producers, earlier.id) != 0;
  const std::optional<Cause> resource = feeds ? std::nullopt : shared_resource(earlier, later);
  return {resource.value_or(earlier.doing), resource && later.overwrites != earlier.id};
}

// The path to the end of an earlier work item, or to the later one's entry if that came after it.
Path PathTracker::through(const Node* earlier, const Node& later) const {
  if (earlier == nullptr || earlier->end < later.path.to) return later.path;
  Path path = earlier->path;
  shared_.extend(path, earlier->end, reason(*earlier, later).cause);
  return path;
}

// Gives a work item the path to its start. All the work items that it follows have ended.
void PathTracker::resolve(Node& node, Cycle start, Cycle duration) {
  const Node* last = nullptr;
  frontier_.clear();
  for (const WorkItemId id : node.earlier) {
    const Node* earlier = find(id);
    if (earlier == nullptr || earlier->end > start) continue;  // accesses overlap each other
    frontier_.push_back(earlier);
    if (last == nullptr || earlier->end > last->end ||
        (earlier->end == last->end && !reason(*earlier, node).is_contention)) {
      last = earlier;
    }
  }
  if (last != nullptr && overtake(node, *last, start, duration)) return;
  node.path = through(last, node);
  shared_.extend(node.path, start, node.doing);
}

// Looks back among the users of the work item's resources for a gap in which it was ready and would
// have fitted. It waited through that gap only because each resource serves its users in order.
bool PathTracker::overtake(Node& node, const Node& blocker, Cycle start, Cycle duration) {
  constexpr int reach = 16;  // work items
  Cycle ready = node.path.to;
  for (const WorkItemId id :
       {node.producers[0], node.producers[1], node.producers[2], node.overwrites}) {
    if (const Node* needed = find(id); needed != nullptr && needed != &node)
      ready = std::max(ready, needed->end);
  }
  Cycle busy_from = start;
  for (int step = 0; step < reach && busy_from - ready >= duration; ++step) {
    const auto latest = std::ranges::max_element(frontier_, {}, &Node::end);
    const Node* user = latest != frontier_.end() ? *latest : nullptr;
    if (busy_from < start && (user == nullptr || busy_from - user->end >= duration)) {
      const Cause contended = reason(blocker, node).cause;
      node.path = through(user, node);
      shared_.extend(node.path, busy_from, Cause::queue_order);
      shared_.extend(node.path, start, contended);
      return true;
    }
    if (user == nullptr || !reason(*user, node).is_contention) return false;
    std::erase(frontier_, user);
    busy_from = std::min(busy_from, user->path.to);
    if (busy_from - ready < duration) return false;
    for (const WorkItemId id : user->earlier) {
      const Node* before = find(id);
      if (before != nullptr && before->end >= ready && shared_resource(*before, node))
        frontier_.push_back(before);
    }
  }
  return false;
}

void PathTracker::offer(const WorkItem& item) {
  Node& node = at(item.id);
  resolve(node, item.start, links_.move_cycles(item.bbop));
  shared_.handshake(isa::bank_of(item.bbop.dst)) = node.path;
}

void PathTracker::accept(const WorkItem& item, Cycle offered) {
  Node& node = at(item.id);
  Path& handshake = shared_.handshake(isa::bank_of(item.bbop.dst));
  resolve(node, item.start, links_.move_cycles(item.bbop));
  if (offered > item.start) {
    node.path = handshake;
    shared_.extend(node.path, offered, cause_of(links_.route(item.bbop)));
  }
  handshake = node.path;
}

// A `wait` that had to wait takes the path of the last signal that it used up.
void PathTracker::take_token(Node& node, const WorkItem& item) {
  std::vector<CriticalPath::Signal>& signals = shared_.signals(channel_, item.bbop.b);
  std::ranges::sort(signals, {}, [&](const CriticalPath::Signal& signal) {
    return std::pair(signal.path.to + links_.latency(signal.route), signal.path.parts);
  });
  const auto used = static_cast<ptrdiff_t>(std::min<uint64_t>(item.bbop.imm, signals.size()));
  if (item.end > item.start && used > 0) {
    node.path = signals[used - 1].path;
    shared_.extend(node.path, item.end, cause_of(signals[used - 1].route));
  }
  signals.erase(signals.begin(), signals.begin() + used);
}

void PathTracker::finish(const WorkItem& item) {
  if (find(item.id) == nullptr) return;
  Node& node = at(item.id);
  const isa::Bbop& bbop = item.bbop;
  node.end = item.end;
  if (!node.is_transfer || isa::channel_of(bbop.a) == isa::channel_of(bbop.dst)) {
    resolve(node, item.start, item.end - item.start);
  } else if (isa::channel_of(bbop.dst) == channel_) {
    node.path = shared_.handshake(isa::bank_of(bbop.dst));
    shared_.extend(node.path, item.start, cause_of(links_.route(bbop)));
  }
  if (item.kind != WorkItem::Kind::synchronisation) return;
  if (bbop.op == isa::Opcode::wait) return take_token(node, item);
  if (bbop.op == isa::Opcode::notify) return shared_.hold_host(node.path);
  shared_.signals(bbop.a, bbop.b)
      .push_back({node.path, links_.route(channel_ * isa::banks_per_channel,
                                          bbop.a * isa::banks_per_channel)});
}

}  // namespace fhemem::hbm
