#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/mapper/placement/memory.hpp"

namespace fhemem::mapper {

// Turns operations on limbs into bbops for one pipeline. Each runs in its prime's bank of the
// present unit, to which its operands are brought from wherever they lie.
class Placer final : public LimbMachine {
 public:
  Placer(const Plan& plan, Timetable& timetable);

  // A limb that the host writes, or that an earlier step is taken to have left. It has no place
  // yet.
  Limb vacant(Prime prime) { return fresh(prime); }
  // Gives such a limb a place in a unit.
  void supply(const Limb& limb, uint32_t unit);
  // Gives any limb a home in the store, from which units copy it as they do a constant. Returns
  // false if there is no room, and then leaves it as it is.
  bool store(const Limb& limb);
  // Brings a limb to its bank of a unit, if that has room.
  void fetch(const Limb& limb, uint32_t unit);
  PlacedLimb place_of(const Limb& limb) const;

  // Positions number the steps of a unit in the order in which it takes them.

  // Announces a coming step, whose constant may then be loaded while earlier steps compute.
  void expect(uint32_t unit, const Step& step, uint64_t position);
  bool expects_enough(uint32_t unit) const;
  // Makes a unit the present one. It drops the constants that it needs last, until it has room for
  // this step and `growth` more working limbs.
  void begin_step(uint32_t unit, const Step& step, uint32_t growth);
  // Says where the unit next reads the step's constant; nowhere for never.
  void end_step(const Step& step, uint64_t next_use);

  // When the unit's last bbop is booked to end.
  Tick clock(uint32_t unit) const { return units_[unit].clock; }
  // The same for the present step, or 0 if it has none.
  Tick step_end() const { return step_end_; }
  void forget_counts() { memory_.forget_counts(); }
  const Memory& memory() const { return memory_; }

  Limb constant(uint32_t group, uint32_t index) override;
  Limb unary(isa::Opcode op, Limb a, uint64_t imm) override;
  Limb binary(isa::Opcode op, Limb a, Limb b, uint64_t imm) override;
  Limb mac(Limb sum, Limb a, Limb b) override;
  void transform(isa::Opcode op, std::span<Limb> limbs, std::span<const uint64_t> factors) override;
  void convert(const Conversion& conversion, std::span<const Limb> inputs, Limbs& outputs) override;
  void change_modulus(const Conversion& conversion, const Limb& input, Limbs& outputs) override;

 private:
  struct Cached {
    const ConstantCopy* source = nullptr;
    Limbs limbs;
    uint64_t next_use = 0;
  };
  struct Unit {
    uint32_t pool = 0;
    uint32_t first_bank = 0;
    uint32_t banks = 0;
    uint32_t offset = 0;         // in rows, from the first unit of its pool
    std::vector<uint32_t> sums;  // by prime: the set in which a product was last added
    std::unordered_map<uint32_t, Cached> constants;
    std::vector<uint32_t> loaded;  // those of them that take room
    std::deque<Limb> expected;     // to be loaded, in this order
    uint64_t horizon = 0;          // the last position announced
    Tick clock = 0;
  };
  struct Scheduled : Traffic {
    std::vector<std::vector<uint32_t>> inputs{};  // by bank of the unit: those that it sums

    bool gathers() const { return cargo == Cargo::inputs; }
  };

  void release(LimbState* state) noexcept override;
  Limb fresh(Prime prime);
  Cached& cached(uint32_t unit, uint32_t group, uint64_t next_use);
  Limb& limb_of(const Unit& unit, Cached& constant, uint32_t index);
  void load_ahead();
  const PrimeHome& home_of(Prime prime) const { return (*homes_)[prime]; }
  uint32_t bank_of(Prime prime) const { return first_bank_ + home_of(prime).bank; }
  SlotRequest request_for(Prime prime, Tick ready) const {
    return {.region = prime == wide_prime ? Region{0, plan_.grid.sets()} : home_of(prime).region,
            .ready = ready};
  }
  // For a limb that is about to be transformed.
  SlotRequest request_to_transform(Prime prime, Tick ready) const;
  // Whether an operand, which is at hand, may be overwritten.
  static bool dies(const Limb& limb);
  void enter(uint32_t unit);
  void booked_until(Tick end);

  // Brings operands together in a bank. Either may be empty.
  void assemble(uint32_t bank, const Limb& a, const Limb& b);
  // Runs a bbop modulo `prime` in a bank. Its result may overwrite an operand that dies.
  Limb compute(isa::Bbop bbop, Prime prime, uint32_t bank, Limb a, Limb b);
  Limb result_for(Prime prime, uint32_t bank, Limb& a, Limb& b);
  void run(isa::Bbop bbop, LimbLocation& dst, LimbLocation& a, LimbLocation* b);
  Limb copy(const Limb& limb, uint32_t from_bank, uint32_t bank, SlotRequest request);
  void spread(Limb& limb);

  const Scheduled& traffic_of(const Conversion& conversion, const std::string& schedule,
                              std::span<const Limb> inputs);
  uint32_t source_bank(const Limb& input) const;
  uint32_t landing_for(uint32_t sets, uint32_t inputs_per_set, Tick ready);
  void gather(const Scheduled& traffic, std::span<const Limb> inputs);
  uint32_t multicast(Hop hop, uint32_t set);
  Limb& gathered(uint32_t bank, size_t input) {
    return gathered_[input * units_[unit_].banks + bank];
  }
  Limb sum_in_bank(const Conversion& conversion, size_t target, uint32_t bank,
                   std::span<const uint32_t> inputs);

  const Plan& plan_;
  Timetable& timetable_;
  Memory memory_;
  std::deque<LimbLocation> states_;
  std::vector<LimbLocation*> free_states_;
  // By pool, conversion, and the bank of its first input.
  std::map<std::array<uint32_t, 3>, Scheduled> traffic_;
  std::vector<int64_t> spare_;  // by bank: slots that this step may load ahead into

  // These hold limbs, so they go first when the placer does.
  std::vector<Unit> units_;
  Limbs borrowed_;  // parked inputs that this step has copied in
  Limbs gathered_;
  Limbs partial_sums_;

  uint32_t unit_ = 0;
  uint32_t first_bank_ = 0;
  const std::vector<PrimeHome>* homes_ = nullptr;
  Tick step_end_ = 0;
};

}  // namespace fhemem::mapper
