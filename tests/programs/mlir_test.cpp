#include "programs/mlir_fixtures.hpp"

namespace fhemem::programs::mlir_tests {
namespace {

using testing::Contains;
using testing::HasSubstr;

// The body defines the unencrypted tensor %t, which is encoded and added to zeros.
Numbers encoded(const std::string& body, const std::string& after = "") {
  return results(read(function(body + "\n%p = lwe.rlwe_encode %t : tensor<4xf64> -> !pt\n"
                                      "%y = ckks.add_plain %x, %p : (!ct, !pt) -> !ct") +
                      after),
                 {{}});
}

const std::string every_operation = function(R"(
%c = arith.constant dense<[0.5, -1.0, 2.0, 0.25]> : tensor<4xf32>
%p = lwe.rlwe_encode %c {ring = #ring} : tensor<4xf32> -> !pt
%0 = ckks.mul %x, %x : (!ct, !ct) -> !ct                      // 1 4 9 16
%1 = ckks.relinearize %0 {from_basis = array<i32: 0, 1, 2>} : (!ct) -> !ct
%2 = ckks.rescale %1 {to_ring = #ring} : !ct -> !ct loc("model.py":3:4)
%3 = ckks.rotate %2 {static_shift = 1 : i32} : !ct            // 4 9 16 1
%4 = ckks.mul_plain %p, %3 : (!pt, !ct) -> !ct                // 2 -9 32 0.25
%5 = ckks.sub %4, %x : (!ct, !ct) -> !ct                      // 1 -11 29 -3.75
%6 = ckks.sub_plain %p, %5 : (!pt, !ct) -> !ct                // -0.5 10 -27 4
%7 = ckks.level_reduce %x {levelToDrop = 1 : i64} : !ct -> !ct
%8 = ckks.bootstrap %7 : !ct -> !ct
%9 = ckks.negate %8 : !ct
%c-1 = arith.constant -1 : index
%10 = ckks.rotate %9, %c-1 : index : !ct                      // -4 -1 -2 -3
%11 = ckks.add %6, %10 : (!ct, !ct) -> !ct                    // -4.5 9 -29 1
%y = ckks.add_plain %11, %p : (!ct, !pt) -> !ct)");
const Numbers every_result = {-4, 8, -27, 1.25};

TEST(Mlir, TheCkksOperationsGiveWhatTheyDoOnPaper) {
  EXPECT_THAT(y_of(every_operation), near(every_result));
  const ckks::Parameters ring(library::bootstrap_settings(7));
  EXPECT_EQ(count_ops(compile(read(every_operation), ring).program).at("mod_raise"), 1);
}

TEST(Mlir, FilesAsPeopleSaveThemGiveTheSameResult) {
  for (const std::string& form : saved_forms(every_operation)) {
    EXPECT_THAT(y_of(form), near(every_result)) << form;
  }
  EXPECT_INPUT_ERROR(read("My model\n" + every_operation), "p.mlir:1: 'my' is not supported");
  EXPECT_INPUT_ERROR(read("My model\n" + every_operation), "a title or a comment starts with //");
  EXPECT_INPUT_ERROR(read("# Model\n" + every_operation), "a title or a comment starts with //");
  EXPECT_INPUT_ERROR(read(replaced(every_operation, "0.5,", "0,5,")), "MLIR has no decimal commas");
  EXPECT_INPUT_ERROR(encoded("%t = arith.constant dense<0,5> : tensor<4xf64>"), "decimal commas");
  EXPECT_INPUT_ERROR(encoded("%t = arith.constant 0,5 : f64"), "decimal commas");
}

TEST(Mlir, TheGenericFormIsRead) {
  const std::string text = aliases + R"("builtin.module"() ({
  "func.func"() <{function_type = (!ct) -> !ct, sym_name = "f"}> ({
  ^bb0(%x: !ct):
    %0 = "arith.constant"() <{value = 0 : index}> : () -> index
    %1 = "arith.constant"() {value = 1 : index} : () -> index
    %2 = "arith.constant"() <{value = 2 : index}> : () -> index
    %c = "arith.constant"() <{value = dense<[[1.0, 2.0], [3.0, 4.0]]> : tensor<2x2xf64>}> : () -> tensor<2x2xf64>
    %y = "scf.for"(%0, %2, %1, %x) ({
    ^bb0(%i: index, %a: !ct):
      %s = "tensor.extract_slice"(%c, %i) <{static_offsets = array<i64: -9223372036854775808, 0>,
          static_sizes = array<i64: 1, 2>, static_strides = array<i64: 1, 1>}> : (tensor<2x2xf64>, index) -> tensor<2xf64>
      %p = "lwe.rlwe_encode"(%s) : (tensor<2xf64>) -> !pt
      %m = "ckks.mul_plain"(%a, %p) : (!ct, !pt) -> !ct
      %r = "ckks.rotate"(%m) <{static_shift = 1 : index}> : (!ct) -> !ct
      "scf.yield"(%r) : (!ct) -> ()
    }) : (index, index, index, !ct) -> !ct
    "func.return"(%y) : (!ct) -> ()
  }) : () -> ()
}) : () -> ())";
  // Times 1 2 1 2 and rotated: 4 3 8 1. Times 3 4 3 4 and rotated:
  EXPECT_THAT(y_of(text), near({12, 24, 4, 12}));
  const std::string affine =
      replaced(replaced(text, "scf.yield", "affine.yield"), R"("scf.for"(%0, %2, %1, %x))",
               R"("affine.for"(%x) <{lowerBoundMap = affine_map<() -> (1)>, step = 1 : index,
                                     upperBoundMap = affine_map<() -> (2)>}>)");
  EXPECT_THAT(y_of(affine), near({8, 9, 16, 3}));
  EXPECT_INPUT_ERROR(read(replaced(affine, "() -> (2)", "(d0) -> (d0)")), "must be numbers");
}

TEST(Mlir, ConstantsInEveryNotation) {
  const std::pair<std::string, Numbers> cases[] = {
      {"dense<2.5e-01> : tensor<4xf64>", {0.25, 0.25, 0.25, 0.25}},
      {"dense<[1.0, 2.0]> : tensor<2xf32>", {1, 2, 1, 2}},
      {"dense<[1.0, 2.0, 3.0]> : tensor<3xf32>", {1, 2, 3, 1}},
      {"dense<[[1, -2, 255, 4]]> : tensor<1x4xi8>", {1, -2, -1, 4}},
      {"dense<[true, false]> : tensor<2xi1>", {1, 0, 1, 0}},
      {"dense<0xBFC00000> : tensor<4xf32>", {-1.5, -1.5, -1.5, -1.5}},
      {"dense<\"0x0000803F000020C0\"> : tensor<2xf32>", {1, -2.5, 1, -2.5}},
      {"dense<\"0x000000000000E03F\"> : tensor<4xf64>", {0.5, 0.5, 0.5, 0.5}},
      {"dense<\"0x003C00C1\"> : tensor<2xf16>", {1, -2.5, 1, -2.5}},
      {"dense<\"0xFEFF0001\"> : tensor<2xi16>", {-2, 256, -2, 256}},
      {"dense_resource<weights.f32> : tensor<2xf32>", {2, 3, 2, 3}},
      {"1.5 : f64", {1.5, 1.5, 1.5, 1.5}},
  };
  const std::string resources =
      "{-# dialect_resources: {builtin: {weights.f32: \"0x040000000000004000004040\"}} #-}";
  for (const auto& [constant, expected] : cases) {
    EXPECT_THAT(encoded("%t = arith.constant " + constant, resources), near(expected)) << constant;
  }
  EXPECT_EQ(encoded("%t = arith.constant dense<0.1> : tensor<4xf32>")[0], double{0.1F});
}

TEST(Mlir, UnencryptedArithmeticIsDoneAsMlirDefinesIt) {
  const std::string operands =
      "%a = arith.constant dense<[7, -7, 100, -1]> : tensor<4xi8>\n"
      "%b = arith.constant dense<[2, 2, 100, -3]> : tensor<4xi8>\n%t = arith.";
  const std::pair<std::string, Numbers> cases[] = {
      {"addi", {9, -5, -56, -4}},  {"subi", {5, -9, 0, 2}},       {"muli", {14, -14, 16, 3}},
      {"divsi", {3, -3, 1, 0}},    {"floordivsi", {3, -4, 1, 0}}, {"ceildivsi", {4, -3, 1, 1}},
      {"remsi", {1, -1, 0, -1}},   {"andi", {2, 0, 100, -3}},     {"ori", {7, -5, 100, -1}},
      {"xori", {5, -5, 0, 2}},     {"minsi", {2, -7, 100, -3}},   {"maxsi", {7, 2, 100, -1}},
      {"cmpi eq,", {0, 0, 1, 0}},  {"cmpi ne,", {1, 1, 0, 1}},    {"cmpi slt,", {0, 1, 0, 0}},
      {"cmpi sge,", {1, 0, 1, 1}}, {"cmpi ule,", {0, 0, 1, 0}},   {"cmpi ugt,", {1, 1, 0, 1}},
      {"divui", {3, 124, 1, 1}},   {"remui", {1, 1, 0, 2}},
  };
  for (const auto& [operation, expected] : cases) {
    EXPECT_THAT(encoded(operands + operation + " %a, %b : tensor<4xi8>"), near(expected))
        << operation;
  }
  EXPECT_THAT(encoded(operands + "uitofp %a : tensor<4xi8> to tensor<4xf32>"),
              near({7, 249, 100, 255}));
  EXPECT_THAT(encoded(R"(%a = arith.constant dense<[1.5, -2.5, 4.0, 0.0]> : tensor<4xf32>
%b = arith.mulf %a, %a fastmath<fast> : tensor<4xf32>
%c = arith.subf %a, %b : tensor<4xf32>
%t = arith.fptosi %c : tensor<4xf32> to tensor<4xi32>)"),
              near({0, -8, -12, 0}));
}

TEST(Mlir, RealsAreComparedAndPassedToFunctions) {
  const std::string operands =
      "%a = arith.constant dense<[1.0, 4.0, 0.25, 9.0]> : tensor<4xf64>\n"
      "%b = arith.constant dense<[2.0, 4.0, -1.0, 0.5]> : tensor<4xf64>\n%t = ";
  const std::pair<std::string, Numbers> cases[] = {
      {"arith.cmpf oeq, %a, %b", {0, 1, 0, 0}},
      {"arith.cmpf one, %a, %b", {1, 0, 1, 1}},
      {"arith.cmpf olt, %a, %b", {1, 0, 0, 0}},
      {"arith.cmpf ule, %a, %b", {1, 1, 0, 0}},
      {"arith.cmpf ugt, %a, %b", {0, 0, 1, 1}},
      {"arith.cmpf oge, %a, %b", {0, 1, 1, 1}},
      {"arith.minnumf %a, %b", {1, 4, -1, 0.5}},
      {"math.absf %b", {2, 4, 1, 0.5}},
      {"math.sqrt %a", {1, 2, 0.5, 3}},
      {"math.rsqrt %a", {1, 0.5, 2, 1.0 / 3}},
      {"math.powf %a, %b", {1, 256, 4, 3}},
      {"math.log %a", {0, 1.3862944, -1.3862944, 2.1972246}},
  };
  for (const auto& [operation, expected] : cases) {
    EXPECT_THAT(encoded(operands + operation + " : tensor<4xf64>"), near(expected)) << operation;
  }
  EXPECT_INPUT_ERROR(encoded(operands + "math.sqrt %b : tensor<4xf64>"),
                     "p.mlir:7: math.sqrt: the result is not a finite number");
  EXPECT_INPUT_ERROR(encoded("%w = arith.constant dense_resource<__elided__> : tensor<64xf32>\n"
                             "%t = math.sqrt %w : tensor<64xf32>"),
                     "give the real ones as workload.weights");
}

TEST(Mlir, SlicesMayHaveSizesThatAreComputed) {
  // A rotation to the right, as HEIR writes it.
  const auto rotated = [](int steps, int rest) {
    return encoded("%n = arith.constant " + std::to_string(steps) + " : index\n" +
                   "%k = arith.constant " + std::to_string(rest) + R"( : index
%m = arith.constant dense<[[0, 0, 0, 0], [1, 2, 3, 4]]> : tensor<2x4xi32>
%e = tensor.empty() : tensor<1x4xi32>
%head = tensor.extract_slice %m[1, 0] [1, %k] [1, 1] : tensor<2x4xi32> to tensor<1x?xi32>
%tail = tensor.extract_slice %m[1, %k] [1, %n] [1, 1] : tensor<2x4xi32> to tensor<?xi32>
%u = tensor.insert_slice %head into %e[0, %n] [1, %k] [1, 1] : tensor<1x?xi32> into tensor<1x4xi32>
%t = tensor.insert_slice %tail into %u[0, 0] [1, %n] [1, 1] : tensor<?xi32> into tensor<1x4xi32>)");
  };
  EXPECT_THAT(rotated(1, 3), near({4, 1, 2, 3}));
  EXPECT_THAT(rotated(3, 1), near({2, 3, 4, 1}));
  EXPECT_THAT(rotated(0, 4), near({1, 2, 3, 4}));
  EXPECT_THAT(rotated(4, 0), near({1, 2, 3, 4}));
  EXPECT_INPUT_ERROR(rotated(2, 3), "p.mlir:10: tensor.extract_slice: the slice is outside");
  EXPECT_INPUT_ERROR(rotated(1, -1), "p.mlir:9: tensor.extract_slice: the slice is outside");
}

TEST(Mlir, TensorsAreSlicedAndRearranged) {
  const std::string m =
      "%m = arith.constant dense<[[1, 2, 3, 4], [5, 6, 7, 8]]> : tensor<2x4xi32>\n"
      "%v = arith.constant dense<[10, 20]> : tensor<2xi32>\n%one = arith.constant 1 : index\n";
  const std::string row =
      "\n%t = tensor.extract_slice %u[%one, 0] [1, 4] [1, 1] : "
      "tensor<2x4xi32> to tensor<4xi32>";
  const std::pair<std::string, Numbers> cases[] = {
      {"%t = tensor.extract_slice %m[0, 1] [2, 2] [1, 2] : tensor<2x4xi32> to tensor<2x2xi32>",
       {2, 4, 6, 8}},
      {"%u = tensor_ext.rotate %m, %one : tensor<2x4xi32>, index" + row, {6, 7, 8, 5}},
      {"%u = tensor.insert_slice %v into %m[1, 1] [1, 2] [1, 2] : tensor<2xi32> into "
       "tensor<2x4xi32>" +
           row,
       {5, 10, 7, 20}},
      {"%u = linalg.broadcast ins(%v : tensor<2xi32>) outs(%m : tensor<2x4xi32>) dimensions = [1]" +
           row,
       {20, 20, 20, 20}},
      {"%f = tensor.collapse_shape %m [[0, 1]] : tensor<2x4xi32> into tensor<8xi32>\n"
       "%t = tensor.extract_slice %f[3] [4] [1] : tensor<8xi32> to tensor<4xi32>",
       {4, 5, 6, 7}},
      {"%a = tensor.extract %m[%one, %one] : tensor<2x4xi32>\n"
       "%b = tensor.extract %v[%one] : tensor<2xi32>\n"
       "%t = tensor.from_elements %a, %b : tensor<2xi32>",
       {6, 20, 6, 20}},
      {"%t = tensor.pad %v low[1] high[1] {\n^bb0(%i: index):\n"
       "%n = arith.index_cast %i : index to i32\ntensor.yield %n : i32\n"
       "} : tensor<2xi32> to tensor<4xi32>",
       {0, 10, 20, 3}},
  };
  for (const auto& [lines, expected] : cases)
    EXPECT_THAT(encoded(m + lines), near(expected)) << lines;
}

TEST(Mlir, AnInsertionLeavesTheOlderTensorsAsTheyWere) {
  EXPECT_THAT(encoded(R"(%a = arith.constant dense<[1.0, 2.0, 3.0, 4.0]> : tensor<4xf64>
%0 = arith.constant 0 : index
%1 = arith.constant 1 : index
%ten = arith.constant 10.0 : f64
%b = tensor.insert %ten into %a[%0] : tensor<4xf64>
%c = tensor.insert %ten into %b[%1] : tensor<4xf64>
%d = tensor.insert %ten into %a[%1] : tensor<4xf64>
%ab = arith.addf %a, %b : tensor<4xf64>
%cd = arith.addf %c, %d : tensor<4xf64>
%t = arith.addf %ab, %cd : tensor<4xf64>)"),
              near({22, 24, 12, 16}));
}

const std::string library = aliases + R"(module {
  func.func private @shift(%a: !ct, %n: index) -> (!ct, i1) {
    %r = ckks.rotate %a, %n : index : !ct
    %two = arith.constant 2 : index
    %small = arith.cmpi slt, %n, %two : index
    return %r, %small : !ct, i1
  }
  func.func @encrypt(%v: tensor<4xf32>) -> !ct { %c = lwe.rlwe_encrypt %v : anything }
  func.func @window(%x: !ct {note = "}"}) -> !ct attributes {entry} {
    %y = affine.for %i = 1 to 4 iter_args(%sum = %x) -> (!ct) {
      %s:2 = call @shift(%x, %i) : (!ct, index) -> (!ct, i1)
      %next = scf.if %s#1 -> (!ct) {
        %a = ckks.add %sum, %s#0 : (!ct, !ct) -> !ct
        scf.yield %a : !ct
      } else {
        %a = ckks.sub %sum, %s#0 : (!ct, !ct) -> !ct
        scf.yield %a : !ct
      }
      affine.yield %next : !ct
    }
    return %y : !ct
  }
  func.func @opposite(%x: !ct) -> !ct {
    %y = ckks.negate %x : !ct
    return %y : !ct
  }
}
// -----
!ct = !lwe.lwe_ciphertext<ring = <1 + x**4>>
func.func @pair(%x: !ct) -> !ct { return %x : !ct })";

TEST(Mlir, CallsAndLoopsAreUnrolledAndAFunctionCanBeChosen) {
  // x[j] + x[j + 1] - x[j + 2] - x[j + 3]
  EXPECT_THAT(y_of(library), near({-4, 0, 4, 0}));
  EXPECT_THAT(read(library).notes, Contains("workload.function chooses another: opposite, pair"));
  const auto chosen = [](const char* name) { return Context{.name = "p.mlir", .function = name}; };
  EXPECT_THAT(y_of(library, chosen("opposite")), near({-1, -2, -3, -4}));
  EXPECT_THAT(y_of(library, chosen("@pair")), near({1, 2}));
  EXPECT_THAT(y_of(replaced(library, "@opposite", "@main")), near({-1, -2, -3, -4}));
  EXPECT_INPUT_ERROR(read(library, chosen("oposite")), "did you mean opposite?");
  EXPECT_INPUT_ERROR(read(library, chosen("encrypt")),
                     "p.mlir:11: the operation 'lwe.rlwe_encrypt'");
}

TEST(Mlir, ArgumentsBecomeInputsAndPlaintexts) {
  const std::string text = aliases + R"(
func.func @f(%0: tensor<2x!ct>, %key: !ct, %w: tensor<2x2xf32>, %b: !pt) -> (tensor<2x!ct>) {
  %p = lwe.rlwe_encode %w : tensor<2x2xf32> -> tensor<2x!pt>
  %m = ckks.mul_plain %0, %p : (tensor<2x!ct>, tensor<2x!pt>) -> tensor<2x!ct>
  %r = ckks.relinearize %m, %key : (tensor<2x!ct>, !ct) -> tensor<2x!ct>
  %bs = tensor.splat %b : tensor<2x!pt>
  %y = ckks.add_plain %r, %bs : (tensor<2x!ct>, tensor<2x!pt>) -> tensor<2x!ct>
  return %y : tensor<2x!ct>
})";
  Context context{"p.mlir"};
  const Source drawn = read(text, context);
  ASSERT_EQ(drawn.inputs.size(), 2);
  EXPECT_EQ(drawn.inputs[1].name, "arg0_1");
  EXPECT_EQ(drawn.outputs[1].name, "result_1");
  EXPECT_TRUE(drawn.synthetic);
  EXPECT_THAT(drawn.notes, Contains(HasSubstr("from the seed: w, b")));

  context.argument = [](const std::string& name, size_t) {
    return name == "w" ? Numbers{1, 2, 3, 4} : Numbers{0, 0, 0, 10};
  };
  EXPECT_FALSE(read(text, context).synthetic);
  EXPECT_THAT(results(read(text, context), {{1, 1, 1, 1}, {1, 0, -1}}),
              near({1, 2, 1, 12, 3, 0, -3, 10}));
}

TEST(Mlir, OrionsTransformsAndSeriesAreRead) {
  EXPECT_THAT(
      y_of(function(
          R"(%d = arith.constant dense<[[1.0, 0.0, 0.0, 2.0], [0.0, 1.0, 1.0, 0.0]]> : tensor<2x4xf64>
%l = orion.linear_transform %x, %d {diagonal_indices = array<i32: 1, -1>} : (!ct, tensor<2x4xf64>) -> !ct
%y = orion.chebyshev %l {coefficients = [1.0, 0.0, 1.0], domain_start = 0.0 : f64, domain_end = 4.0 : f64} : (!ct) -> !ct)")),
      near({0, 0.5, 0, 0}));  // 2 t^2, for 2 1 2 2 mapped to t = 0, -1/2, 0, 0
}

TEST(Mlir, RotationsWrapAtTheFilesSlotsUnlessTheRingHasFewer) {
  const std::string rotation = function("%y = ckks.rotate %x {static_shift = -1} : !ct");
  const auto in_module = [&](const std::string& attributes) {
    return replaced(rotation, "func.func", "module attributes {" + attributes + "} { func.func") +
           "}";
  };
  EXPECT_THAT(y_of(rotation), near({4, 1, 2, 3}));
  EXPECT_THAT(y_of(in_module("ckks.schemeParam = #ckks.scheme_param<logN = 3>")),
              near({4, 1, 2, 3}));
  EXPECT_THAT(y_of(in_module("ckks.schemeParam = #ckks.scheme_param<logN = 13>")),
              near({0, 1, 2, 3, 4, 0, 0, 0}));
  EXPECT_THAT(y_of(in_module("scheme.requested_slot_count = 2 : i64")), near({2, 1}));
  EXPECT_EQ(encoded("%t = arith.constant dense<1.0> : tensor<16xf64>").size(), 16);

  const Source large = read(replaced(rotation, "x**8", "x**131072"));
  EXPECT_EQ(large.slots, 65536);
  EXPECT_THAT(first(results(large, {Numbers(64, 7)}), 2), near({7, 7}));
  EXPECT_THAT(compile(large, ckks::Parameters(library::bootstrap_settings(7))).notes,
              Contains("the file has 65536 slots and the ring 64: rotations wrap sooner"));
  const auto long_constant = [](const std::string& last) {
    return encoded("%t = arith.constant dense<[" + repeated("1, ", 127) + last +
                   "]> : tensor<128xi8>");
  };
  EXPECT_EQ(long_constant("1").size(), 64);
  EXPECT_INPUT_ERROR(long_constant("2"), "the program takes 128; it must be at least 8");
}

TEST(Mlir, FaultsAreNamedWithTheirLine) {
  const std::string zero = "%0 = arith.constant 0 : index\n";
  const std::pair<std::string, std::string> cases[] = {
      {"\n%y = bgv.add %x, %x : !ct", "p.mlir:6: the operation 'bgv.add' is not supported"},
      {"%y = \"ckks.extract\"(%x) : (!ct) -> !ct", "p.mlir:5: the operation 'ckks.extract' is not"},
      {"%y = ckks.negat %x : !ct", "did you mean ckks.negate?"},
      {"%value = ckks.negate %x : !ct\n%y = ckks.negate %valeu : !ct",
       "p.mlir:6: %valeu is not defined; did you mean %value?"},
      {"%y = ckks.negate %x : !ctt", "the alias !ctt is not defined; did you mean !ct?"},
      {"%x = ckks.negate %x : !ct", "%x is defined twice"},
      {"%y = ckks.add %x : !ct", "ckks.add is not supported with 1 operands"},
      {"%y = ckks.rotate %x {shift = 1} : !ct",
       "p.mlir:5: ckks.rotate: it needs the attribute static_shift"},
      {"%y = ckks.rotate %x {static_shift = 1.5} : !ct", "1.5 is not a whole number"},
      {"%y = ckks.negate %x : tensor<2x!ct>", "another shape"},
      {zero + "%y = ckks.add %x, %0 : (!ct, index) -> !ct", "neither a ciphertext nor a plaintext"},
      {"%y = arith.addf %x, %x : !ct", "only unencrypted numbers"},
      {zero + "%y = arith.divsi %0, %0 : index", "p.mlir:6: arith.divsi: it divides by zero"},
      {"%y = arith.constant 0 : index", "does not return what its type says"},
      {"%y = arith.constant dense<0x7FC00000> : tensor<4xf32>", "not a finite number"},
      {"%y = arith.constant dense<\"0x0000807F\"> : tensor<4xf32>", "not a finite number"},
      {"%y = arith.constant dense<[1.0, nan]> : tensor<2xf32>", "not a finite number"},
      {"%y = arith.constant 1e39 : f32", "not a finite number"},
      {"%y = arith.constant 256 : i8", "not a whole number of 8 bits"},
      {"%y = arith.constant dense<[1.0]> : tensor<2xf32>",
       "a list has 1 entries, but its tensor has 2"},
      {"%y = arith.constant dense<\"0x00\"> : tensor<2xf32>", "2 hexadecimal digits"},
      {"%y = arith.constant dense<(1.0, 2.0)> : tensor<2xcomplex<f32>>", "its value must be"},
      {"%y = arith.constant dense_resource<lost> : tensor<2xf32>", "no resource lost"},
      {"%y = tensor.empty() : tensor<?xf32>", "with a fixed shape"},
      {zero + "%e = tensor.empty() : tensor<1x!ct>\n%y = tensor.extract %e[%0] : tensor<1x!ct>",
       "never written"},
      {"%e = tensor.empty() : tensor<4xf32>\n"
       "%y = tensor.extract_slice %e[2] [2] [2] : tensor<4xf32> to tensor<2xf32>",
       "outside dimension 0"},
      {"%c = arith.constant 1.0 : f64\n%y = lwe.rlwe_encode %c : f64 -> "
       "!lwe.lwe_plaintext<encoding = #lwe.coefficient_encoding<>>",
       "only the inverse canonical encoding is supported"},
      {"%y = call @g(%x) : (!ct) -> !ct", "there is no function @g"},
      {"%y = ckks.negate %x : !ct\nreturn %y : !ct\n^bb1:", "a second block is not supported"},
      {"%y = ckks.negate %x {a = [1} : !ct", "p.mlir:5: expected ']'"},
  };
  for (const auto& [body, message] : cases) {
    const std::string text = function(body);
    EXPECT_INPUT_ERROR(read(text), message) << body;
  }
  EXPECT_INPUT_ERROR(
      read(replaced(every_operation, "#ring>", "#ring, #lwe.full_crt_packing_encoding<>>")),
      "p.mlir:4: the argument x is not of CKKS");
  EXPECT_INPUT_ERROR(read(aliases), "p.mlir: the file has no function");
  EXPECT_INPUT_ERROR(read(aliases + aliases), "p.mlir:4: the alias #ring is defined twice");
  EXPECT_INPUT_ERROR(read(every_operation.substr(0, 500)),
                     "p.mlir:4: a '{' on this line is not closed");
}

TEST(Mlir, LimitsAreRefusedAtOnce) {
  EXPECT_INPUT_ERROR(read("#a = " + repeated("[", 100000)), "limit of 64 levels");
  EXPECT_INPUT_ERROR(read("!a = " + repeated("(", 100000)), "limit of 64 levels");
  EXPECT_INPUT_ERROR(read(repeated("module {", 100000)), "limit of 64 levels");
  EXPECT_INPUT_ERROR(read(function("%y = call @f(%x) : (!ct) -> !ct")), "limit of 64 levels");
  const std::string y = "\n%y = ckks.negate %x : !ct";
  EXPECT_INPUT_ERROR(read(function("affine.for %i = 0 to 1000000000000 { }" + y)),
                     "p.mlir:5: affine.for: unrolling the function passes the limit of 268435456");
  EXPECT_INPUT_ERROR(read(function("%a = tensor.empty() : tensor<1000000x1000000xf32>\n"
                                   "%b = arith.negf %a : tensor<1000000x1000000xf32>" +
                                   y)),
                     "limit of 134217728 numbers");
  EXPECT_INPUT_ERROR(read(function("%a = tensor.empty() : tensor<4294967296x4294967296xf32>" + y)),
                     "2^40 elements");
  EXPECT_INPUT_ERROR(encoded("%t = arith.constant dense<1.0> : tensor<65537xf32>"), "1 to 65536");
  EXPECT_INPUT_ERROR(read(function("affine.for %i = 0 to 20 {" + y + "}" + y),
                          {.name = "p.mlir", .limits = {.operations = 15}}),
                     "limit of 15 operations");
}

}  // namespace
}  // namespace fhemem::programs::mlir_tests
