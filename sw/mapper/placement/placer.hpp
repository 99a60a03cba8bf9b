#pragma once

#include <deque>
#include <optional>
#include <unordered_map>

#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/mapper/placement/memory.hpp"

namespace fhemem::mapper {

// Turns operations on limbs into bbops for one pipeline. Each runs in its prime's bank of the
// present unit, to which its operands are brought from wherever they lie.
class Placer final : public LimbMachine {
 public:
  Placer(const Plan& plan, Timetable& timetable);

  // A limb that the host writes, or that an earlier step is taken to have left in a unit.
  Limb supply(Prime prime, uint32_t unit);
  // An input that stays outside the units, as a constant does. Empty if there is no room there.
  Limb park(Prime prime);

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
  Limb& limb_of(Cached& constant, uint32_t index);
  void load_ahead();
  uint32_t bank_of(Prime prime) const { return first_bank_ + home_banks_[prime]; }
  Wish wish_for(Prime prime, Tick ready) const {
    return {.region = regions_[prime], .ready = ready};
  }
  static bool dies(const Limb& limb) {
    return held(limb).references == 1 && !held(limb).is_constant();
  }

  // Brings operands together in a bank. Either may be empty.
  void assemble(uint32_t bank, const Limb& a, const Limb& b);
  // Runs a bbop modulo `prime` in a bank. Its result may overwrite an operand that dies.
  Limb compute(isa::Bbop bbop, Prime prime, uint32_t bank, Limb a, Limb b);
  Limb result_for(Prime prime, uint32_t bank, Limb& a, Limb& b);
  void run(isa::Bbop bbop, Held& dst, Held& a, Held* b);
  Limb copy(const Limb& limb, uint32_t from_bank, uint32_t bank, Wish wish);
  void spread(Limb& limb);

  const Scheduled& traffic_of(const Conversion& conversion, const std::string& schedule);
  void gather(const Scheduled& traffic, std::span<const Limb> inputs);
  Limb& gathered(uint32_t bank, size_t input) {
    return gathered_[input * plan_.arrangement.unit_banks + bank];
  }
  Limb sum_in_bank(const Conversion& conversion, size_t target, uint32_t bank,
                   std::span<const uint32_t> inputs);

  const Plan& plan_;
  Timetable& timetable_;
  Memory memory_;
  std::vector<uint32_t> home_banks_;  // by prime
  std::vector<Region> regions_;
  std::deque<Held> states_;
  std::vector<Held*> free_states_;
  std::vector<std::optional<Scheduled>> traffic_;
  uint32_t landings_ = 0;              // sets of the landing region used since the last transforms
  std::vector<uint32_t> bank_primes_;  // how many each bank of a unit has
  std::vector<int64_t> spare_;         // by bank: slots that this step may load ahead into

  // These hold limbs, so they go first when the placer does.
  std::vector<Unit> units_;
  Limbs parked_;    // the slots of parked inputs
  Limbs borrowed_;  // parked inputs that this step has copied in
  Limbs gathered_;
  Limbs partial_sums_;

  uint32_t unit_ = 0;
  uint32_t first_bank_ = 0;
};

}  // namespace fhemem::mapper
