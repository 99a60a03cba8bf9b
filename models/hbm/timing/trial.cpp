#include "fhemem/models/hbm/timing/trial.hpp"

#include <deque>
#include <optional>
#include <random>

namespace fhemem::hbm {
namespace {

using isa::Op;

// The lengths of the warm-up and of the measurement. They trade noise for time.
struct Length {
  Cycle least_cycles;
  Cycle most_cycles;
  double activations;  // for each program, on average
};
constexpr Length warm_up{1'500, 30'000, 1.5};
constexpr Length measurement{11'000, 60'000, 3};

struct Actor {
  const Demand* demand = nullptr;
  size_t half = 0;
  Actor* sender = nullptr;        // of its transfer
  std::vector<Actor*> receivers;  // of a sender
  size_t ended = 0;               // of those
  PseudoChannel* channel = nullptr;
  size_t side = 0;    // 1 for the lighter
  uint32_t bank = 0;  // they take the banks in turn
  std::optional<Sequencer> sequencer;
  size_t entry = 0;
  std::optional<Cycle> at_port;

  // Since the measurement began.
  double programs = 0;  // completed, less the progress that it began with
  Load served;
  uint32_t packets = 0;
  Cycle first_packet = 0;
  Cycle last_packet = 0;

  double progress() const { return demand->progress[entry + sequencer->position()]; }
};

class Trial {
 public:
  Trial(const Config& config, const Rules& rules, std::span<const Group> mix, uint64_t seed)
      : config_(config),
        rules_(rules),
        activation_cycles_(window_cycles(config, rules.timings(), mix[0].demand->shape)),
        channels_(config, rules, nullptr),
        now_(rules.timings().refi) {
    std::minstd_rand random(static_cast<uint32_t>(seed * 0x9e3779b97f4a7c15 >> 33));
    const auto uniform = [&] { return static_cast<double>(random()) / std::minstd_rand::modulus; };
    for (const Group& group : mix) {
      const double offset = uniform();
      for (uint32_t i = 0; i < group.count; ++i) add(group, (i + offset) / group.count);
    }
  }

  Observation observe() {
    run(warm_up);
    const Cycle start = now_;
    waited_ = issued_ = {};
    for (Actor& actor : actors_) {
      actor.programs = actor.demand->is_transfer() ? 0 : -actor.progress();
      actor.served = {};
      actor.packets = 0;
    }
    run(measurement);
    return summary(static_cast<double>(now_ - start));
  }

 private:
  void add(const Group& group, double point) {
    const Demand& demand = *group.demand;
    Actor& first = new_actor(group, 0);
    if (!demand.is_transfer()) {
      const auto entry = std::ranges::lower_bound(demand.entries, point, {},
                                                  [&](uint32_t i) { return demand.progress[i]; });
      return launch(first, entry == demand.entries.end() ? 0 : *entry, now_);
    }
    first.sender = &first;
    for (uint32_t i = 0; i < demand.receivers; ++i)
      first.receivers.emplace_back(&new_actor(group, 1))->sender = &first;
    launch_transfer(first, now_ + whole_cycles(point * static_cast<double>(demand.packet_cycles)));
  }

  void launch_transfer(Actor& sender, Cycle start) {
    sender.ended = 0;
    launch(sender, 0, start);
    for (Actor* receiver : sender.receivers) launch(*receiver, 0, start);
  }

  // The far half of a transfer has a pseudo-channel to itself.
  Actor& new_actor(const Group& group, size_t half) {
    Actor& actor = actors_.emplace_back();
    actor.demand = group.demand;
    actor.half = half;
    actor.bank = static_cast<uint32_t>(actors_.size());
    actor.side = group.lighter != (half == 0 && group.demand->changes_side) ? 1 : 0;
    actor.channel = group.demand->here[half]
                        ? &channels_[actor.side]
                        : &far_channels_.emplace_back(config_, rules_, nullptr);
    return actor;
  }

  void launch(Actor& actor, size_t entry, Cycle start) {
    actor.entry = entry;
    actor.sequencer.emplace(rules_, std::span(actor.demand->programs[actor.half]).subspan(entry),
                            actor.demand->shape, start, actor.bank);
    resume(actor);
  }

  void resume(Actor& actor) {
    while (!actor.sequencer->done()) {
      if (actor.demand->here[actor.half]) return arbiter_.add(actor);
      if (!step(actor, actor.channel->earliest(*actor.sequencer))) return;
    }
    const Cycle end = actor.sequencer->end();
    ++actor.programs;
    if (actor.sender == nullptr) return launch(actor, 0, end);
    // A transfer's receivers end last.
    Actor& sender = *actor.sender;
    if (actor.half == 1 && ++sender.ended == sender.receivers.size()) launch_transfer(sender, end);
  }

  // Returns false if the program is now at a port, from which meet() resumes it.
  bool step(Actor& actor, Cycle start) {
    Sequencer& sequencer = *actor.sequencer;
    const Op op = sequencer.next().op;
    const bool awaits_packet = sequencer.next().awaits_packet();
    const bool reopening = sequencer.reopening();
    const size_t position = actor.entry + sequencer.position();
    const Cycle wait = start - sequencer.earliest();
    if (!actor.channel->issue(sequencer, 0, start)) return true;
    if (awaits_packet) {
      actor.at_port = start;
      meet(*actor.sender);
      return false;
    }
    activations_ += op == Op::act ? 1 : 0;
    if (actor.sender != nullptr) return true;
    // The wait to open a row again adds to those of the program's own activations.
    const size_t kind =
        op == Op::act ? command_classes - 1 + actor.side : actor.demand->classes[position];
    waited_[kind] += static_cast<double>(wait);
    if (reopening) return true;
    ++issued_[kind];
    actor.served.bus += bus_cycles(config_, op);
    actor.served.window += op == Op::act ? activation_cycles_ : 0;
    return true;
  }

  // Sends a packet if all are at their ports.
  void meet(Actor& sender) {
    const Demand& demand = *sender.demand;
    Cycle ready = sender.at_port.value_or(never);
    for (const Actor* receiver : sender.receivers)
      ready = std::max(ready, receiver->at_port ? *receiver->at_port + demand.latency : never);
    if (ready == never) return;
    const Cycle sent = ready + demand.packet_cycles;
    if (sender.packets++ == 0) sender.first_packet = sent;
    sender.last_packet = sent;
    const auto end_port = [](Actor& actor, Cycle end) {
      actor.at_port.reset();
      actor.sequencer->end_port(end);
    };
    end_port(sender, sent);
    for (Actor* receiver : sender.receivers) end_port(*receiver, sent + demand.latency);
    resume(sender);
    for (Actor* receiver : sender.receivers) resume(*receiver);
  }

  // Goes on by whole refresh intervals.
  void run(const Length& length) {
    const Timings& t = rules_.timings();
    const Cycle begin = now_;
    activations_ = 0;
    do {
      now_ += t.refresh ? t.refi : length.least_cycles;
      for (Cycle start = 0; Actor* actor = arbiter_.take(now_, start);) {
        if (step(*actor, start)) resume(*actor);
      }
    } while (now_ - begin < length.least_cycles ||
             (now_ - begin < length.most_cycles &&
              activations_ < length.activations * static_cast<double>(actors_.size())));
  }

  Observation summary(double elapsed) const {
    Observation result;
    std::array<double, 2> transfers{};
    for (const Actor& actor : actors_) {
      const Demand& demand = *actor.demand;
      if (!demand.is_transfer()) {
        const bool lighter = actor.side == 1;
        result.carried.add(on_side(actor.served, lighter), 1 / elapsed);
        // One that has hardly moved counts with the means of its whole program.
        const double alone = (actor.programs + actor.progress()) * demand.alone;
        const double prior = 1 / demand.rates.back();
        result.offered.add(on_side(actor.served, lighter), 1 / (alone + prior));
        result.offered.add(on_side(demand.load, lighter), prior / (alone + prior));
      } else if (actor.half == 0) {
        const double period =
            actor.packets < 2
                ? elapsed
                : static_cast<double>(actor.last_packet - actor.first_packet) / (actor.packets - 1);
        const size_t local = demand.is_local() ? 1 : 0;
        result.packet_delays[local] += period - demand.alone / demand.packets;
        ++transfers[local];
      }
    }
    for (size_t i = 0; i < transfers.size(); ++i) {
      result.packet_delays[i] /= std::max(transfers[i], 1.0);
    }
    for (size_t i = 0; i < result.waits.size(); ++i) {
      result.waits[i] = waited_[i] / std::max(issued_[i], 1.0);
    }
    return result;
  }

  const Config& config_;
  const Rules& rules_;
  double activation_cycles_;
  PseudoChannels channels_;
  std::deque<PseudoChannel> far_channels_;
  std::deque<Actor> actors_;
  Arbiter<Actor> arbiter_;
  Cycle now_;
  double activations_ = 0;
  Waits waited_{};
  Waits issued_{};
};

}  // namespace

Observation run_trial(const Config& config, const Rules& rules, std::span<const Group> mix,
                      uint64_t seed) {
  return Trial(config, rules, mix, seed).observe();
}

}  // namespace fhemem::hbm
