#include "programs/mlir_fixtures.hpp"

// The conventions of HEIR's pipelines. tests/heir runs the pipelines themselves.
namespace fhemem::programs::mlir_tests {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

// As heir-opt orders them, the entry comes last.
const std::string split = aliases + R"(
func.func @f__preprocessing() -> !preprocessing.storage<!pt> attributes {PACK} {
  %s = preprocessing.empty : <!pt>
  %rows = arith.constant dense<[[1.0, 2.0, 3.0, 4.0], [10.0, 10.0, 0.0, 0.0]]> : tensor<2x4xf32>
  affine.for %i = 0 to 2 {
    %row = tensor.extract_slice %rows[%i, 0] [1, 4] [1, 1] : tensor<2x4xf32> to tensor<4xf32>
    %p = lwe.rlwe_encode %row <ring = #ring, level = 1> : tensor<4xf32> -> !pt
    preprocessing.store %p, %s[%i] site 3<!pt> : !pt, <!pt>
  }
  return %s : !preprocessing.storage<!pt>
}
func.func @f__preprocessed(%x: !ct, %s: !preprocessing.storage<!pt>) -> !ct attributes {EVALUATE} {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %w = preprocessing.load %s[%c0] site 3<!pt> : <!pt>, !pt
  %b = preprocessing.load %s[%c1] site 3 <!pt> : !preprocessing.storage<!pt>, !pt
  %m = ckks.mul_plain %x, %w : (!ct, !pt) -> !ct
  %y = ckks.add_plain %m, %b : (!ct, !pt) -> !ct
  return %y : !ct
}
func.func @f(%x: !ct) -> !ct attributes {ENTRY} {
  %s = call @f__preprocessing() : () -> !preprocessing.storage<!pt>
  %y = call @f__preprocessed(%x, %s) : (!ct, !preprocessing.storage<!pt>) -> !ct
  return %y : !ct
})";

std::string marked(const char* pack, const char* evaluate, const char* entry) {
  return replaced(replaced(replaced(split, "PACK", pack), "EVALUATE", evaluate), "ENTRY", entry);
}

TEST(MlirFromHeir, TheEntryRunsAndNotItsHelpers) {
  for (const std::string& text :
       {marked("client.pack_func = {}", R"(client.preprocessed_func = {func_name = "f"})", ""),
        marked(R"(heir.interface = {roles = ["server.preprocessing"]})",
               R"(heir.interface = {func_name = "entry", roles = ["server.evaluate"]})",
               R"(heir.interface = {result_types = [f32], roles = ["entry", "client.setup"]})")}) {
    EXPECT_THAT(y_of(text), near({11, 14, 9, 16}));
    EXPECT_THAT(read(text).notes, Not(Contains(HasSubstr("chooses another"))));
  }
}

TEST(MlirFromHeir, AStorageGivesOnlyWhatWasStored) {
  const std::string text = marked("", "client.preprocessed_func", "");
  EXPECT_INPUT_ERROR(read(replaced(text, "0 to 2", "0 to 1")),
                     "p.mlir:19: preprocessing.load: nothing was stored at [1] of site 3");
  EXPECT_INPUT_ERROR(read(replaced(text, "%s[%c0] site 3", "%s[%c0] site 2")), "[0] of site 2");
  EXPECT_INPUT_ERROR(read(replaced(text, "%s[%c0]", "%x[%c0]")), "is not a storage");
  EXPECT_INPUT_ERROR(read(text, {.name = "p.mlir", .function = "f__preprocessed"}),
                     "the type of the argument s is not supported");
  EXPECT_INPUT_ERROR(read(function("%s = preprocessing.empty : <!ct>\naffine.for %i = 0 to 21 {\n"
                                   "preprocessing.store %x, %s[%i] site 0<!ct> : !ct, <!ct> }\n"
                                   "%y = ckks.negate %x : !ct"),
                          {.name = "p.mlir", .limits = {.operations = 20}}),
                     "the storages pass the limit of 20 values");
}

TEST(MlirFromHeir, AnEncryptionOfZeroTakesNoData) {
  const Source source =
      read(replaced(function("%y = ckks.add %x, %z : (!ct, !ct) -> !ct"), "%x: !ct",
                    "%x: !ct, %z: !ct {client.enc_zero_arg = {index = 0 : i64}}"));
  ASSERT_EQ(source.inputs.size(), 2);
  EXPECT_FALSE(source.inputs[0].zeros);
  EXPECT_TRUE(source.inputs[1].zeros);
}

TEST(MlirFromHeir, KernelsAreSeriesAndDiagonals) {
  // 1 + T3(x / 4), for 1 2 3 4
  EXPECT_THAT(y_of(function(R"(%q = arith.constant dense<0.25> : tensor<4xf32>
%p = lwe.rlwe_encode %q : tensor<4xf32> -> !pt
%m = ckks.mul_plain %x, %p : (!ct, !pt) -> !ct
%y = kernel.eval_chebyshev %m <coefficients = [1.0, 0.0, 0.0, 1.0]> : !ct -> !ct)")),
              near({0.3125, 0, 0.4375, 2}));
  const std::string transform = function(R"(
%d = arith.constant dense<[[1, 0, 0, 2], [9, 9, 9, 9], [0, 1, 1, 0]]> : tensor<3x4xi32>
%t = kernel.prepare_linear_transform %d <diagonal_indices = [3, 1], source_row_indices = [2, 0]>
    : tensor<3x4xi32> -> <level = 2, slots = 4>
%y = kernel.apply_linear_transform %x, %t <diagonal_width = 4> : !ct, <level = 2, slots = 4> -> !ct)");
  // 0 1 1 0 times 4 1 2 3, plus 1 0 0 2 times 2 3 4 1
  EXPECT_THAT(y_of(transform), near({2, 1, 2, 2}));
  EXPECT_INPUT_ERROR(read(replaced(transform, "[2, 0]", "[3, 0]")), "the diagonals have no row 3");
  EXPECT_INPUT_ERROR(read(replaced(transform, "[2, 0]", "[2]")), "a row of numbers for each");
  EXPECT_INPUT_ERROR(read(replaced(transform, "%x, %t", "%x, %d")), "not a prepared transform");
}

TEST(MlirFromHeir, CallsThatChangeNothingAreSkipped) {
  const std::string text = aliases + R"(
func.func private @__heir_debug_0(!lwe.lwe_secret_key<>, !ct)
func.func private @pack(%n: index) -> index {
  affine.for %i = 0 to 1000000000000 { }
  return %n : index
}
func.func @f(%sk: !lwe.lwe_secret_key<>, %x: !ct) -> !ct {
  %one = arith.constant 1 : index
  %n = call @pack(%one) : (index) -> index
  call @__heir_debug_0(%sk, %x) {debug.name = "x"} : (!lwe.lwe_secret_key<>, !ct) -> ()
  %y = ckks.rotate %x, %one : index : !ct
  return %y : !ct
})";
  EXPECT_THAT(y_of(text), near({2, 3, 4, 1}));
  EXPECT_INPUT_ERROR(read(replaced(text, "%x, %one", "%x, %n")), "passes the limit");
  EXPECT_INPUT_ERROR(read(replaced(text, "__heir_debug", "other")), "@other_0 has no body");
}

TEST(MlirFromHeir, AFileOfAnotherStageGetsItsCommand) {
  const std::string source =
      "func.func @f(%x: f32 {secret.secret}) -> f32 {\n%y = math.sin %x : f32\nreturn %y : f32 }";
  EXPECT_INPUT_ERROR(read(source), "p.mlir:1: @f is not yet lowered");
  EXPECT_INPUT_ERROR(read(source), "run: heir-opt --mlir-to-ckks p.mlir -o p-ckks.mlir");
  EXPECT_INPUT_ERROR(read(source, {"a b/it's.mlir"}),
                     R"('a b/it'\''s.mlir' -o 'it'\''s-ckks.mlir')");
  EXPECT_INPUT_ERROR(read(source, {"p.mlir.gz"}),
                     "run: zcat p.mlir.gz | heir-opt --mlir-to-ckks -o p-ckks.mlir");
  const std::tuple<const char*, const char*, const char*> cases[] = {
      {" {secret.secret}", "", "heir-opt --secretize=function=f --mlir-to-ckks p.mlir"},
      {"math.sin", "linalg.exp", "heir-opt --torch-linalg-to-ckks p.mlir"},
      {"math.sin", "torch.aten.sin", "in the torch dialect; export it as linalg on tensors"},
      {"secret.secret", "tensor_ext.original_type", "lowered only part of the way"},
      {"f32", "!openfhe.ciphertext", "lowered past the ckks dialect, to openfhe"},
  };
  for (const auto& [from, to, message] : cases) {
    const std::string text = replaced(source, from, to);
    EXPECT_INPUT_ERROR(read(text), message);
  }
  EXPECT_INPUT_ERROR(read(function("%y = ckks.negate %x : !ct") + replaced(source, "@f", "@g"),
                          {.name = "p.mlir", .function = "g"}),
                     "@g neither takes nor returns a ciphertext");
}

}  // namespace
}  // namespace fhemem::programs::mlir_tests
