#include <fmt/core.h>

#include <array>
#include <random>
#include <sstream>

#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/workloads/program/write.hpp"
#include "programs/user_program.hpp"

namespace fhemem::programs {
namespace {

namespace fs = std::filesystem;
using testing::Contains;
using testing::HasSubstr;

const fs::path examples = fs::path(FHEMEM_SOURCE_DIR) / "examples/programs";

TEST(Examples, DecryptToTheirResultsOnPaper) {
  Numbers logistic = {0.01, 0.25, 0.49, 0.9025};
  for (double& x : logistic) {
    for (int step = 0; step < 13; ++step) x = 2.5 * x * (1 - x);
  }
  // The network's hidden units are -0.15, 0.05 and 1.05, which the cubic takes to 0.4704635,
  // 0.5098495 and 0.7022195.
  const std::pair<fs::path, Numbers> cases[] = {
      {"next.fhe", {1, -2.5, 5, 8, 0}},
      {"statistics.fhe", {5, 5, 5, 5, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4}},
      {"network.fhe", {0.4704635 - 2 * 0.5098495 + 0.5 * 0.7022195, 0, 0, 0}},
      {"deep.fhe", logistic},
      {"smooth.mlir", {1, 1, 4, 16, 4, 0, 1, 1}},
  };
  for (const auto& [file, expected] : cases) {
    const Outcome outcome =
        run(*make(options_for(examples / file, (examples / file).replace_extension("csv"))));
    EXPECT_THAT(first(outcome.decrypted, expected.size()), near(expected)) << file;
    EXPECT_LT(outcome.error, outcome.tolerance) << file;
    EXPECT_LT(outcome.tolerance, 1e-6) << file;
  }
}

// A tolerance that is always met, or far above the error, would check nothing.
TEST_F(UserProgram, TheToleranceFollowsTheNoiseOfTheProgramAndItsData) {
  const std::string ones = "x0\n" + repeated("1\n", 256);
  std::string copies = "x = input\ns0 = rotate x 1\n";
  for (int i = 1; i < 200; ++i) {
    copies += fmt::format("r{0} = rotate x 1\ns{0} = add s{1} r{0}\n", i, i - 1);
  }
  const std::pair<std::string, std::string> cases[] = {
      {"x = input\noutput x", ""},
      {squarings(3), "x0\n" + repeated("5\n", 256)},
      {squarings(10), ones},
      {copies + "output s199", ""},
      {"x = input\nv = vector 1e-7 repeat=true\ny = mul x v\noutput y",
       "x\n" + repeated("1e11\n", 256)},
      {"x = input\ni = mul_i x\nz = add i x\ny = bootstrap z\noutput y", ""},
      {"x = input\ny = bootstrap x bound=1000\noutput y", "x\n1000\n-999\n"},
      {"x = input\ny = relu x bound=1\noutput y", ""},
  };
  for (const auto& [program, inputs] : cases) {
    const Outcome outcome = run(*make(with(program, inputs)));
    EXPECT_LT(outcome.error, outcome.tolerance / 4) << program;
    EXPECT_GT(outcome.error, outcome.tolerance / 1000) << program;
  }
}

TEST_F(UserProgram, TheToleranceHoldsForOtherScalesDigitsAndSecrets) {
  const Options options = options_for(examples / "next.fhe");
  for (const int scale_bits : {25, 58}) {
    for (const int dnum : {1, 3}) {
      const ckks::Settings settings{.log_n = 10,
                                    .dnum = dnum,
                                    .q_bits = {61, scale_bits, scale_bits},
                                    .p_bits = 31,
                                    .scale_bits = scale_bits,
                                    .secret_weight = dnum == 1 ? 0 : 16};
      const Outcome outcome = run(*make(options, settings));
      EXPECT_LT(outcome.error, outcome.tolerance / 4) << scale_bits << ' ' << dnum;
      EXPECT_GT(outcome.error, outcome.tolerance / 1000) << scale_bits << ' ' << dnum;
    }
  }
}

TEST_F(UserProgram, NoiseThatSwampsTheResultFailsTheCheck) {
  Options options = with("x = input\ns = mul x 1e-10\nt = add s s\ny = mul t 5e9\noutput y");
  const auto workload = make(options);
  EXPECT_THAT(workload->load().notes, Contains(HasSubstr("too much for results up to")));
  const Outcome outcome = run(*workload);
  EXPECT_GT(outcome.error, outcome.tolerance);
  options.settings["tolerance"] = "3";
  EXPECT_EQ(make(options)->load().tolerance, 3);
}

TEST_F(UserProgram, RandomProgramsPassTheirCheck) {
  constexpr std::array operations = {"add {0} {1}",
                                     "sub {0} {1}",
                                     "mul {0} {1}",
                                     "mul {0} 0.5",
                                     "mul w {0}",
                                     "sub w {0}",
                                     "mul m {0}",
                                     "rotate {0} -3",
                                     "conjugate {0}",
                                     "mul_i {0}",
                                     "sum {0} 3",
                                     "add {0} -0.25",
                                     "polynomial {0} 0.1 0.5 0 -0.1"};
  std::mt19937 random(1);
  for (int round = 0; round < 20; ++round) {
    std::string text = fmt::format(
        "slots {}\nv0 = input\nv1 = input\nw = vector 0.5 -1 0.25\n"
        "m = matrix 0.5 0 0.25 -0.5 0.5 0 columns=3\n",
        4 << round % 5);
    for (unsigned i = 2; i < 10; ++i) {
      const std::array operands = {fmt::format("v{}", i - 1 - random() % 2),
                                   fmt::format("v{}", random() % i)};
      const auto operation = fmt::runtime(operations.at(random() % operations.size()));
      text += fmt::format("v{} = {}\n", i, fmt::format(operation, operands[0], operands[1]));
    }
    text += fmt::format("output v9 v{}\noutput v9 name=again\n", random() % 9);
    const Outcome outcome = run(*make(with(text)));
    EXPECT_LT(outcome.error, std::min(outcome.tolerance, 1e-5)) << text;
  }
}

TEST_F(UserProgram, BothChainsThatTheMessageNamesDo) {
  const Options options = with(squarings(10), "x0\n1.001\n-0.999\n");
  ckks::Settings settings = small_ring(options);
  settings.q_bits = {60, 40, 40};
  std::string message;
  try {
    make(options, settings);
  } catch (const InputError& error) {
    message = error.what();
  }
  EXPECT_THAT(message, HasSubstr("p.fhe: the modulus chain is too short: the program takes 10"));

  std::vector<uint64_t> bootstraps;
  const std::string key = "ckks.q_bits = [";
  for (size_t at = 0; (at = message.find(key, at)) != std::string::npos;) {
    std::istringstream list(message.substr(at += key.size()));
    settings.q_bits.clear();
    for (char next = ','; next == ',';) list >> settings.q_bits.emplace_back() >> next;
    const auto workload = make(options, settings);
    bootstraps.push_back(library::count(workload->program(), "mod_raise"));
    const Outcome outcome = run(*workload);
    EXPECT_LT(outcome.error, outcome.tolerance);
    EXPECT_THAT(first(outcome.decrypted, 2),
                near({std::pow(1.001, 1024), std::pow(0.999, 1024)}, 1e-3));
  }
  EXPECT_THAT(bootstraps, testing::ElementsAre(0, 1));
}

TEST_F(UserProgram, InputsComeFromACsvAnArrayAFolderOrTheSeed) {
  Options options = with("slots 2\nx = input\ny = input\nd = sub x y\noutput d");
  const auto expected = [&](const fs::path& inputs, size_t sample = 0) {
    options.inputs = inputs;
    options.count = sample + 1;
    return make(options)->load().sample(sample).expected;
  };
  const auto csv = [&](const std::string& text) { return folder.write("in.csv", text); };
  const auto npy = [&](const std::string& name, const io::Array& array) {
    io::write_npy(folder.path() / name, array);
    return folder.path() / name;
  };
  EXPECT_THAT(expected(csv("Y,note,X\n1,a,5\n")), near({4, 0}));
  EXPECT_THAT(expected(csv("x,y\n1,1\n2,1\n7,1\n"), 1), near({6, 0}));
  EXPECT_THAT(expected(npy("in.npy", {{2, 2}, {5, 1, 7, 2}})), near({4, 5}));
  npy("X.npy", {{2}, {5, 7}});
  folder.write("y.csv", "1\n");
  EXPECT_THAT(expected(folder.path()), near({4, 7}));

  EXPECT_INPUT_ERROR(expected(csv("x,y\n1,1\n2,1\n7,1\n")), "3 rows, but the program has 2 slots");
  EXPECT_INPUT_ERROR(expected(csv("x,y\n1,1\n"), 1), "make only 1");
  EXPECT_INPUT_ERROR(expected(csv("1,2\n")), "must name the columns x, y");
  EXPECT_INPUT_ERROR(expected(csv("x,z\n1,2\n")), "in.csv");
  EXPECT_INPUT_ERROR(expected(csv("x,y\n1,2\n3,NaN\n")), "in.csv:3");
  EXPECT_INPUT_ERROR(expected(csv("x,y\n1,2\n3,1e30\n")), "in.csv:3: y is 1e+30");
  EXPECT_INPUT_ERROR(expected(csv("x,y\n0,0\n0,0\n4e5,-4e5\n"), 1), "p.fhe:4: slot 0");
  EXPECT_INPUT_ERROR(expected(npy("in.npy", {{2}, {5, 1}})), "must be (rows, 2)");

  const Numbers drawn = expected({});
  EXPECT_THAT(make(options)->load().notes, Contains(HasSubstr("inputs: synthetic")));
  EXPECT_EQ(expected({}), drawn);
  options.seed = 2;
  EXPECT_NE(expected({}), drawn);
}

TEST_F(UserProgram, UnencryptedArgumentsComeFromTheWeightsOrTheInputs) {
  Options options = options_for(folder.write("p.MLIR", R"(!c = !lwe.lwe_ciphertext<<1 + x**4>>
func.func @f(%x: !c, %w: !lwe.lwe_plaintext<>) -> !c {
  %y = ckks.mul_plain %x, %w : !c
  return %y : !c
})"),
                                folder.write("in.csv", "x,w\n1,3\n2,4\n"));
  EXPECT_THAT(make(options)->load().sample(0).expected, near({3, 8}));
  options.weights = folder.write("weights.csv", "w\n5\n");
  EXPECT_THAT(make(options)->load().sample(0).expected, near({5, 0}));
  options.weights = folder.write("weights.csv", "w\n5\n6\n7\n");
  EXPECT_INPUT_ERROR(make(options), "3 values for w, which takes 2");
  options.weights = folder.path();
  EXPECT_INPUT_ERROR(make(options), "there is no w.npy or w.csv");
}

TEST_F(UserProgram, AFileBeyondTheLimitIsNotRead) {
  const Options options = with("");
  fs::resize_file(options.program, max_program_bytes + 1);
  EXPECT_INPUT_ERROR(make(options), "268435456 bytes");
}

// The mapper sees nothing else of a program, so equal traces take equal times.
void expect_same_trace(const trace::Program& a, const trace::Program& b) {
  EXPECT_EQ(a.parameters.q(), b.parameters.q());
  EXPECT_EQ(a.parameters.p(), b.parameters.p());
  EXPECT_EQ(a.parameters.dnum(), b.parameters.dnum());
  EXPECT_EQ(a.parameters.secret_weight(), b.parameters.secret_weight());
  EXPECT_TRUE(a.constants == b.constants);
  const auto same = [](const auto& x, const auto& y, auto fields) {
    return std::ranges::equal(x, y, {}, fields, fields);
  };
  EXPECT_TRUE(same(a.ops, b.ops,
                   [](auto& o) { return std::tie(o.kind, o.level, o.a, o.b, o.index, o.scale); }));
  EXPECT_TRUE(same(a.keys, b.keys, [](auto& k) { return std::tie(k.id, k.level, k.steps); }));
  EXPECT_TRUE(same(a.plaintexts, b.plaintexts,
                   [](auto& p) { return std::tie(p.vector, p.level, p.scale); }));
  const auto port = [](auto& p) { return std::tie(p.name, p.op); };
  EXPECT_TRUE(same(a.inputs, b.inputs, port) && same(a.outputs, b.outputs, port));
}

struct Written : UserProgram {
  const Options file = options_for(folder.path() / "w.fhe");

  workloads::Preferences preferences() const {
    return workloads::find("program").preferences(file);
  }

  std::unique_ptr<Workload> again(const Workload& workload, bool with_data) const {
    write_program(workload, file.program, with_data);
    EXPECT_EQ(preferences().data, with_data);
    return make(file, preferences().ckks);
  }
};

struct BuiltIn : Written, testing::WithParamInterface<const char*> {};

TEST_P(BuiltIn, ReadsBackAsTheSameTraceAtFullSize) {
  const workloads::Entry& entry = workloads::find(GetParam());
  const auto workload = entry.make({}, entry.defaults);
  expect_same_trace(again(*workload, false)->program(), workload->program());
  EXPECT_EQ(preferences().ckks, entry.defaults);
  EXPECT_FALSE(fs::exists(folder.path() / "w.fhe.npy"));
}

INSTANTIATE_TEST_SUITE_P(, BuiltIn,
                         testing::Values("ntt", "hmul", "rotate", "chain", "bootstrap",
                                         "lola-mnist", "lola-cifar", "helr", "resnet20", "sorting"),
                         [](const auto& test) { return replaced(test.param, "-", "_"); });

TEST_F(Written, WithDataItDecryptsToTheSameBitsAndWithoutItSaysSo) {
  Options options;
  options.settings = {{"complex", "true"}, {"hoisting", "true"}, {"multiplications", "1"}};
  ckks::Settings settings = library::bootstrap_settings(7);
  settings.friendly_moduli = false;
  const auto original = workloads::find("bootstrap").make(options, settings);
  const auto copy = again(*original, true);
  expect_same_trace(copy->program(), original->program());

  // The original gives each slot's two parts in turn, and the copy all the real parts first.
  const Numbers pairs = run(*original).decrypted;
  const Outcome outcome = run(*copy);
  ASSERT_EQ(outcome.decrypted.size(), pairs.size());
  for (size_t j = 0; j < pairs.size(); ++j) {
    EXPECT_EQ(outcome.decrypted[j / 2 + j % 2 * pairs.size() / 2], pairs[j]);
  }
  EXPECT_LT(outcome.error, outcome.tolerance);
  EXPECT_LT(outcome.tolerance, 0x1p-15);

  Options large = file;
  large.inputs = folder.write("in.csv", "x,y\n100,1\n");
  EXPECT_INPUT_ERROR(make(large, settings)->load(), "too large for this bootstrap");
  io::write_npy(folder.path() / "w.fhe.npy", {{1}, {0}});
  EXPECT_INPUT_ERROR(make(file, settings)->load(), "but the program was written with");
  EXPECT_INPUT_ERROR(again(*original, false)->load(), "written without its plaintexts");
}

TEST_F(Written, OnlyKeysThatLeaveTheTraceAloneMayChange) {
  again(*make(options_for(examples / "next.fhe")), true);
  ckks::Settings settings = preferences().ckks;
  settings.dnum = 1;
  const auto workload = make(file, settings);
  EXPECT_EQ(workload->program().parameters.p().size(), 2);
  const Outcome outcome = run(*workload);
  EXPECT_LT(outcome.error, outcome.tolerance);
  settings.log_n = 10;
  EXPECT_INPUT_ERROR(make(file, settings), "w.fhe: the program was compiled for ckks.log_n = 9");
}

}  // namespace
}  // namespace fhemem::programs
