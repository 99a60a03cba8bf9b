#include "liveness.hpp"

#include <deque>
#include <stdexcept>
#include <unordered_map>

#include "fhemem/arith/modular.hpp"
#include "fhemem/sw/mapper/stream.hpp"

namespace fhemem::test {
namespace {

using arith::mul_mod;
using isa::Opcode;
using mapper::Limb;
using mapper::Limbs;
using mapper::Prime;

// Below every modulus in use.
uint64_t scramble(uint64_t a, uint64_t b, uint64_t c) {
  uint64_t x = (a * 0x9e3779b97f4a7c15 + b) * 0xc2b2ae3d27d4eb4f + c;
  x = (x ^ x >> 31) * 0x94d049bb133111eb;
  return (x ^ x >> 29) >> 34;
}

uint64_t table_word(uint64_t q, Opcode op) { return scramble(q, static_cast<uint64_t>(op), 0); }

// Sums and products are exact, so that their order does not matter.
uint64_t apply(Opcode op, uint64_t q, uint64_t imm, uint64_t dst, uint64_t a, uint64_t b) {
  switch (op) {
    case Opcode::add:
      return (a + b) % q;
    case Opcode::sub:
      return (a + q - b) % q;
    case Opcode::mul:
      return mul_mod(a, b, q);
    case Opcode::mac:
      return (dst + mul_mod(a, b, q)) % q;
    case Opcode::mul_const:
      return mul_mod(a, imm, q);
    case Opcode::mac_const:
      return (b + mul_mod(a, imm, q)) % q;
    default:
      return scramble(a, imm + static_cast<uint64_t>(op), isa::has_modulus(op) ? q + b : 0);
  }
}

class Reference final : public mapper::LimbMachine {
 public:
  explicit Reference(const mapper::LimbProgram& program) : program_(program) {}

  Limb make(Prime prime, uint64_t word) {
    return Limb(&states_.emplace_back(State{{this, 0, prime}, word}));
  }
  static uint64_t word(const Limb& limb) { return static_cast<State*>(limb.state())->word; }

  Limb constant(uint32_t group, uint32_t index) override {
    return make(program_.constants[group].primes[index], scramble(group, index, 1));
  }
  Limb unary(Opcode op, Limb a, uint64_t imm) override {
    return run(op, a.prime(), imm, 0, word(a), 0);
  }
  Limb binary(Opcode op, Limb a, Limb b, uint64_t imm) override {
    return run(op, a.prime(), imm, 0, word(a), word(b));
  }
  Limb mac(Limb sum, Limb a, Limb b) override {
    return run(Opcode::mac, a.prime(), 0, word(sum), word(a), word(b));
  }
  void transform(Opcode op, std::span<Limb> limbs, std::span<const uint64_t> factors) override {
    for (size_t i = 0; i < limbs.size(); ++i) {
      const Prime prime = limbs[i].prime();
      limbs[i] =
          run(op, prime, factors[i], 0, word(limbs[i]), table_word(program_.moduli[prime], op));
    }
  }
  void convert(const mapper::Conversion& conversion, std::span<const Limb> inputs,
               Limbs& outputs) override {
    for (size_t t = 0; t < conversion.targets.size(); ++t) {
      Limb sum = make(conversion.targets[t], 0);
      for (size_t s = 0; s < inputs.size(); ++s) {
        sum = run(Opcode::mac_const, sum.prime(), conversion.factor(t, s), 0, word(inputs[s]),
                  word(sum));
      }
      outputs.push_back(sum);
    }
  }
  void change_modulus(const mapper::Conversion& conversion, const Limb& input,
                      Limbs& outputs) override {
    for (const Prime target : conversion.targets) {
      outputs.push_back(
          run(Opcode::mod_change, target, program_.modulus(input.prime()), 0, word(input), 0));
    }
  }

 private:
  struct State : mapper::LimbState {
    uint64_t word;
  };

  Limb run(Opcode op, Prime prime, uint64_t imm, uint64_t dst, uint64_t a, uint64_t b) {
    return make(prime, apply(op, program_.moduli[prime], imm, dst, a, b));
  }
  void release(mapper::LimbState* /*state*/) noexcept override {}

  const mapper::LimbProgram& program_;
  std::deque<State> states_;
};

// Every row of a limb holds its word.
class Rows {
 public:
  explicit Rows(const isa::Geometry& geometry) : geometry_(geometry) {}

  void write(isa::RowAddress first, uint32_t rows, uint64_t word) {
    for (uint32_t i = 0; i < rows; ++i) words_[first + i] = word;
  }
  uint64_t read(isa::RowAddress first, uint32_t rows) const {
    for (uint32_t i = 0; i < rows; ++i) {
      if (!words_.contains(first + i)) throw std::logic_error("reads a row that was never written");
      if (words_.at(first + i) != words_.at(first))
        throw std::logic_error("reads a limb that was partly overwritten");
    }
    return words_.at(first);
  }

  void run(const isa::Bbop& bbop) try {
    const isa::BbopError error = isa::check(bbop, geometry_, isa::channel_of(bbop.dst));
    if (error != isa::BbopError::none) throw std::logic_error(std::string(isa::describe(error)));
    const uint32_t rows = isa::rows_written(bbop);
    if (isa::info(bbop.op).work == isa::Work::copy) {
      return isa::for_each_result(bbop, [&](isa::RowAddress dst) {
        for (uint32_t i = 0; i < rows; ++i) write(dst + i, 1, read(bbop.a + i, 1));
      });
    }
    const uint64_t b =
        !isa::has_second_source(bbop.op)
            ? 0
            : read(bbop.b,
                   isa::is_transform(bbop.op) ? isa::twiddle_table::rows_of(bbop.shape()) : rows);
    const uint64_t dst = bbop.op == Opcode::mac ? read(bbop.dst, rows) : 0;
    write(bbop.dst, rows, apply(bbop.op, bbop.modulus, bbop.imm, dst, read(bbop.a, rows), b));
  } catch (const std::logic_error& fault) {
    throw std::logic_error(isa::to_string(bbop) + ": " + fault.what());
  }

 private:
  isa::Geometry geometry_;
  std::unordered_map<isa::RowAddress, uint64_t> words_;
};

void load(const mapper::Mapping& mapping, uint32_t pipelines, Rows& rows) {
  const mapper::Plan& plan = mapping.plan();
  const uint32_t table_rows = isa::twiddle_table::rows_of(plan.shape);
  for (uint32_t pool = 0; pool < plan.arrangement.pools.size(); ++pool) {
    for (const Prime prime : plan.arrangement.pools[pool].primes) {
      const auto [forward, inverse] = plan.homes.primes[pool][prime].tables;
      rows.write(forward, table_rows, table_word(mapping.modulus(prime), Opcode::ntt));
      rows.write(inverse, table_rows, table_word(mapping.modulus(prime), Opcode::intt));
    }
  }
  for (uint32_t group = 0; group < plan.homes.constants.size(); ++group) {
    for (const mapper::ConstantCopy& copy : plan.homes.constants[group]) {
      for (uint32_t i = 0; i < copy.limbs.size(); ++i) {
        if (copy.limbs[i].address == mapper::nowhere) continue;
        rows.write(plan.physical(copy.limbs[i].address), mapping.shape().rows(),
                   scramble(group, i, 1));
      }
    }
  }
  for (uint32_t pipeline = 0; pipeline < pipelines; ++pipeline) {
    for (const isa::Bbop& move : mapping.replicate(pipeline)) rows.run(move);
  }
}

std::vector<uint64_t> expected(const mapper::LimbProgram& program, uint64_t seat) {
  Reference machine(program);
  uint64_t count = 0;
  const auto pass = program.start(machine, 0, [&](Prime prime, uint32_t) {
    return machine.make(prime, scramble(seat, count++, 2));
  });
  for (uint32_t step = 0; step < program.steps.size(); ++step) pass->step(step);
  std::vector<uint64_t> words;
  for (const Limb& limb : pass->outputs()) words.push_back(Reference::word(limb));
  return words;
}

}  // namespace

std::string check_liveness(const mapper::Mapping& mapping, mapper::Batch::Size size,
                           mapper::BatchUsage& usage) try {
  const mapper::Plan& plan = mapping.plan();
  const uint32_t limb_rows = mapping.shape().rows();
  const uint32_t seats = size.inputs * size.pipelines;
  Rows rows(mapping.geometry());
  load(mapping, size.pipelines, rows);
  for (const uint32_t first : {0U, seats}) {
    mapper::Batch batch(mapping, size);
    for (uint32_t seat = 0; seat < seats; ++seat) {
      uint64_t count = 0;
      for (const mapper::PlacedLimb& limb : batch.inputs(seat % size.inputs)) {
        rows.write(plan.physical(limb.address, seat / size.inputs), limb_rows,
                   scramble(first + seat, count++, 2));
      }
    }
    usage = batch.emit({[&](std::span<const isa::Bbop> bbops) {
      for (const isa::Bbop& bbop : bbops) rows.run(bbop);
    }});
    for (uint32_t seat = 0; seat < seats; ++seat) {
      std::vector<uint64_t> words;
      for (const mapper::PlacedLimb& limb : batch.outputs(seat % size.inputs)) {
        words.push_back(rows.read(plan.physical(limb.address, seat / size.inputs), limb_rows));
      }
      if (words != expected(plan.program, first + seat)) return "a live value was overwritten";
    }
  }
  return {};
} catch (const std::logic_error& fault) {
  return fault.what();
}

std::string check_stream(const mapper::Mapping& mapping, uint32_t pipelines) try {
  constexpr uint64_t batches = 3;
  const mapper::Plan& plan = mapping.plan();
  const mapper::Arrangement& a = plan.arrangement;
  mapper::Batch places(mapping, {a.batch, pipelines});
  const uint64_t each = places.emit({[](auto /*bbops*/) {}}).bbops / pipelines;
  Rows rows(mapping.geometry());
  load(mapping, pipelines, rows);
  const auto turn = [&](uint32_t pipeline, uint64_t batch) {
    const auto seat = [&](uint64_t number, uint32_t input) {
      return (number * pipelines + pipeline) * a.batch + input;
    };
    for (uint32_t input = 0; batch > 0 && input < a.batch; ++input) {
      std::vector<uint64_t> words;
      for (const mapper::PlacedLimb& limb : places.outputs(input)) {
        words.push_back(rows.read(plan.physical(limb.address, pipeline), mapping.shape().rows()));
      }
      if (words != expected(plan.program, seat(batch - 1, input)))
        throw std::logic_error("a live value was overwritten");
    }
    for (uint32_t input = 0; input < a.batch; ++input) {
      uint64_t count = 0;
      for (const mapper::PlacedLimb& limb : places.inputs(input)) {
        rows.write(plan.physical(limb.address, pipeline), mapping.shape().rows(),
                   scramble(seat(batch, input), count++, 2));
      }
    }
  };
  std::vector<uint64_t> done(pipelines);
  mapper::Stream(mapping, mapper::first_pipelines(pipelines))
      .emit(0, batches, {[&](auto bbops) {
              for (const isa::Bbop& bbop : bbops) {
                const uint32_t pipeline =
                    std::min(isa::bank_of(bbop.dst) / a.pipeline_banks, pipelines - 1);
                if (done[pipeline]++ % each == 0) turn(pipeline, (done[pipeline] - 1) / each);
                rows.run(bbop);
              }
            }});
  for (uint32_t pipeline = 0; pipeline < pipelines; ++pipeline) turn(pipeline, batches);
  return {};
} catch (const std::logic_error& fault) {
  return fault.what();
}

}  // namespace fhemem::test
