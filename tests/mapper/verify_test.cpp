#include "fhemem/sw/verify/verify.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <fstream>
#include <random>
#include <sstream>

#include "fhemem/arith/modular.hpp"
#include "fhemem/support/error.hpp"
#include "interpreter.hpp"

namespace fhemem {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::ThrowsMessage;

std::vector<verify::Check> check_text(const std::string& text,
                                      const mapper::Options& options = {}) {
  struct File {
    fs::path path = fs::path(testing::TempDir()) / fmt::format("vectors-{}.json", getpid());
    ~File() { fs::remove(path); }
  } file;
  std::ofstream(file.path) << text;
  test::Interpreter memory({});
  driver::Driver driver(memory);
  return verify::verify(file.path, driver, options);
}

std::string failures(const std::vector<verify::Check>& checks) {
  std::string text;
  for (const verify::Check& check : checks) {
    if (!check.passed) text += fmt::format("{}: {}\n", check.name, check.detail);
  }
  return text;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string limb_text(const std::vector<uint64_t>& words) {
  std::string text;
  for (const uint64_t word : words) text += fmt::format("{}\"{}\"", text.empty() ? "" : ",", word);
  return "[[" + text + "]]";
}

// A schoolbook product and an automorphism, at the smallest N and with a prime of 61 bits.
std::string ring_file() {
  constexpr uint64_t q = 0x1fffffffffe00001;
  constexpr size_t n = 128;
  std::mt19937_64 random(1);
  std::vector<uint64_t> a(n);
  std::vector<uint64_t> b(n);
  std::vector<uint64_t> product(n);
  std::vector<uint64_t> mapped(n);
  for (size_t i = 0; i < n; ++i) {
    a[i] = random() % q;
    b[i] = random() % q;
  }
  const auto add_term = [](std::vector<uint64_t>& sum, size_t power, uint64_t term) {
    sum[power % n] = (sum[power % n] + (power / n % 2 == 0 ? term : q - term)) % q;
  };
  for (size_t i = 0; i < n; ++i) {
    add_term(mapped, 7 * i, a[i]);
    for (size_t j = 0; j < n; ++j) add_term(product, i + j, arith::mul_mod(a[i], b[j], q));
  }
  return fmt::format(R"({{"cases":[{{"N":"128","primes":["{}"],"a":{},"b":{},"product":{},)"
                     R"("automorphisms":[{{"k":"7","result":{}}}]}}]}})",
                     q, limb_text(a), limb_text(b), limb_text(product), limb_text(mapped));
}

TEST(Verify, PassesASchoolbookProduct) {
  const std::vector<verify::Check> checks = check_text(ring_file());
  ASSERT_EQ(checks.size(), 2);
  EXPECT_EQ(checks[0].name, "cases[0].product");
  EXPECT_EQ(checks[1].name, "cases[0].automorphisms[0].result");
  EXPECT_THAT(failures(checks), IsEmpty());
}

TEST(Verify, DataThatCannotBeRightFailsACheck) {
  const std::string text = ring_file();
  const auto after = [&](std::string_view from, std::string_view to) {
    return failures(check_text(replaced(text, from, to)));
  };
  EXPECT_THAT(after(R"("N":"128")", R"("N":"129")"), HasSubstr("cases[0].N: is 129"));
  EXPECT_THAT(after(R"("k":"7")", R"("k":"8")"), HasSubstr("must be odd"));
  EXPECT_THAT(after(R"("k":"7")", R"("k":"9")"), HasSubstr("words differ"));
  EXPECT_THAT(after(R"("primes":["2)", R"("primes":["9)"), HasSubstr("is not a prime"));
  EXPECT_THAT(after(R"("a":[[")", R"("a":[["9)"), HasSubstr("not below the prime"));
  EXPECT_THAT(after(R"("a":)", R"("sum":[["1"]],"note":"text","a":)"),
              "cases[0].sum: not checked: this field is not one that is known\n");
}

TEST(Verify, AMalformedFileIsAnInputErrorWithItsPath) {
  const std::string text = ring_file();
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", ":1:1: this is not JSON"},
      {text.substr(0, 100), "this is not JSON"},
      {text + "\n x", ":2:2: this is not JSON"},
      {"[1]", "the document must be an object"},
      {"{}", "has none of the fields"},
      {R"({"cases":[]})", "cases is empty"},
      {replaced(text, R"("b":)", R"("a":)"), "the field \"a\" twice"},
      {replaced(text, R"("product")", R"("produce")"), "cases[0].product is missing"},
      {replaced(text, R"("b":[[")", R"("b":[["-)"), "cases[0].b[0][0] must be a whole number"},
      {replaced(text, R"("b":[[)", R"("b":[["1",)"), "cases[0].b[0] has 129 elements"},
      {replaced(text, R"("a":[[)", R"("a":[["1",)"), "must have a power of two"},
  };
  for (const auto& one : cases) {
    EXPECT_THAT([&] { check_text(one.first); }, ThrowsMessage<InputError>(HasSubstr(one.second)));
  }
}

struct SealFile {
  const char* name;
  size_t checks;
  std::vector<std::string> fields;
};

void PrintTo(const SealFile& file, std::ostream* stream) { *stream << file.name; }

class Seal : public testing::TestWithParam<SealFile> {
 protected:
  void SetUp() override {
    const fs::path path = fs::path(FHEMEM_SOURCE_DIR) / "../shared/data/vectors" /
                          (std::string(GetParam().name) + ".json");
    if (!fs::exists(path)) GTEST_SKIP() << path << " is absent";
    text_ = (std::ostringstream{} << std::ifstream(path).rdbuf()).str();
  }

  std::string text_;
};

TEST_P(Seal, EveryAnswerMatches) {
  for (const auto way : {"reduce", "gather"}) {
    const std::vector<verify::Check> checks = check_text(text_, {.base_conversion = way});
    EXPECT_THAT(failures(checks), IsEmpty());
    EXPECT_EQ(checks.size(), GetParam().checks);
  }
}

// The least change there is: one unit in the last digit of each field. In a key that digit is in
// the part that no rotation reads.
TEST_P(Seal, OneChangedDigitFails) {
  for (const std::string& field : GetParam().fields) {
    std::string text = text_;
    size_t end = text.find(':', text.rfind('"' + field + '"'));
    for (int depth = 0; depth != 0 || (text[end] != ',' && text[end] != '}'); ++end) {
      depth += text[end] == '[' ? 1 : text[end] == ']' ? -1 : 0;
    }
    text[text.find_last_of("0123456789", end)] ^= 1;
    EXPECT_THAT(failures(check_text(text)), Not(IsEmpty())) << field;
  }
}

INSTANTIATE_TEST_SUITE_P(
    Verify, Seal,
    testing::Values(SealFile{"ring", 10, {"N", "primes", "a", "b", "product", "k", "result"}},
                    SealFile{"rns",
                             2,
                             {"N", "primes", "target_primes", "input", "fast_base_conversion",
                              "rescaled"}},
                    SealFile{"ckks",
                             15,
                             {"N",
                              "primes",
                              "special_prime",
                              "scale",
                              "scale_after_rescale",
                              "slot_generator",
                              "rotation_step",
                              "galois_element",
                              "secret_key",
                              "slots_a",
                              "slots_b",
                              "plain_a",
                              "plain_b",
                              "ct_a",
                              "ct_b",
                              "tensor",
                              "relin_key",
                              "galois_key",
                              "relinearized",
                              "rescaled",
                              "rotated",
                              "decoded_rescaled",
                              "decoded_rotated"}}));

}  // namespace
}  // namespace fhemem
