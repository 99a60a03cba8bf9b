// Adds a bbop to the memory. A rescale ends each limb with `sub` and then `mul_const`, which
// activates four rows for each row of the result. The fused `sub_scale` activates three.
//
// With the argument --list, it prints the new micro-program.
#include <cstdlib>
#include <fhemem/host/host.hpp>
#include <fhemem/models/hbm/bbop_cost.hpp>
#include <fhemem/models/hbm/memory_system.hpp>
#include <fhemem/sw/runtime/execute.hpp>
#include <iostream>
#include <random>

namespace {

using namespace fhemem;
using isa::Latch;
using Limb = hbm::MicroProgramWriter::Limb;
using Kind = assembler::Directive::Kind;

// dst = (a - b) * imm modulo q.
void sub_scale(hbm::MicroProgramWriter& out, const isa::Bbop& bbop) {
  out.factor(Latch::g, bbop.imm);
  for (uint32_t row = 0; row < out.rows(); ++row) {
    out.load_row(Limb::a, row);
    for (uint32_t column = 0; column < isa::columns_per_mat; column += out.adders()) {
      out.from_operand(Latch::h, column);
      out.load(Latch::u, Limb::b, row, column);
      out.subtract_mod(Latch::h, Latch::h, Latch::u);
      out.to_operand(column, Latch::h);
      out.copy(Latch::b, Latch::g);
      out.multiply_mod(Latch::h, column);
      out.to_operand(column, Latch::h);
    }
    out.store_row(row);
  }
}

const assembler::Mnemonic mnemonic{128, "sub_scale"};
constexpr uint8_t log_n = 16;
constexpr uint64_t q = 0xffffe80001;
constexpr uint64_t factor = 12345;

// The bbops leave their result at row 64. Around them go random inputs, and what they should give.
assembler::Program program_of(const std::string& bbops, const isa::Geometry& geometry) {
  assembler::Program program = assembler::assemble(
      ".default log_n=" + std::to_string(log_n) + " modulus=" + std::to_string(q) +
          "\n.define factor " + std::to_string(factor) + "\n" + bbops,
      "the example", {geometry, {mnemonic}});
  std::mt19937_64 random(1);
  std::vector<uint64_t> a, b, expected;
  for (size_t i = 0; i < size_t{1} << log_n; ++i) {
    a.push_back(random() % q);
    b.push_back(random() % q);
    expected.push_back((a[i] + q - b[i]) * factor % q);
  }
  program.directives = {{Kind::write, 0, log_n, 0, 0, a},
                        {Kind::write, 0, log_n, 32, 0, b},
                        {Kind::write, 0, log_n, 64, 0, {}},
                        {Kind::expect, program.bbops.size(), log_n, 64, 0, expected}};
  return program;
}

}  // namespace

int sc_main(int argc, char* argv[]) {
  hbm::Config config;
  config.geometry.stacks = 1;
  config.geometry.channels_per_stack = 1;
  config.custom_bbops.push_back({mnemonic.opcode, mnemonic.name, sub_scale});

  const std::string fused = "sub_scale dst=64 a=0 b=32 imm=factor";
  const std::string separate = "sub dst=64 a=0 b=32\nmul_const dst=64 a=64 imm=factor";
  if (argc > 1 && std::string(argv[1]) == "--list") {
    std::cout << hbm::micro_program_listing(config, program_of(fused, config.geometry).bbops[0]);
    return EXIT_SUCCESS;
  }

  bool right = true;
  hbm::MemorySystem memory("memory", config);
  host::Host host("host", {}, [&](driver::HostInterface& cpu) {
    for (const auto& [name, bbops] :
         {std::pair{"sub, mul_const", separate}, {"sub_scale", fused}}) {
      const hbm::Counters before = memory.counters();
      const bool failed = runtime::execute(program_of(bbops, config.geometry), cpu).at(0).failed();
      const hbm::Counters spent = memory.counters() - before;
      std::cout << name << ": " << spent.cycles.at("compute_busy") << " cycles, "
                << spent.commands.at("act") << " activations, "
                << (failed ? "WRONG" : "the right result") << '\n';
      right = right && !failed;
    }
  });
  host.attach_memory(memory.socket, memory.irq);
  sc_core::sc_start();
  host.rethrow();
  return right && host.finished() ? EXIT_SUCCESS : EXIT_FAILURE;
}
