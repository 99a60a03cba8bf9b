#pragma once

#include "fhemem/sw/mapper/placement/timetable.hpp"

namespace fhemem::mapper {

// A limb, and where it lies.
struct LimbLocation : LimbState {
  uint32_t bank = nowhere;  // for a constant that has no copy at hand
  uint32_t slot = 0;
  Tick ready = 0;
  Tick read_until = 0;
  uint64_t used = 0;  // by which bbop last
  // Where a constant stays, or a value that was put into the store. A unit may drop its copy.
  isa::RowAddress home = nowhere;
  Limb stored{};  // the slot of such a value
  bool at_home = false;
  uint32_t wanted = 0;  // a flow's mark

  bool is_constant() const { return home != nowhere; }
};

inline LimbLocation& location(const Limb& limb) {
  return *static_cast<LimbLocation*>(limb.state());
}

// What a limb would like of its slot.
struct SlotRequest {
  Region region;
  Tick ready = 0;                // when it can be written
  uint32_t near = nowhere;       // a set that would save a fetch
  uint32_t only = nowhere;       // a set that has room, and must be taken
  uint32_t slots = 1;            // free in the set
  bool transformed = false;      // it will be, so the set should be idle for that long
  uint32_t table_set = nowhere;  // where the transform needs no second slot for its table
};

// The slots of one pipeline: which hold what, and from when each free one may be written. When a
// bank is full it drops a constant, or else moves its least recently used limb to another bank.
//
// Where a bank has several sets, each of its primes has a run of them, so their work uses separate
// stretches of MDL. A result overwrites an operand that dies, or else goes in an operand's set. The
// eighth of the sets nearest to the port takes the inputs of conversions. A transform holds its
// table's set throughout, so it gets an idle set and a copy of the table.
class Memory {
 public:
  Memory(const Plan& plan, Timetable& timetable);

  // Limbs that are used from now until the next call stay where they are.
  void begin_bbop() { ++clock_; }
  void use(LimbLocation& limb) const { limb.used = clock_; }

  uint32_t set_of(const LimbLocation& limb) const { return grid_.set_of(limb.slot); }
  isa::RowAddress address(const LimbLocation& limb) const {
    return grid_.address(limb.bank, limb.slot);
  }
  uint32_t free_in(uint32_t bank, uint32_t set) const { return banks_[bank].sets[set].free; }
  uint32_t free_in(uint32_t bank) const { return banks_[bank].free; }
  // Keeps other transforms out of a limb's set, until its own is booked or it leaves.
  void promise(const LimbLocation& limb, Tick until) {
    banks_[limb.bank].sets[set_of(limb)].promised = until;
  }
  // When a set could start on a transform that is ready.
  Tick idle_from(uint32_t bank, uint32_t set, Tick ready) {
    return timetable_.idle_from(bank, set, std::max(ready, banks_[bank].sets[set].promised),
                                timetable_.transform());
  }
  // When a set has so many free slots, or for ever.
  Tick free_from(uint32_t bank, uint32_t set, uint32_t slots) const;

  // Both give the limb a slot, and set `read_until` to when it may be written.
  void take(LimbLocation& limb, uint32_t bank, uint32_t set, Tick ready);
  void find(LimbLocation& limb, uint32_t bank, const SlotRequest& request);
  void give_back(LimbLocation& limb);

  // The set that suits best, or nowhere if the bank is full.
  uint32_t best_set(uint32_t bank, const SlotRequest& request);
  // A bank with a free slot other than `bank`, which computes; or nowhere.
  uint32_t refuge(uint32_t bank);
  uint32_t store_bank();  // one that does not compute

  // Books a move into a slot that `to` has just been given.
  void copy(LimbLocation& from, LimbLocation& to);
  // A slot that is free in as many of a transfer's receivers as may be, and those receivers as a
  // part of its mask.
  std::pair<uint32_t, uint32_t> common_slot(isa::Transfer banks, uint32_t set, Tick ready) const;
  // Books a multicast into such a slot. There is a copy for each receiver, in their order.
  void multicast(LimbLocation& from, isa::Transfer banks, uint32_t slot,
                 std::span<const Limb> copies);
  // Makes a limb lie in this bank, or in one of its sets, which has room.
  void bring(LimbLocation& limb, uint32_t bank, const SlotRequest& request);
  void move(LimbLocation& limb, uint32_t bank, uint32_t set);

  // Gives a transform a copy of a twiddle table in a free slot of a set, and has it use that.
  // `run` takes the copy's address and when it is ready, and returns the transform's end. The copy
  // stays for the next transform, until a limb takes its slot.
  template <typename Run>
  void with_table(uint32_t bank, uint32_t set, isa::RowAddress table, Tick ready, Run run) {
    const uint32_t index = copy_table(bank, set, table, ready);
    Slot& slot = banks_[bank].slots[index];
    mark(banks_[bank], index, false);
    slot.free_at = run(grid_.address(bank, index), slot.free_at);
    mark(banks_[bank], index, true);
  }

  // Of a unit, by its first bank.
  Tick last_load(uint32_t bank) const { return last_load_[bank]; }
  uint64_t peak_limbs() const { return peak_limbs_; }
  uint64_t spilled_limbs() const { return spilled_limbs_; }
  void forget_counts() { loaded_limbs_ = spilled_limbs_ = 0; }
  uint64_t loaded_limbs() const { return loaded_limbs_; }

 private:
  struct Slot {
    LimbLocation* owner = nullptr;
    Tick free_at = 0;
    isa::RowAddress table = nowhere;  // of which a free slot holds a copy
    bool free = false;
  };
  struct Set {
    uint32_t free = 0;
    uint32_t kept = 0;  // of those, for multicasts. They lie at the bottom of its stack.
    Tick promised = 0;
  };
  struct Bank {
    std::vector<Set> sets;
    std::vector<Slot> slots;
    std::vector<uint32_t>
        stacks;  // for each set, its free slots in the order in which they became so
    uint32_t free = 0;
    uint32_t cursor = 0;
  };

  void open(uint32_t bank, uint32_t reserved);
  void take_slot(LimbLocation& limb, uint32_t bank, uint32_t slot);
  void mark(Bank& bank, uint32_t slot, bool free);
  // The last few of a set's stack. The others are left untouched, as data would take room there.
  std::span<const uint32_t> choices(const Bank& bank, uint32_t set) const;
  uint32_t slot_for(const Bank& bank, uint32_t set, Tick ready) const;
  uint32_t copy_table(uint32_t bank, uint32_t set, isa::RowAddress table, Tick ready);
  void make_room(uint32_t bank);
  void load(LimbLocation& constant, uint32_t bank, SlotRequest request);

  const Plan& plan_;
  const SlotGrid& grid_;
  Timetable& timetable_;
  std::vector<Bank> banks_;
  // A multicast needs the same slot in all its banks, so other limbs take these last.
  uint32_t first_kept_ = 0;
  uint32_t kept_ = 0;
  std::vector<uint32_t> refuges_;
  size_t next_refuge_ = 0;
  std::vector<uint32_t> unit_of_;  // by bank: the first of its unit
  std::vector<Tick> last_load_;
  uint64_t clock_ = 1;
  uint64_t limbs_ = 0;
  uint64_t peak_limbs_ = 0;
  uint64_t spilled_limbs_ = 0;
  uint64_t loaded_limbs_ = 0;
};

}  // namespace fhemem::mapper
