#include "programs.hpp"

#include <algorithm>
#include <random>
#include <stdexcept>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/driver/runner.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "interpreter.hpp"

namespace fhemem::test {
namespace {

using ckks::Ciphertext;
using ckks::Parameters;
using ckks::Slots;
using trace::Program;
using trace::Tracer;
using trace::Value;

Slots random_slots(size_t count, uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto draw = [&] { return static_cast<double>(random() % 1401) / 1000 - 0.7; };
  Slots slots(count);
  for (auto& slot : slots) slot = {draw(), draw()};
  return slots;
}

}  // namespace

Parameters chain(int log_n, int limbs, int dnum) {
  ckks::Settings settings;
  settings.log_n = log_n;
  settings.dnum = dnum;
  settings.q_bits.assign(static_cast<size_t>(limbs), 40);
  settings.q_bits[0] = 60;
  return Parameters(settings);
}

std::optional<mapper::Mapping> map_if_it_fits(const trace::Program& program,
                                              const isa::Geometry& geometry,
                                              const mapper::Options& options) {
  try {
    return mapper::map(program, geometry, options);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

EncryptedProgram::EncryptedProgram(Program traced)
    : program(std::move(traced)), client(program.parameters, 7) {
  for (const trace::Port& port : program.inputs) {
    const trace::Op& op = program.ops[port.op];
    slots.push_back(random_slots(program.parameters.slots(), port.op));
    inputs.push_back(client.encrypt(slots.back(), op.level, op.scale, port.op));
  }
}

std::vector<Ciphertext> EncryptedProgram::run(const isa::Geometry& geometry,
                                              const mapper::Options& options) {
  const mapper::Mapping mapping = mapper::map(program, geometry, options);
  arrangement = mapping.arrangement();
  Interpreter memory(geometry);
  driver::Driver driver(memory);
  driver::Runner runner(driver, program, mapping);
  runner.load_constants(&client);
  std::vector<Ciphertext> outputs;
  for (int pass = 0; pass < 2; ++pass) {
    mapper::Batch batch(mapping);
    runner.write_inputs(batch, {}, inputs);
    usage = driver.run(batch);
    outputs = runner.read_outputs(batch, {});
  }
  if (memory.bbops() != 2 * usage.bbops) throw std::logic_error("the count of bbops is wrong");
  return outputs;
}

double EncryptedProgram::error(const std::vector<Ciphertext>& outputs) const {
  const std::vector<Slots> expected = trace::evaluate(program, slots);
  double worst = 0;
  for (size_t i = 0; i < expected.size(); ++i) {
    const Slots actual = client.decrypt(outputs.at(i));
    for (size_t j = 0; j < actual.size(); ++j) {
      const double difference = std::abs(actual[j] - expected[i][j]);
      worst = std::isnan(difference) ? INFINITY : std::max(worst, difference);
    }
  }
  return worst;
}

bool same_bits(const std::vector<Ciphertext>& a, const std::vector<Ciphertext>& b) {
  return std::ranges::equal(a, b, {}, &Ciphertext::parts, &Ciphertext::parts);
}

Program random_program(const Parameters& parameters, uint64_t seed, int length) {
  std::mt19937_64 random(seed);
  Tracer tracer(parameters);
  std::vector<Value> values = {tracer.input("x"), tracer.input("y")};
  const auto pick = [&] { return values[random() % values.size()]; };
  const auto vector = [&] { return tracer.vector(random_slots(parameters.slots(), random())); };
  const auto step = [&] { return static_cast<int64_t>(random() % 3) * 4 - 3; };
  for (int i = 0; i < length; ++i) {
    Value a = pick();
    Value b = pick();
    const int level = std::min(a.level(), b.level());
    a = drop(a, level);
    b = drop(b, level);
    const std::vector<std::function<Value()>> choices = {
        [&] { return a + set_scale(b, a.scale()); },
        [&] { return a - set_scale(b, a.scale()); },
        [&] { return multiply_i(-a); },
        [&] { return a + vector() - 0.25L; },
        [&] { return rotate(a, step()); },
        [&] { return conjugate(a); },
        [&] { return to_evaluations(to_coefficients(a)); },
        [&] {
          const auto rotated = rotate_hoisted(a, std::array<int64_t, 2>{step(), 2});
          return rotated[0] - rotated[1];
        },
        // Those from here on use up a level.
        [&] { return rescale(a * b); },
        [&] { return rescale(a * a); },
        [&] { return rescale(a * vector()); },
        [&] { return rescale(rotate(a * -0.75L, step())); },
    };
    values.push_back(choices[(seed + static_cast<size_t>(i)) % (level == 0 ? 8 : 12)]());
  }
  for (const Value value : values) {
    if (random() % 2 == 0 || value.id() == values.back().id()) {
      tracer.output(value, "out" + std::to_string(value.id()));
    }
  }
  return tracer.finish();
}

Program product(const Parameters& parameters) {
  Tracer tracer(parameters);
  const Value x = tracer.input("x");
  tracer.output(rescale(x * tracer.input("y")), "z");
  return tracer.finish();
}

}  // namespace fhemem::test
