#pragma once

#include <initializer_list>

#include "fhemem/models/hbm/custom_bbop.hpp"
#include "fhemem/models/hbm/micro/modular.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

// The emitters behind a user's micro-program, and the checks that they leave to their callers.
struct MicroProgramWriter::State {
  State(std::string_view bbop_name, const isa::Bbop& bbop, const Operands& places, Emitter& emitter,
        const MicroProgram& out);

  void require(bool holds, std::string_view cause) const;
  void require_row(uint32_t row) const;
  void require_block(uint32_t first) const;
  Place place(Limb limb) const;

  void read(std::initializer_list<isa::Latch> inputs) const;
  void write(isa::Latch latch);
  void use_up(std::initializer_list<isa::Latch> spent);
  void read_operands(uint32_t first, uint32_t count) const;
  void write_operands(uint32_t first, uint32_t count);

  std::string_view name;
  const Operands& operands;
  Emitter& e;
  ModularEmitter mod;
  const MicroProgram& program;
  // A bit for each that holds a value.
  uint32_t latches;
  uint32_t operand_latches = 0;
};

}  // namespace fhemem::hbm
