#pragma once

#include <initializer_list>
#include <optional>
#include <span>
#include <vector>

#include "fhemem/isa/command.hpp"
#include "fhemem/isa/layout.hpp"

namespace fhemem::hbm {

using MicroProgram = std::vector<isa::Command>;

// Where an operand lies in its bank.
struct Place {
  uint16_t set;  // its first subarray
  uint16_t row;  // its first row
};

// A word of an operand, the same in each mat.
struct Word {
  uint8_t row;
  uint8_t column;
};

// `count` words of a row, from `column` on.
std::vector<Word> row_words(uint32_t row, uint32_t column, uint32_t count);

constexpr isa::Latches operand_latches(uint32_t index) {
  return {isa::Latch::operand, static_cast<uint8_t>(index)};
}

// Writes a micro-program that runs in one subarray set, its home. It opens and closes rows, sets
// switches, and fetches from other sets as needed. It issues those commands early, where the
// adders' work hides them.
class Emitter {
 public:
  // `places` are all the operands that the program touches, the first of which is at home.
  Emitter(MicroProgram& out, const isa::Geometry& geometry, isa::LimbShape shape,
          std::initializer_list<Place> places);

  isa::LimbShape shape() const { return shape_; }
  uint32_t adders() const { return adders_; }
  uint16_t home() const { return home_; }

  // Word i goes to or from latch i of the run. Only loads may name a place away from home.
  void load(Place place, std::span<const Word> words, isa::Latches to);
  void store(Place place, std::span<const Word> words, isa::Latches from);
  // Loads into the latches of the place's own set.
  void load_in_place(Place place, std::span<const Word> words, isa::Latches to);
  void permuted_store(Place place, Word word, uint32_t subarray, uint64_t selects);

  void add(isa::Function function, isa::Latch to, isa::Latch x, isa::Latch y, int shift = 0);
  void copy(isa::Latch to, isa::Latch from);
  void multiply(isa::Function function, uint32_t operand, int bits);
  void to_operand(uint32_t operand, isa::Latch from);
  void from_operand(isa::Latch to, uint32_t operand);
  // Takes the same time for every value of that many bits.
  void constant(isa::Latch to, uint64_t value, int bits);
  void append(std::span<const isa::Command> commands);

  // Between the mats whose numbers in the set differ in `bit`, trades the lower one's v latches for
  // the upper one's u latches, in `lanes` adders. It overwrites b.
  void exchange(int bit, uint32_t lanes);
  // The moves of that: from v up into u, and if asked from b down into v.
  void move_across(int bit, uint32_t lanes, bool both_ways);
  void vertical_move(uint32_t from_subarray, uint32_t to_subarray, isa::Latches from,
                     isa::Latches to, uint32_t size);
  void affine_move(uint32_t subarray, uint32_t factor, uint32_t offset, isa::Latches from,
                   isa::Latches to, uint32_t size);
  // What comes in through a duplex port does not go over the MDLs.
  void port(isa::Direction direction, bool over_mdls = true);

  // Closes the open row. A program ends with this.
  void close_row();

 private:
  void open_row(uint16_t set, uint32_t row);
  void column_commands(isa::Op op, Place place, std::span<const Word> words, isa::Latches latches);
  void set_switches(isa::Switches which, uint32_t first, uint32_t last, uint32_t log_segment);
  void insert_before_adds(const isa::Command& command, size_t most);

  MicroProgram& out_;
  isa::LimbShape shape_;
  uint32_t adders_;
  uint16_t home_;
  uint16_t first_subarray_;  // of all the places
  uint16_t last_subarray_;
  std::optional<Place> open_;
  size_t after_last_column_ = 0;
  isa::Command hdl_setting_;
  isa::Command mdl_setting_;
};

}  // namespace fhemem::hbm
