#pragma once

#include <span>

#include "fhemem/models/hbm/timing/shape.hpp"

namespace fhemem::hbm {

enum class AccessKind : uint8_t { read, write, list };

struct Access;

// Work items are numbered from 1, in the order of their queue. The host's accesses are not in it,
// and have the number 0.
using WorkItemId = uint64_t;

// The unit that a controller orders and runs: a phase of a bbop, or an access.
struct WorkItem {
  enum class Kind : uint8_t { phase, access, synchronisation, barrier };

  isa::Bbop bbop;  // of an access, dst is its first row
  WorkItemId id = 0;
  PhaseCost* cost = nullptr;
  Access* access = nullptr;  // until it is done
  Cycle entered = 0;         // the queue
  Cycle start = 0;  // until it starts, the latest end among the work items that it has waited for
  Cycle end = 0;
  uint32_t blockers = 0;    // earlier work items whose ends are not yet known
  uint32_t first_edge = 0;  // of the list of work items that it blocks
  Kind kind = Kind::phase;
  AccessKind access_kind = AccessKind::read;
  uint8_t phase = 0;
  uint8_t parts = 0;  // that the executor has yet to finish
  bool finished = false;
  bool ends_request = false;
  uint8_t channel_ios = 0;  // that a move holds: a bit for each pseudo-channel
  bool priced = false;      // its counts are those of `cost`, since it issues no commands
};

// An ordinary read or write, within one subarray.
struct Access {
  uint64_t address = 0;
  std::span<uint8_t> data{};
  bool write = false;
  std::span<uint8_t> enables{};  // of a masked write: one for each byte
  bool done = false;
  Cycle end = 0;        // when its data has crossed the channel IO
  bool list = false;    // the controller's own read of a list
  bool queued = false;  // nobody blocks on it, so it can wait for the scheduler's choice
  bool parked = false;  // it came behind a bbop, and so took no place in the scheduler's queue
  WorkItem item{};      // of any but a list

  AccessKind kind() const {
    return list ? AccessKind::list : write ? AccessKind::write : AccessKind::read;
  }
};

// What two banks' controllers tell each other. Messages take a route's latency and no bandwidth.
struct Message {
  enum class Kind : uint8_t {
    token,    // of a signal bbop
    offer,    // the receiver of a move holds its resources
    go,       // so does the sender, which has started
    ready,    // the receiver can take a packet
    arrived,  // the packet's tail
  };
  Kind kind;
  isa::Bbop bbop;
  Cycle packet_cycles = 0;  // with `arrived`
};

// A bank takes part in one transfer at a time, or with a duplex port in one each way. This numbers
// those places within a channel.
constexpr size_t port_places = size_t{2} * isa::banks_per_channel;
constexpr size_t port_place(isa::RowAddress address, bool sends) {
  return 2 * size_t{isa::bank_of(address) % isa::banks_per_channel} + (sends ? 0 : 1);
}

// A controller's connections, in cycles. Banks are numbered through the machine.
class Wiring {
 public:
  virtual ~Wiring() = default;

  // Has a bank carry out commands. If the last sends a packet between `banks`, that happens at
  // `time`, and the result is when the packet has left.
  virtual Cycle send_commands(uint32_t bank, std::span<isa::CommandWord> words, bool ends_program,
                              isa::Transfer banks, Cycle time) = 0;
  // Has a bank carry out a whole bbop at `fast` fidelity, or seed its generator at `cycle`.
  virtual void send_bbop(uint32_t bank, isa::Bbop bbop, Cycle time) = 0;
  virtual void send_access(const Access& access, Cycle time) = 0;
  virtual void answer(Access& queued) = 0;  // once it is done
  virtual void send_message(Message message, uint32_t from_bank, uint32_t to_bank, Cycle time) = 0;
  virtual void raise_completion(Cycle time) = 0;
  virtual void raise_error(isa::BbopError error, Cycle time) = 0;

  virtual Cycle now() const = 0;
  virtual void wake_at(Cycle time) = 0;
};

}  // namespace fhemem::hbm
