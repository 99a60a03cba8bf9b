#pragma once

#include <deque>
#include <map>
#include <set>
#include <string>

#include "fhemem/models/hbm/control/executor.hpp"
#include "fhemem/models/hbm/control/list_player.hpp"

namespace fhemem::hbm {

// The logic of one channel's memory controller, without its sockets.
//
// Times are given explicitly and may lie ahead of the kernel's. Each work item's times follow from
// those of earlier work items alone, so the order in which the simulator works them out does not
// change them.
class Controller {
 public:
  Controller(const Machine& machine, uint32_t channel, Wiring& wiring);

  // While a list plays, the queue is closed to the host.
  bool has_room() { return !player_.active() && dispatcher_.has_room(); }
  // An access must then wait too, since nothing says yet which rows the rest of the list uses.
  bool takes_accesses() const { return !player_.active(); }
  bool has_room_to_queue(uint64_t address, bool write) const {
    return takes_accesses() && accesses_.has_room(address, write);
  }
  uint32_t free_entries(Cycle time) const {
    return player_.active() ? 0 : dispatcher_.free_entries(time);
  }
  bool idle_at(Cycle time) const { return !player_.active() && dispatcher_.idle_at(time); }
  Cycle busy_until() const { return dispatcher_.busy_until(); }

  // Whether it waits for a token, or for the other half of a move.
  bool awaits_peer() const {
    return wait_ != nullptr ||
           std::ranges::any_of(meeting_, [](WorkItem* j) { return j != nullptr; });
  }

  // These need room. A bbop must be legal, and the result is when it enters the queue.
  Cycle submit(const isa::Bbop& bbop, Cycle time);
  void submit(Access& access, Cycle time);

  void receive(const Message& message, Cycle time);

  // Works out all that can be known now.
  void advance();

  // What the work that is not over by then waits for; empty if there is none.
  std::string waiting(Cycle time) const;
  // Those that ordinary accesses have left open.
  void close_rows() { accesses_.close_rows(); }

 private:
  struct Received {
    Message message;
    Cycle time;
  };

  Cycle admit(const isa::Bbop& bbop, Cycle time);
  bool play();
  void start(WorkItem& item);
  void handle(const Received& received);
  void run_phase(WorkItem& item);
  void run_access(WorkItem& item);
  void run_synchronisation(WorkItem& item);
  void try_wait();
  void meet(WorkItem& item);
  void send_transfer(WorkItem& item, Cycle offered);

  Machine machine_;
  uint32_t channel_;
  Wiring& wiring_;
  Dispatcher dispatcher_;
  ListPlayer player_;
  PseudoChannels pseudo_channels_;
  AccessQueue accesses_;
  std::unique_ptr<Executor> executor_;
  bool advancing_ = false;
  std::deque<Received> inbox_;

  std::map<uint32_t, std::multiset<Cycle>> tokens_;  // the arrival times of those not yet taken
  WorkItem* wait_ = nullptr;
  std::vector<Received> offers_;                  // that no sender here has met yet
  std::array<WorkItem*, port_places> meeting_{};  // halves that wait for their other half
};

}  // namespace fhemem::hbm
