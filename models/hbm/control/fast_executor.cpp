// `fast` fidelity: a phase takes the time that its micro-program was found to take, and a bbop is
// one transaction to its bank. The exception is a move through a user's model of the stack links.
// That model decides when each packet arrives, so the move runs command by command.
#include "fhemem/models/hbm/control/executor.hpp"
#include "fhemem/models/hbm/timing/shape_cache.hpp"
#include "fhemem/models/hbm/timing/sharing.hpp"

namespace fhemem::hbm {
namespace {

class FastExecutor final : public Executor {
 public:
  explicit FastExecutor(const Context& context)
      : c_(context),
        contended_(context.pseudo_channels[0].contended()),
        sharing_{Sharing(context.machine.shapes.contention()),
                 Sharing(context.machine.shapes.contention())} {}

  void start(WorkItem& item) override {
    const isa::Bbop& bbop = item.bbop;
    if (c_.machine.links.is_external(bbop)) return start_external(item);
    // Of a transfer between two controllers, the sender does the work and counts it.
    if (c_.owns(bbop.a)) {
      item.priced = true;
      if (item.phase == 0 && c_.machine.config.data) {
        c_.wiring.send_bbop(isa::bank_of(bbop.a), bbop, item.start);
      }
    }
    item.parts = 1;
    if (!contended_) return c_.end_part(item, item.start + item.cost->cycles);

    if (c_.owns(bbop.dst)) share(item, 0, bbop.dst);
    if (item.cost->demands[1] == nullptr) return;
    item.parts = 2;  // a half that runs elsewhere reports its end by a message
    if (c_.owns(bbop.a)) share(item, 1, bbop.a);
    transfer(bbop) = &item;
  }

  void receive(const Message& message, Cycle time) override {
    if (c_.machine.links.is_external(message.bbop)) return commands_->receive(message, time);
    c_.end_part(*transfer(message.bbop), time);
  }

  bool advance() override {
    if (commands_ && commands_->advance()) return true;
    if (!contended_) return false;
    // The earlier of the two buses' events goes first, as it may start work in the other.
    Sharing& sharing = sharing_[sharing_[0].next_event() <= sharing_[1].next_event() ? 0 : 1];
    const Cycle time = sharing.next_event();
    if (time > c_.wiring.now()) {
      if (time != never) c_.wiring.wake_at(time);
      return false;
    }
    if (void* tag = sharing.step()) end_half(*static_cast<WorkItem*>(tag), time);
    return true;
  }

 private:
  // Its commands meet only those of other such moves. So where programs contend it also joins the
  // mix, as it would with an ideal link, and ends when it has ended in both.
  [[gnu::noinline]] void start_external(WorkItem& item) {
    if (!commands_) commands_ = make_cycle_executor(c_);
    commands_->start(item);  // which cannot end before a message has come back
    if (!contended_) return;
    ++item.parts;
    c_.owns(item.bbop.dst) ? share(item, 0, item.bbop.dst) : share(item, 1, item.bbop.a);
  }

  WorkItem*& transfer(const isa::Bbop& bbop) {
    return transfers_[port_place(c_.owns(bbop.a) ? bbop.a : bbop.dst, c_.owns(bbop.a))];
  }

  void share(WorkItem& item, size_t half, isa::RowAddress address) {
    const uint32_t bank = isa::bank_of(address);
    const uint32_t side = bank % banks_on_a_bus(c_.machine.config) / isa::banks_per_pseudo_channel;
    sharing_[c_.bus_of(bank)].add(&item, item.start, *item.cost->demands[half], side);
  }

  void end_half(WorkItem& item, Cycle time) {
    const isa::Bbop& bbop = item.bbop;
    if (c_.machine.links.is_external(bbop)) return c_.end_part(item, time);
    const uint32_t from = isa::bank_of(bbop.a);
    const uint32_t to = isa::bank_of(bbop.dst);
    if (!c_.owns(bbop.dst)) c_.wiring.send_message({Message::Kind::arrived, bbop}, from, to, time);
    if (!c_.owns(bbop.a)) c_.wiring.send_message({Message::Kind::ready, bbop}, to, from, time);
    c_.end_part(item, time);
  }

  Context c_;
  bool contended_;
  std::array<Sharing, 2> sharing_;  // by bus
  std::array<WorkItem*, port_places> transfers_{};
  std::unique_ptr<Executor> commands_;
};

}  // namespace

std::unique_ptr<Executor> make_fast_executor(const Executor::Context& context) {
  return std::make_unique<FastExecutor>(context);
}

}  // namespace fhemem::hbm
