#pragma once

#include <memory>
#include <vector>

#include "fhemem/models/hbm/control/machine.hpp"
#include "fhemem/models/hbm/control/recorder.hpp"
#include "fhemem/models/hbm/control/subarray_ends.hpp"
#include "fhemem/models/hbm/control/work_item.hpp"
#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

class PathTracker;

// The queue of one memory controller, and its scoreboard of subarray sets, switches and links.
//
// Each resource serves its users in the order of the queue, and work items that share none overlap.
// So a work item starts when the last earlier user of each of its resources has ended, and that
// also keeps reads and writes of a row in order. An end may be given as soon as it is known, before
// its time.
//
// The host's accesses stand beside the queue. One follows the earlier work items that use its set
// or its MDLs, and later ones follow it, but it follows no other access.
class Dispatcher {
 public:
  Dispatcher(const Machine& machine, uint32_t channel);
  ~Dispatcher();

  // Requests leave the queue in order. This is false while the oldest of a full queue has no end.
  bool has_room();
  uint32_t free_entries(Cycle time) const;

  // These need room, and return when the request enters the queue: at `time` or later.
  Cycle admit(const isa::Bbop& bbop, Shape& shape, Cycle time);
  Cycle admit_synchronisation(const isa::Bbop& bbop, Cycle time);
  Cycle admit_list(Access& read, Cycle time);
  // This needs none. The access must be new.
  void admit(Access& access, Cycle time);

  // A work item whose start has become known, or null.
  WorkItem* take_ready() {
    if (ready_.empty()) return nullptr;
    WorkItem* item = ready_.back();
    ready_.pop_back();
    return item;
  }
  void finish(WorkItem& item, Cycle end);

  // Requests come from a list from now on, or again from the host.
  void take_from_list(bool playing) { from_list_ = playing; }
  // Null unless a critical path is being measured.
  PathTracker* tracker() const { return shared_path_.active() ? tracker_.get() : nullptr; }

  size_t unfinished_requests() const;
  bool idle_at(Cycle time) const { return reviewed_ == newest_ && latest_end_ <= time; }
  // The latest end that is known, of accesses too.
  Cycle busy_until() const { return busy_until_; }

 private:
  struct Edge {
    WorkItem* item;
    uint32_t next;
  };

  struct BankUse {
    uint32_t unfinished;  // work items of the queue
    SubarrayEnds ends;    // of the others
  };

  WorkItem& at(WorkItemId id) { return ring_[id & (ring_.size() - 1)]; }
  const WorkItem& at(WorkItemId id) const { return ring_[id & (ring_.size() - 1)]; }
  void count(const WorkItem& item);
  void review(const WorkItem& item);
  Cycle enter_request(Cycle time);
  WorkItem& open(WorkItem::Kind kind, Cycle time);
  void close(WorkItem& item, bool ends_request);
  void follow(WorkItem& item, WorkItemId earlier);
  void follow(WorkItem& item, WorkItem& earlier);
  void follow_accesses(WorkItem& item);
  void follow_unfinished(WorkItem& access);
  bool meets(const WorkItem& item, const WorkItem& access) const;
  void follow_all(WorkItem& item);
  void claim(WorkItem& item, Cause kind, WorkItemId* first, size_t count = 1);
  void use_sets_of(int log_subarrays, Cycle time);
  void claim_in_bank(WorkItem& item, const isa::Bbop& bbop, const PhaseCost& cost);
  void claim_transfer(WorkItem& item, const isa::Bbop& bbop);
  void claim_port(WorkItem& item, isa::RowAddress address, bool by_inlet = false);
  void claim_link(WorkItem& item, isa::HeldLink link);

  uint32_t set_of(isa::RowAddress address) const {
    return geometry_.subarray_of(address) >> log_subarrays_;
  }
  size_t entries_per_bank() const { return 3 * size_t{sets_per_bank_} + 1; }
  WorkItemId* sets(isa::RowAddress address) {
    return &last_user_[size_t{isa::bank_of(address) % isa::banks_per_channel} * entries_per_bank()];
  }
  WorkItemId* mdls(isa::RowAddress address) { return sets(address) + sets_per_bank_; }
  WorkItemId* hdl_switches(isa::RowAddress address) { return mdls(address) + sets_per_bank_; }
  // What comes in through a duplex port has wires of its own.
  WorkItemId* inlet(isa::RowAddress address) { return hdl_switches(address) + sets_per_bank_; }

  const Config& config_;
  isa::Geometry geometry_;
  const interconnect::LinkTiming& links_;
  uint32_t channel_;
  uint32_t depth_;
  Journal& journal_;
  std::unique_ptr<Recorder> recorder_;  // with a timeline
  CriticalPath& shared_path_;
  std::unique_ptr<PathTracker> tracker_;
  bool from_list_ = false;

  std::vector<WorkItem> ring_;  // work items oldest_ to newest_
  WorkItemId oldest_ = 1;
  WorkItemId newest_ = 0;
  uint32_t requests_ = 0;
  Cycle floor_ = 0;  // no request enters before this
  std::vector<Edge> edges_{1};
  uint32_t free_edge_ = 0;
  std::vector<WorkItem*> ready_;

  std::vector<WorkItem*> accesses_;  // the host's unfinished ones
  Cycle accesses_end_ = 0;           // of the others
  std::vector<BankUse> banks_;
  Cycle busy_until_ = 0;

  WorkItemId reviewed_ = 0;  // this work item and all before it have their ends
  Cycle latest_end_ = 0;     // of those, but for accesses
  Cycle work_end_ = never;   // of their phases since the last `signal` or `notify`

  // The last user of each resource. A bank's port goes with its first MDL stretch.
  int log_subarrays_ = -1;
  uint32_t sets_per_bank_ = 0;
  std::vector<WorkItemId> last_user_;
  std::array<WorkItemId, isa::link_numbers> link_users_{};
  WorkItemId last_wait_ = 0;
};

}  // namespace fhemem::hbm
