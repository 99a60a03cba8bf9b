#include <bit>
#include <fstream>

#include "fhemem/sw/ckks/encoder.hpp"
#include "fhemem/sw/library/kernels/dft.hpp"
#include "fhemem/sw/workloads/workload.hpp"
#include "fixtures.hpp"

namespace fhemem::library {
namespace {

Slots transform(const std::vector<DftFactor>& factors, Slots x) {
  for (const DftFactor& factor : factors) {
    Slots y(x.size());
    for (const int64_t d : factor.diagonals.offsets) {
      const Slots diagonal = factor.diagonals.diagonal(d);
      for (int64_t j = 0; j < std::ssize(x); ++j) y[j] += at(diagonal, j) * at(x, j + d);
    }
    x = std::move(y);
  }
  return x;
}

TEST(Dft, PutsTheSlotsInTheEncodersCoefficientsAndBack) {
  for (int stages = 0; stages <= 7; ++stages) {
    const size_t slots = size_t{1} << stages;
    const Slots x = draw(slots, slots, false);
    for (int count = 1; count <= 4; ++count) {
      const Slots moved = transform(slot_to_coeff(slots, count, false), x);
      const std::vector<double> coefficients = ckks::Encoder(8).to_coefficients(moved);
      for (size_t k = 0; k < slots; ++k) {
        int64_t reversed = 0;
        for (int bit = 0; bit < stages; ++bit)
          reversed = 2 * reversed + ((k >> bit) % 2 == 1 ? 1 : 0);
        const size_t place = k * 128 / slots;
        EXPECT_LT(
            std::abs(Complex(coefficients[place], coefficients[place + 128]) - at(x, reversed + 1)),
            1e-13);
      }
      EXPECT_LT(distance(transform(coeff_to_slot(slots, 5 - count, false), moved),
                         [&](int64_t j) { return at(x, j); }),
                1e-13);
    }
  }
}

Slots bootstrapped(const ckks::Parameters& parameters, const Slots& x, Range range,
                   Rotations rotations = Rotations::minimum_keys) {
  Circuit circuit(parameters, {.rotations = rotations});
  circuit.output(bootstrap(circuit.input("x", range), range), "y", circuit.levels().usable());
  return run_encrypted(circuit.compile(), {x})[0];
}

TEST(Bootstrap, KeepsTwentyThreeBitsOfAnyRange) {
  const ckks::Parameters parameters = bootstrapping(8);
  for (size_t slots = 1; slots <= 128; slots *= 2) {
    const int choice = std::countr_zero(slots);
    const Range range{slots, std::exp2(2 * (choice % 4) - 2), choice % 3 != 2};
    const Slots x = draw(slots, slots, range.real, range.bound);
    const Rotations rotations = choice % 2 == 0 ? Rotations::minimum_keys : Rotations::hoisted;
    EXPECT_LT(distance(bootstrapped(parameters, x, range, rotations),
                       [&](int64_t j) { return at(x, j); }),
              0x1p-23 * range.bound)
        << slots;
  }
}

// A constant vector is one large coefficient, the worst case when EvalMod precedes SlotToCoeff.
TEST(Bootstrap, IsAsPreciseOnAConstantAndDegradesGentlyBeyondItsBound) {
  const ckks::Parameters parameters = bootstrapping(8);
  const auto error = [&](double value) {
    return distance(bootstrapped(parameters, {value}, {}), [&](int64_t) { return value; });
  };
  EXPECT_LT(error(-1), 0x1p-23);
  // The sine's cubic term: 8 (2 pi 8 / 2^13)^2 / 6 = 5.0e-5.
  EXPECT_LT(error(8), 5.1e-5);
}

TEST(Bootstrap, OfRealSlotsClearsImaginaryParts) {
  const Slots x = draw(64, 1, false);
  EXPECT_LT(
      distance(bootstrapped(bootstrapping(7), x, {}), [&](int64_t j) { return at(x, j).real(); }),
      0x1p-23);
}

std::unique_ptr<workloads::Workload> make(std::map<std::string, std::string> settings, int log_n,
                                          const std::string& inputs = "") {
  workloads::Options options;
  options.settings = std::move(settings);
  options.inputs = inputs;
  return workloads::find("bootstrap").make(options, bootstrap_settings(log_n));
}

TEST(BootstrapWorkload, HasThePapersShape) {
  const auto workload = make({}, 16);
  const trace::Program& program = workload->program();
  EXPECT_EQ(program.parameters.max_level(), 23);
  EXPECT_EQ(program.parameters.dnum(), 4);
  EXPECT_LE(program.parameters.log_pq(), 1556);
  EXPECT_EQ(program.parameters.security(), ckks::Security::secure);
  EXPECT_EQ(program.parameters.sparse_security(), ckks::Security::secure);
  EXPECT_EQ(program.ops[program.outputs[0].op].level - program.ops[program.inputs[0].op].level, 8);
  // 31, 63 and 32 diagonals take 10, 14 and 10 rotations; 16, 31, 15 and 15 take 6, 10, 6 and 6;
  // and one adds the folded halves.
  EXPECT_EQ(count(program, "multiply_plain"), 126 + 77);
  EXPECT_EQ(count(program, "rotate"), 34 + 28 + 1);
  // Two for each of the seven factors; then the halves, relinearisation, conjugation, and two for
  // the sparse secret.
  EXPECT_EQ(program.keys.size(), 14 + 5);
  EXPECT_EQ(count(make({{"complex", "true"}}, 16)->program(), "multiply"),
            2 * count(program, "multiply"));
}

double workload_error(const workloads::Workload& workload) {
  const workloads::Sample sample = workload.load().sample(0);
  return workloads::max_abs_error(workload.pick(run_encrypted(workload.program(), sample.inputs)),
                                  sample.expected);
}

TEST(BootstrapWorkload, EightMultiplicationsFollowWithNoOtherBootstrap) {
  const auto workload = make({{"multiplications", "8"}, {"complex", "true"}, {"slots", "64"}}, 8);
  EXPECT_EQ(count(workload->program(), "mod_raise"), 1);
  EXPECT_LT(workload_error(*workload), 0x1p-23);
}

TEST(BootstrapWorkload, ReadsACsvAndRefusesWhatItCannotRefresh) {
  const std::string path = testing::TempDir() + "bootstrap_inputs.csv";
  std::ofstream(path) << "x,y\n0.5,0.5\n-1,0.25\n0.75,1\n";
  const auto workload = make({{"multiplications", "2"}, {"slots", "4"}}, 7, path);
  EXPECT_THAT(workload->load().sample(0).expected, testing::ElementsAre(0.125, -0.0625, 0.75, 0));
  EXPECT_LT(workload_error(*workload), 0x1p-23);
  EXPECT_THAT([&] { make({{"slots", "2"}}, 7, path)->load(); }, refuses("slots is only 2"));
  std::ofstream(path) << "x\n1.5\n";
  EXPECT_THAT([&] { make({}, 7, path)->load(); }, refuses(":2: x is 1.5"));
  std::filesystem::remove(path);

  EXPECT_THAT([] { make({{"slots", "-4"}}, 7); }, refuses("workload.slots is -4"));
  EXPECT_THAT([] { make({{"multiplications", "9"}}, 7); }, refuses("allows 0 to 8"));
  EXPECT_THAT([] { make({{"hoisting", "2"}}, 7); }, refuses("true or false"));
}

}  // namespace
}  // namespace fhemem::library
