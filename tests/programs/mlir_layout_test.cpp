#include "programs/mlir_fixtures.hpp"

namespace fhemem::programs::mlir_tests {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// For each piece, its port and then its slots' elements.
using Pieces = std::vector<std::vector<int64_t>>;

Pieces pieces(const Tensor& tensor) {
  Pieces all;
  for (const Tensor::Piece& piece : tensor.pieces) {
    all.push_back({piece.port});
    all.back().insert(all.back().end(), piece.elements.begin(), piece.elements.end());
  }
  return all;
}

std::string relation(const std::string& text) { return "#tensor_ext.layout<\"{ " + text + " }\">"; }

std::string original(const std::string& type, const std::string& layout) {
  return "{tensor_ext.original_type = #tensor_ext.original_type<originalType = " + type +
         ", layout = " + layout + ">}";
}

// Two ciphertexts of four slots come in, and go out.
Source identity(const std::string& argument, const std::string& result = "",
                const Context& context = {"p.mlir"}) {
  return read(aliases + "func.func @f(%x: tensor<2x!ct> " + argument + ") -> (tensor<2x!ct> " +
                  result + ") { return %x : tensor<2x!ct> }",
              context);
}

Pieces packed(const std::string& type, const std::string& text) {
  return pieces(identity(original(type, relation(text))).input_tensors.at(0));
}

TEST(MlirLayout, EachSlotOfAnInputGetsItsElement) {
  const std::tuple<std::string, std::string, Pieces> cases[] = {
      {"f32", "[] -> [ct, slot] : ct = 0 and 0 <= slot <= 3", {{0, 0}, {1, -1}}},
      {"tensor<3xf32>",
       "[i0] -> [ct, slot] : ct = 1 and (-i0 + slot) mod 4 = 1 and 0 <= slot < 4",
       {{0, -1}, {1, -1, 0, 1, 2}}},
      {"tensor<2x2xf32>",
       "[r, c] -> [ct, slot] : ct = c and slot % 2 = r and 4 > slot >= 0",
       {{0, 0, 2}, {1, 1, 3}}},
      {"tensor<7xf64>",
       "[i] -> [ct, slot] : ct = floor((i)/4) and slot = i - 4*floor(i/4)",
       {{0, 0, 1, 2, 3}, {1, 4, 5, 6, -1}}},
      // -i is rounded down, and 2e1 is no exponent.
      {"tensor<4xf32>", "[i] -> [0, slot] : slot = (-i) mod 4", {{0, 0, 3, 2, 1}, {1, -1}}},
      {"tensor<4xf32>",
       "[i] -> [ct, slot] : exists (e1: i = 2e1 + ct and ct <= 1 and slot = e1 * 3)",
       {{0, 0, -1, -1, 2}, {1, 1, -1, -1, 3}}},
      {"tensor<1x2xf32>",
       "[0, i] -> [ct = 0, i'] : exists a, b : a = i and b = a + 2 and i' = b",
       {{0, -1, -1, 0, 1}, {1, -1}}},
      // Two coprime sides, as for a product of matrices.
      {"tensor<2x3xf32>",
       "[i0, i1] -> [ct, slot] : (3i0 + 2i1 + 4ct + slot) mod 6 = 0 and ct <= 1 and slot <= 3",
       {{0, 0, 4, 2, 3}, {1, 1, 5, 0, 4}}},
  };
  for (const auto& [type, text, expected] : cases) EXPECT_EQ(packed(type, text), expected) << text;
}

TEST(MlirLayout, AResultIsReadFromTheFirstSlotOfEachElement) {
  const auto unpacked = [](const std::string& text) {
    return identity("", original("tensor<1x3xf32>", relation("[0, i] -> [ct, slot] : " + text)));
  };
  const Source repeated = unpacked("(4ct + slot - i) mod 3 = 2 and ct <= 1 and 1 <= slot <= 3");
  EXPECT_THAT(repeated.input_tensors, IsEmpty());
  EXPECT_EQ(repeated.output_tensors.at(0).name, "result");
  EXPECT_THAT(repeated.output_tensors[0].shape, ElementsAre(1, 3));
  EXPECT_EQ(pieces(repeated.output_tensors[0]), (Pieces{{0, -1, 2, 0, 1}}));

  EXPECT_EQ(pieces(unpacked("ct = 1 and slot = floor(i/2)").output_tensors.at(0)),
            (Pieces{{1, 0, 2, -1, -1}, {1, 1, -1, -1, -1}}));
  EXPECT_THAT(unpacked("ct = 0 and slot = i - 1").notes,
              Contains("1 of the 3 elements of result have no slot, and are zero"));
}

TEST(MlirLayout, AListOfRelationsIsAppliedInOrder) {
  const std::string both = original(
      "tensor<3xf32>", "[" + relation("[i] -> [0, k] : k = i + 1") + ", " +
                           relation("[r, k] -> [ct, slot] : ct = r + 1 and slot = 3 - k") + "]");
  const Source source = identity(both, both);
  EXPECT_EQ(pieces(source.input_tensors.at(0)), (Pieces{{0, -1}, {1, 2, 1, 0, -1}}));
  EXPECT_EQ(pieces(source.output_tensors.at(0)), (Pieces{{1, 2, 1, 0, -1}}));
}

TEST(MlirLayout, TheRingMustHoldOneRepeatOfEachInput) {
  const auto least = [](const std::string& text) {
    return identity(original("tensor<2xf32>", relation("[i] -> [0, s] : " + text))).least_slots;
  };
  EXPECT_EQ(least("s mod 2 = i and s < 4"), 2);
  EXPECT_EQ(least("s = i"), 4);
}

TEST(MlirLayout, WhatHasNoLayoutStaysSlots) {
  const std::string first = original("f32", relation("[] -> [0, 0]"));
  const Source source = read(aliases + "func.func @f(%idle: !ct " + first + ", %x: !ct " + first +
                             ", %y: !ct, %z: !ct {client.enc_zero_arg}) -> (!ct, !ct, !ct) {"
                             "return %x, %y, %z : !ct, !ct, !ct }");
  ASSERT_EQ(source.input_tensors.size(), 3);
  EXPECT_THAT(pieces(source.input_tensors[0]), IsEmpty());
  EXPECT_EQ(pieces(source.input_tensors[1]), (Pieces{{0, 0, -1, -1, -1}}));
  EXPECT_EQ(pieces(source.input_tensors[2]), (Pieces{{1, 0, 1, 2, 3}}));
  EXPECT_THAT(source.output_tensors, IsEmpty());

  const Source older =
      identity(original("tensor<4xf32>", "#tensor_ext.layout<map = (d0) -> (d0)>"));
  EXPECT_THAT(older.input_tensors, IsEmpty());
  EXPECT_THAT(older.warnings, Contains(HasSubstr("p.mlir:4: the layout of x is not a relation")));
}

TEST(MlirLayout, FaultsAreNamed) {
  const std::pair<std::string, std::string> cases[] = {
      {"[i] -> [0, s] : s = i + 1", "p.mlir:4: the layout of x uses slot 4 of ciphertext 0"},
      {"[i] -> [i, 0]", "ciphertext 2, but there are 4 slots in 2 ciphertext(s)"},
      {"[i] -> [0, s] : s = floor(i/2)", "puts the elements 0 and 1 in one slot"},
      {"[i] -> [0, s] : s mod 4 = i", "has a variable with no bounds"},
      {"[i] -> [0, s] : s = i and i > 3", "gives no element a slot"},
      {"[i] -> [0, s] : 2s = 2i + 1", "gives no element a slot"},
      {"[i, j] -> [0, i]", "takes 2 indices, but its tensor has 1"},
      {"[i] -> [i]", "must lead to a ciphertext and a slot"},
      {"[i] -> [0, s] : s = j", "p.mlir:4: the layout has no variable 'j'"},
      {"[i] -> [0, s] : s = i * i", "multiplies two variables"},
      {"[i] -> [0, s] : s = i mod 0", "a divisor in the layout must be positive"},
      {"[i] -> [0, s] : s = 3i mod 4", "a product before mod needs brackets"},
      {"[i] -> [0, s] : s = i or s = 0", "expected 'and' or '}' in the layout, but found 'or'"},
      {"[i] -> [0, s] : s", "expected a comparison"},
      {"[i] -> [0, s] : s = 4097 * 4096i", "passes the limit of 2^24"},
      {"[i] -> [0, s] : s = " + repeated("(", 100), "limit of 64 levels"},
      {"[i] -> [" + repeated("0, ", 63) + "0]", "limit of 64 variables"},
      {"[i] -> [0, s] : s" + repeated(" = i", 256), "limit of 512 inequalities"},
  };
  for (const auto& [text, message] : cases) {
    const std::string argument = original("tensor<4xf32>", relation(text));
    EXPECT_INPUT_ERROR(identity(argument), message) << text;
  }
  EXPECT_INPUT_ERROR(packed("tensor<0xf32>", "[i] -> [0, i]"), "a tensor with no elements");
  EXPECT_INPUT_ERROR(packed("tensor<1000000000xf32>", "[i] -> [0, 0] : i = 0"), "67108864 steps");
  // Narrowing gains one at a time here.
  EXPECT_INPUT_ERROR(identity(original("f32", relation("[] -> [a, b] : a < b < a")), "",
                              {.name = "p.mlir", .limits = {.steps = 40000}}),
                     "passes the limit of 10000 steps for all layouts");
}

}  // namespace
}  // namespace fhemem::programs::mlir_tests
