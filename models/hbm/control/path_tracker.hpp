#pragma once

#include <boost/container/static_vector.hpp>
#include <boost/unordered/unordered_flat_map.hpp>
#include <optional>
#include <vector>

#include "fhemem/models/hbm/control/critical_path.hpp"
#include "fhemem/models/hbm/control/work_item.hpp"
#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

// One controller's part of the critical path. Its dispatcher tells it what each work item holds and
// whom it follows. A work item takes over the path of the work item that ended last before it, and
// charges that work item's duration to the reason why it had to wait for it.
class PathTracker {
 public:
  PathTracker(const Config& config, const interconnect::LinkTiming& links, CriticalPath& shared,
              uint32_t channel);

  // A work item has left a full queue, and nothing could enter before.
  void make_room(WorkItemId id);
  // A request has come, from the host or from a list, to a queue that is closed until `floor`.
  void arrive(Cycle time, Cycle floor, bool from_list);

  // These describe the newest work item. None older than `oldest` is still in the queue.
  void open(WorkItemId id, WorkItemId oldest);
  void follow(WorkItemId earlier) { at(newest_).earlier.push_back(earlier); }
  void hold(Cause resource, uint32_t first, uint32_t count);
  void close(const WorkItem& item);

  // Of a move between channels: the receiver sends its offer, and the sender starts.
  void offer(const WorkItem& item);
  void accept(const WorkItem& item, Cycle offered);

  void finish(const WorkItem& item);

 private:
  // The resources that a work item holds, by their numbers in the dispatcher. A transfer has a set
  // and a stretch of MDL in each of its banks.
  struct Footprint {
    static constexpr uint32_t none = UINT32_MAX;
    boost::container::static_vector<uint32_t, isa::banks_per_pseudo_channel> sets;
    boost::container::static_vector<std::pair<uint32_t, uint32_t>, isa::banks_per_pseudo_channel>
        mdls;  // first and end
    uint32_t hdl_switches = none;
    uint64_t links = 0;
  };
  struct Node {
    WorkItemId id = 0;
    WorkItemId oldest = 0;  // in the queue when it entered
    Path path;              // to its entry, and once that is known to its start
    Cycle end = 0;
    Cause doing = Cause::data;
    Cause at_port = Cause::port;  // for a transfer that waits for this one's port
    bool is_transfer = false;
    std::vector<WorkItemId> earlier;
    Footprint holds;
    std::array<WorkItemId, 3> producers{};  // of its operands
    WorkItemId overwrites = 0;              // the last to use the rows of its result
  };
  struct RowUse {
    WorkItemId writer = 0;
    WorkItemId user = 0;
  };
  // Why a work item comes after an earlier one.
  struct Reason {
    Cause cause;
    bool is_contention;  // or else no order of service could change it
  };

  Node& at(WorkItemId id) { return ring_[id & (ring_.size() - 1)]; }
  const Node* find(WorkItemId id) const;
  void note_rows(Node& node, const WorkItem& item);
  static std::optional<Cause> shared_resource(const Node& earlier, const Node& later);
  static Reason reason(const Node& earlier, const Node& later);
  Path through(const Node* earlier, const Node& later) const;
  void resolve(Node& node, Cycle start, Cycle duration);
  bool overtake(Node& node, const Node& blocker, Cycle start, Cycle duration);
  void take_token(Node& node, const WorkItem& item);

  const Config& config_;
  const interconnect::LinkTiming& links_;
  CriticalPath& shared_;
  uint32_t channel_;
  std::vector<Node> ring_{64};
  WorkItemId newest_ = 0;
  Path entry_;  // to the time from which the next request may enter
  boost::unordered_flat_map<isa::RowAddress, RowUse> rows_;
  std::vector<const Node*> frontier_;
};

}  // namespace fhemem::hbm
