#include "fhemem/sw/mapper/planning/costs.hpp"

#include <algorithm>

#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::mapper {

using isa::Opcode;

Costs::Costs(const LimbProgram& program, const isa::Geometry& geometry, const Options& options) {
  const isa::LimbShape shape{program.log_n};
  const auto phases = [&](Opcode op, isa::RowAddress a, uint64_t imm) {
    const isa::Bbop bbop{.op = op,
                         .log_n = static_cast<uint8_t>(program.log_n),
                         .a = a,
                         .b = isa::has_second_source(op) ? 32U : 0U,
                         .modulus = isa::has_modulus(op) ? program.moduli[0] : 0,
                         .imm = imm};
    return options.phase_cycles ? options.phase_cycles(bbop) : std::vector<int64_t>{100};
  };
  const isa::RowAddress next_set = geometry.address(0, shape.subarrays(), 0);
  sum = phases(Opcode::add, 0, 0)[0];
  product = phases(Opcode::mul, 0, 0)[0];
  fetch = std::max<int64_t>(1, phases(Opcode::add, next_set, 0)[0] - sum);
  automorphism = phases(Opcode::automorph, next_set, 5)[0];
  copy = phases(Opcode::move, next_set, 0)[0];
  table_copy = phases(Opcode::move, next_set, isa::twiddle_table::rows)[0];
  const std::vector<int64_t> ntt = phases(Opcode::ntt, 0, 1);
  transform = {ntt[0], ntt.size() == 3 ? ntt[1] : 0, ntt.size() > 1 ? ntt.back() : 0};

  // A route that this machine lacks costs as much as the one before it.
  const isa::ByRoute<uint32_t> banks = {1, 2, isa::banks_per_channel,
                                        geometry.banks() / geometry.stacks};
  for (size_t route = 0; route < banks.size(); ++route) {
    transfer[route] = banks[route] < geometry.banks()
                          ? phases(Opcode::move, geometry.address(banks[route], 0, 0), 0)[0]
                          : transfer[route - 1];
  }
}

}  // namespace fhemem::mapper
