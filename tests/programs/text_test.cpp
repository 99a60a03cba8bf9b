#include <cmath>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/programs/text/listing.hpp"
#include "fhemem/sw/programs/text/source_text.hpp"
#include "fhemem/sw/programs/tracing.hpp"
#include "programs/fixtures.hpp"
#include "scratch_folder.hpp"

namespace fhemem::programs {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

Source read(const std::string& bytes, const Context& context = {"p.fhe"}) {
  return read_source(io::decode_text(bytes, context.name), context);
}

// The lines, which define y, for x = 1 2 3 4. The first of them is line 3.
Numbers y_of(const std::string& lines, const Context& context = {"p.fhe"}) {
  return results(read("slots 4\nx = input\n" + lines + "\noutput y\n", context), {{1, 2, 3, 4}});
}

TEST(Fhe, EachOperationGivesWhatItsDefinitionDoesOnPaper) {
  const std::pair<std::string, Numbers> cases[] = {
      {"y = add x x", {2, 4, 6, 8}},
      {"y = add 0.5 x", {1.5, 2.5, 3.5, 4.5}},
      {"y = sub x 1", {0, 1, 2, 3}},
      {"y = sub 1 x", {0, -1, -2, -3}},
      {"y = mul x x", {1, 4, 9, 16}},
      {"y = mul x -3", {-3, -6, -9, -12}},
      {"c = constant 2.5e-1\ny = mul c x", {0.25, 0.5, 0.75, 1}},
      {"y = negate x", {-1, -2, -3, -4}},
      {"y = rotate x 1", {2, 3, 4, 1}},
      {"y = rotate x -1", {4, 1, 2, 3}},
      {"y = rotate x -9223372036854775806", {3, 4, 1, 2}},
      {"y = sum x 1", {1, 2, 3, 4}},
      {"y = sum x 3", {6, 9, 8, 7}},
      {"y = sum x 4", {10, 10, 10, 10}},
      {"v = vector 10 20 30\ny = sub x v", {-9, -18, -27, 4}},
      {"v = vector 10 20 30\ny = sub v x", {9, 18, 27, -4}},
      {"v = vector 1 -1 repeat=true\ny = mul v x", {1, -2, 3, -4}},
      {"m = matrix 1 2 3 4 5 6 columns=3\ny = mul m x", {14, 32, 0, 0}},
      {"m = matrix 1 2 3 4 5 6 columns=2\ny = mul m x", {5, 11, 17, 0}},
      {"m = matrix 0 0 0 1 0 0 1 0 0 1 0 0 1 0 0 2 columns=4\ny = mul m x", {4, 3, 2, 9}},
      {"y = polynomial x 1 0 -2 1", {0, 1, 10, 33}},
      {"y = polynomial x 7", {7, 7, 7, 7}},
      // T2(t) = 2 t^2 - 1 at t = -1/2, 0, 1/2 and 1.
      {"y = chebyshev x 0 0 1 from=0 to=4", {-0.5, -1, -0.5, 1}},
      {"i = mul_i x\ny = mul i i", {-1, -4, -9, -16}},
      {"i = mul_i x\nc = conjugate i\ny = mul i c", {1, 4, 9, 16}},
      {"y = bootstrap x bound=4", {1, 2, 3, 4}},
      {"s = sum x 4\na = assume s slots=1 bound=10\ny = bootstrap a", {10, 10, 10, 10}},
  };
  for (const auto& [lines, expected] : cases) EXPECT_THAT(y_of(lines), near(expected)) << lines;
  EXPECT_THAT(y_of("d = sub x 2.5\ny = relu d bound=2"), near({0, 0, 0.5, 1.5}, 2 * 0x1p-13));
}

TEST(Fhe, SumsOfEveryLengthAreThoseOfALoop) {
  Numbers x(32);
  for (size_t j = 0; j < x.size(); ++j) x[j] = std::sin(static_cast<double>(j * j));
  for (size_t count = 1; count <= x.size(); ++count) {
    Numbers expected(x.size());
    for (size_t j = 0; j < x.size() * count; ++j) {
      expected[j / count] += x[(j / count + j % count) % x.size()];
    }
    const std::string text = "slots 32\nx = input\ns = sum x " + std::to_string(count);
    EXPECT_THAT(results(read(text + "\noutput s"), {x}), near(expected)) << count;
  }
}

TEST(Fhe, WithoutSlotsARotationGoesAroundTheRing) {
  const Numbers y = results(read("x = input\ny = rotate x 1\noutput y"), {{1, 2}});
  ASSERT_EQ(y.size(), 64);
  EXPECT_THAT((Numbers{y[0], y[1], y[63]}), near({2, 0, 1}));
}

TEST(Fhe, OutputsComeInTheirOrderAndDeadValuesAreLeftOut) {
  const Source source = read(
      "slots 1\nspare = input\nx = input name=\"Price (EUR)\"\nn = negate x\n"
      "output n x\noutput x name=again levels=2");
  EXPECT_THAT(results(source, {{3}}), near({-3, 3, 3}));
  const Executable executable = compile(source, ckks::Parameters(default_settings(source)));
  ASSERT_EQ(executable.program.inputs.size(), 1);
  EXPECT_EQ(executable.program.inputs[0].name, "Price (EUR)");
  EXPECT_EQ(executable.program.ops[executable.program.outputs[2].op].level, 2);
  EXPECT_THAT(executable.notes, ElementsAre(HasSubstr("1 of the 3 values, the first on line 2")));
}

TEST(Fhe, ConstantsComeFromFilesBesideTheProgram) {
  const ScratchFolder folder;
  const Context context = context_of(folder.path() / "p.fhe");
  folder.write("t.csv", "Weights\n\nw;b\n0,5;1\n1,5;2\n");
  folder.write("row.csv", "4,3,2\n");
  folder.write("m.csv", "1,0\n1,1\n");
  io::write_npy(folder.path() / "v.npy", {{2}, {2, 3}});
  io::write_npy(folder.path() / "m.npy", {{1, 3}, {1, 10, 100}});
  const auto times = [&](const std::string& constant) {
    return y_of("c = " + constant + "\ny = mul c x", context);
  };
  EXPECT_THAT(times("vector \"t.csv\" column=W"), near({0.5, 3, 0, 0}));
  EXPECT_THAT(times("vector \"row.csv\""), near({4, 6, 6, 0}));
  EXPECT_THAT(times("vector \"v.npy\" repeat=true"), near({2, 6, 6, 12}));
  EXPECT_THAT(times("matrix \"m.csv\""), near({1, 3, 0, 0}));
  EXPECT_THAT(times("matrix \"m.npy\""), near({321, 0, 0, 0}));
  EXPECT_THAT(times("vector \" .\\row.csv\""), near({4, 6, 6, 0}));
  EXPECT_THAT(
      named_files(folder.write("p.fhe", "x = input name=\"n\" # \"c\"\nv = vector \"v.npy\"")),
      ElementsAre(folder.path() / "v.npy"));
  EXPECT_INPUT_ERROR(times("vector \"t.csv\""), "p.fhe:3: t.csv: the file has 2 columns; choose");
  EXPECT_INPUT_ERROR(times("matrix \"v.npy\""), "a matrix has two dimensions");
  EXPECT_INPUT_ERROR(times("vector \"none.csv\""), "cannot open");
  EXPECT_INPUT_ERROR(times("vector \"/dev/null\""), "not an ordinary file");
  EXPECT_INPUT_ERROR(times("vector t.csv"), "goes in quotes");
}

TEST(Fhe, FilesAsPeopleSaveThemGiveTheSameResult) {
  const std::string clean =
      "# comment\nfhe 1\nslots 4\nx = input\nv = vector 0.5 -1.25 repeat=true\np = mul x v\n"
      "y = add p 0.125 # more\noutput y\n";
  std::vector<std::string> forms = saved_forms(clean);
  forms.push_back("My first program (2 of 3)\n" + clean);
  forms.push_back(replaced(clean, ".", ","));
  forms.push_back(replaced(replaced(clean, ".", ","), "5 -", "5; -"));
  forms.push_back(replaced(replaced(clean, "5 -", "5, -"), "x v", "x,v"));
  forms.push_back(replaced(clean, "-", "\xE2\x88\x92"));
  forms.push_back(replaced(replaced(clean, " = ", "="), "t=t", "t = t"));
  forms.push_back(replaced(clean, "mul x", "Mul X"));
  for (const std::string& form : forms) {
    EXPECT_THAT(results(read(form), {{1, 2, 3, 4}}), near({0.625, -2.375, 1.625, -4.875})) << form;
  }
  EXPECT_THAT(read("My program\n" + clean).notes, ElementsAre("line 1 is taken as a title"));
}

TEST(Fhe, FaultsAreNamedWithTheirLine) {
  const std::pair<std::string, std::string> cases[] = {
      {"y = rotat x 1", "p.fhe:3: there is no operation 'rotat'; did you mean rotate?"},
      {"total = negate x\ny = negate totl", "p.fhe:4: 'totl' is not defined; did you mean total?"},
      {"y = bootstrap x bonud=2", "did you mean bound?"},
      {"y = add y x", "'y' is not defined"},
      {"X = negate x", "'X' was already defined on line 2"},
      {"y = add x", "the form 'NAME = add A B'"},
      {"y = add x x x", "the form 'NAME = add A B'"},
      {"add x x", "the form 'NAME = add A B'"},
      {"y = x * x", "'*' has no meaning here"},
      {"y = 3", "NAME = constant NUMBER"},
      {"y = add 1 2", "no encrypted operand"},
      {"y = vector 1", "p.fhe:4: 'y' is not encrypted"},
      {"m = matrix 1 columns=1\ny = mul x m", "first operand of mul"},
      {"m = matrix 1 2 3 columns=2", "3 numbers do not fill rows of 2"},
      {"v = vector 1 2 3 4 5", "the vector takes 5 slots, but the program has 4"},
      {"v = vector 1 2 3 repeat=true", "cannot repeat evenly"},
      {"y = rotate x 1.5", "'1.5' is not a whole number"},
      {"y = rotate x 99999999999999999999", "is not a whole number"},
      {"y = mul x nan", "'nan' is not a finite number"},
      {"y = mul x -Inf", "'-Inf' is not a finite number"},
      {"v = vector 1 NaN", "'NaN' is not a finite number"},
      {"y = mul x 1e999", "out of the range of finite numbers"},
      {"y = mul x 2x", "'2x' is not a number"},
      {"y = mul x --2", "'--2' is not a number"},
      {"y = mul x 1,250", "'1,250' is ambiguous"},
      {"y = mul x ,5", "',5' is not one number"},
      {"v = vector 1,2", "'1,2' is ambiguous"},
      {"v = vector 1,2, 3", "'1,2' is ambiguous"},
      {"v = vector 1,2 0.5", "'1,2' is ambiguous"},
      {"v = vector 1,2,3", "'1,2,3' is not one number"},
      {"y = mul x 1,234.5", "is not one number"},
      {"y = bootstrap x bound=0", "bound is 0"},
      {"y = chebyshev x 1 1 from=2 to=2", "is not an interval"},
      {"z = input name=X", "already an input named X"},
      {"z = input name=\"x", "a quote is not closed"},
      {"slots 8", "slots must come before the first value"},
      {"fhe 1", "must come before every other statement"},
      {"Second part", "there is no statement 'second'; a title or a comment starts with #"},
      {"y = negate x\noutput y", "already an output named y"},
  };
  for (const auto& [lines, message] : cases) {
    const std::string text = lines;
    EXPECT_INPUT_ERROR(y_of(text), message) << lines;
  }
  EXPECT_INPUT_ERROR(read("fhe 2\nx = [new]"),
                     "p.fhe:1: the file has version 2, and needs a newer");
  EXPECT_INPUT_ERROR(read("slot 8\nx = input\noutput x"), "did you mean slots?");
  EXPECT_INPUT_ERROR(read("size 8\nx = input\noutput x"), "there is no statement 'size'");
  EXPECT_INPUT_ERROR(read("slots 6"), "a power of two");
  EXPECT_INPUT_ERROR(read(""), "p.fhe: the program has no output");
}

TEST(Fhe, ValuesThatTheEncryptedProgramWouldGetWrongAreRefused) {
  const auto run = [](const std::string& lines, double x, double bound = 0) {
    const Source source = read("slots 2\nx = input\n" + lines + "\noutput y", {"p.fhe", bound});
    return compile(source, ckks::Parameters(default_settings(source))).reference({{0.0, x}});
  };
  // Level 0 has 60 bits and the scale 40, which leaves 2^19 = 524288 = 724.08^2 with the sign.
  EXPECT_NO_THROW(run("y = mul x x", 724));
  EXPECT_INPUT_ERROR(run("y = mul x x", 725), "p.fhe:3: slot 1 of the result reaches 525625");
  EXPECT_INPUT_ERROR(run("v = vector 1e300\ny = mul x v", 1), "p.fhe:4: slot 0 of the vector");
  EXPECT_INPUT_ERROR(run("y = chebyshev x 0 1", 1.01), "holds from -1 to 1, but slot 1 is 1.01");
  EXPECT_INPUT_ERROR(run("y = relu x", -17), "p.fhe:3: the approximation holds from -16 to 16");
  EXPECT_INPUT_ERROR(run("y = assume x slots=1", 1), "does not repeat every 1 slots");
  EXPECT_INPUT_ERROR(run("y = bootstrap x bound=2", 3), "beyond the bound of 2");
  EXPECT_INPUT_ERROR(run("y = bootstrap x", 100), "p.fhe:3: the result is bootstrapped");
  EXPECT_INPUT_ERROR(run("y = bootstrap x", 100), "set workload.bound = 128");
  EXPECT_NO_THROW(run("y = bootstrap x", 100, 128));
}

TEST(Fhe, LimitsAreRefusedAtOnce) {
  const Context small{.name = "p.fhe", .limits = {.operations = 3, .numbers = 20}};
  EXPECT_INPUT_ERROR(y_of("a = negate x\nb = negate a\ny = negate b", small),
                     "limit of 3 operations");
  EXPECT_INPUT_ERROR(y_of("y = sum x 4", small), "limit of 3 operations");
  EXPECT_INPUT_ERROR(y_of("a = vector 1 2 3\nb = vector 1 2", small), "limit of 20 numbers");
  EXPECT_INPUT_ERROR(y_of("y = polynomial x" + repeated(" 1", 257)),
                     "degree 256; the limit is 255");
  EXPECT_INPUT_ERROR(y_of(repeated("y", 257) + " = negate x"), "limit of 256 characters");
  EXPECT_INPUT_ERROR(read("v = vector" + repeated(" 1", 65537)), "the largest ring has 65536");
  const std::string row = " = matrix" + repeated(" 1", 50000) + " columns=1\n";
  EXPECT_INPUT_ERROR(read("a" + row + "b" + row + "c" + row),
                     "p.fhe:3: the matrices pass the limit");
  std::string inputs;
  for (int i = 0; i <= 4096; ++i) inputs += "x" + std::to_string(i) + " = input\n";
  EXPECT_INPUT_ERROR(read(inputs), "p.fhe:4097: the program passes the limit of 4096 inputs");
}

TEST(Fhe, DefaultParametersAreSecureAndJustLongEnough) {
  std::string text = "x0 = input\n";
  for (int depth = 0; depth <= 25; ++depth) {
    const std::string x = "x" + std::to_string(depth);
    const Source source = read(text + "output " + x);
    const ckks::Parameters ring(default_settings(source));
    EXPECT_EQ(ring.security(), ckks::Security::secure) << depth;
    EXPECT_EQ(ring.max_level(), std::min(depth, 23));
    EXPECT_EQ(ring.log_n(), depth <= 2 ? 13 : depth <= 6 ? 14 : depth <= 15 ? 15 : 16) << depth;
    EXPECT_EQ(count_ops(compile(source, ring).program).contains("mod_raise"), depth > 23);
    text += "x" + std::to_string(depth + 1) + " = mul " + x + " " + x + "\n";
  }
  // 1 for the interval, 3 for degree 7, none for a whole number, and 1 for the matrix.
  const Source mixed = read(
      "slots 16384\nx = input\nc = chebyshev x 1 1 1 1 1 1 1 1 0 to=4\nw = mul c 3\n"
      "m = matrix 2 columns=1\ny = mul m w\noutput y");
  EXPECT_EQ(default_settings(mixed).q_bits.size(), 6);
  EXPECT_EQ(default_settings(mixed).log_n, 15);
  EXPECT_INPUT_ERROR(results(mixed, {}), "takes 16384; it must be at least 15");
}

const std::string listing =
    "fhe 1\ncompiled log_n=7 dnum=2 scale=4096 secret_weight=0 sparse_secret_weight=32\n"
    "q 998244353 7681\np 2013265921\nx = input level=1 scale=0x1p12\n";

Executable read_compiled(const std::string& bytes) {
  const Context context{"p.fhe"};
  const std::string text = io::decode_text(bytes, context.name);
  return read_listing(text, context, read_listing_head(text, context).value().settings);
}

TEST(CompiledFhe, IsTakenOperationForOperationHoweverItIsSaved) {
  const std::string clean =
      listing + "dead = negate x\nm = multiply x x\nr = rescale m\noutput r\n";
  for (const std::string& form : saved_forms(clean)) {
    const Executable executable = read_compiled(form);
    ASSERT_EQ(executable.program.ops.size(), 4);
    EXPECT_EQ(executable.program.ops[2].scale, 4096.0L * 4096 / 7681);
    EXPECT_EQ(executable.reference({{3.0}})[0][5], 9.0);
  }
  // 998244353 / 2 / (4096^2 / 7681) = 228510 = 478.03^2
  EXPECT_NO_THROW(read_compiled(clean).reference({{478.0}}));
  EXPECT_INPUT_ERROR(read_compiled(clean).reference({{479.0}}), "p.fhe:9: with these inputs");
}

TEST(CompiledFhe, WhatTheMapperCouldNotLowerIsRefusedWithItsLine) {
  const std::pair<std::string, std::string> cases[] = {
      {"d = drop x level=0\ny = add x d", "p.fhe:7: add of value 0: it is at level 1"},
      {"m = multiply x x\ny = add x m", "bring them to one scale"},
      {"d = drop x level=0\ny = rescale d", "p.fhe:7: the value is at level 0"},
      {"y = drop x level=70000", "the chain has the levels 0 to 1"},
      {"y = set_scale x scale=0x1p50", "at level 1 it must be from 1 to 2^42.8"},
      {"y = hoist x", "p.fhe:7: output: the result of a hoist"},
      {"y = rotate_hoisted x x 1", "the result of a hoist"},
      {"n = negate x\nh = hoist n\ny = rotate_hoisted x h 1", "the result of a hoist"},
      {"y = to_coefficients x", "coefficient form"},
      {"y = mod_raise x level=1", "drop it to 0"},
      {"y = add_constant x 0.5", "not a whole number"},
      {"y = add_plain x x", "'x' is not a vector"},
      {"c = vector at=0 slots=1", "no line 'data'"},
      {"y = mul x x", "there is no operation 'mul'"},
  };
  for (const auto& [lines, message] : cases) {
    const std::string text = listing + lines + "\noutput y";
    EXPECT_INPUT_ERROR(read_compiled(text), message) << lines;
  }
  EXPECT_INPUT_ERROR(read_compiled(replaced(listing, "7681", "7683")), "7683 is not a prime");
  EXPECT_INPUT_ERROR(
      read_compiled(replaced(listing, "x =", "data \"d\" numbers=3\nc = vector at=2 slots=2\nx =")),
      "p.fhe:6: the values lie outside the 3 numbers of d");
}

TEST(Tracing, AProgramEvaluatesAndItsTextGivesTheSame) {
  tracing::Program program(4, 64);
  const tracing::Value x = program.input("x");
  const tracing::Value y = program.input("Second input");
  const tracing::Vector mask = {1, 0, 1};
  tracing::Value total;
  for (int k = 0; k < 2; ++k) total += mask * rotate(x, k);  // 3 0 7 0
  total -= y;                                                // 2 -1 7 0
  total *= 1 - y;                                            // 0 0 7 0
  program.output("a", -total + 0.1);
  program.output("b", multiply({{1, 1}, {0, -1}}, x) - mask);
  program.output("c", sum(polynomial(x, {0, 0, 1}), 2) * 0.5);
  program.output("d", bootstrap(chebyshev(x, {0, 0, 1}, 0, 4)));
  const Numbers expected = {0.1, 0.1, -6.9, 0.1, 2,    -2, -1,   0,
                            2.5, 6.5, 12.5, 8.5, -0.5, -1, -0.5, 1};

  Numbers evaluated;
  for (const auto& output : program.evaluate({{"X", {1, 2, 3, 4}}, {"Second input", {1, 1}}})) {
    evaluated.insert(evaluated.end(), output.second.begin(), output.second.end());
  }
  EXPECT_THAT(evaluated, near(expected, 1e-12));

  const ScratchFolder folder;
  program.save(folder.path() / "p.fhe");
  const Source source = read(io::read_file(folder.path() / "p.fhe"));
  EXPECT_THAT(results(source, {{1, 2, 3, 4}, {1, 1}}), near(expected, 1e-12));
  EXPECT_EQ(source.vectors.size(), 1);
  EXPECT_EQ(source.bound, 64);
}

TEST(Tracing, MisuseThrowsAndValuesOutliveTheirProgram) {
  tracing::Program program;
  const tracing::Value x = program.input("x");
  const tracing::Value foreign = tracing::Program().input("x");
  EXPECT_NO_THROW(foreign + foreign);
  EXPECT_INPUT_ERROR(x + foreign, "different programs");
  EXPECT_INPUT_ERROR(x + tracing::Value(), "never given a result");
  EXPECT_INPUT_ERROR(x * NAN, "not a finite number");
  EXPECT_NO_THROW(x * tracing::Vector{1});
  EXPECT_INPUT_ERROR(x * tracing::Vector{NAN}, "not a finite number");
  EXPECT_INPUT_ERROR(multiply({{1, 2}, {3}}, x), "different lengths");
  EXPECT_INPUT_ERROR(program.input("X"), "already an input");
  EXPECT_INPUT_ERROR(program.input("a\"b"), "the name of an input");
  EXPECT_INPUT_ERROR(program.text(), "no output");
  EXPECT_INPUT_ERROR(tracing::Program(3), "a power of two");

  program.output("y", relu(x, 2));
  EXPECT_INPUT_ERROR(program.evaluate({{"z", {1}}}), "the input x is not given");
  const Numbers y = program.evaluate({{"x", {-1, 1.5}}}).at("y");
  EXPECT_EQ(y.size(), 1 << 14);  // its 15 levels need N = 2^15
  EXPECT_THAT(first(y, 3), near({0, 1.5, 0}, 2 * 0x1p-13));
}

}  // namespace
}  // namespace fhemem::programs
