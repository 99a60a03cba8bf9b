#include "fhemem/sw/assembler/assembler.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <sstream>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/runtime/execute.hpp"
#include "fhemem/sw/runtime/job.hpp"
#include "mapper/interpreter.hpp"

namespace fhemem::assembler {
namespace {

using isa::Bbop;
using isa::Opcode;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

const std::string clean =
    ".default log_n=8 modulus=7681\n"
    ".define x 1:2:4\n"
    ".write dst=x 5 0x10 7\n"
    "mac_const dst=x a=x b=0x10000 imm=3 width=20\n"
    "wait token=3\n";

std::string bytes_of(const Program& program) {
  std::ostringstream out;
  encode(program, out);
  return out.str();
}

std::string bytes_of(const std::string& text) { return bytes_of(assemble(text, "t.s")); }

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

TEST(Assembler, GivesTheDocumentedBytes) {
  const Program program = assemble(clean, "t.s");
  constexpr isa::RowAddress x = 65536 + 2 * 128 + 4;
  EXPECT_THAT(program.bbops, ElementsAre(Bbop{Opcode::mac_const, 8, 20, x, x, 65536, 7681, 3},
                                         Bbop{.op = Opcode::wait, .b = 3, .imm = 1}));
  std::string expected(5 * 32, '\0');
  expected.replace(0, 16, std::string("FHEMBBOP\2\0\0\0\2\20\4\4", 16));
  expected.replace(32, 9, std::string("\2\10\0\1\4\1\1\0\3", 9));
  expected[64] = 5, expected[72] = 16, expected[80] = 7;
  for (size_t i = 0; i < 2; ++i) {
    std::ranges::copy(isa::encode(program.bbops[i]), &expected[96 + 32 * i]);
  }
  EXPECT_EQ(bytes_of(program), expected);
  EXPECT_EQ(bytes_of("notify")[8], 1) << "without directives, the first version holds it";
}

TEST(Assembler, TakesTextAsPeopleSaveIt) {
  std::string utf16 = "\xff\xfe";
  std::string upper;
  for (const char c : clean) {
    utf16 += {c, '\0'};
    upper += static_cast<char>(std::toupper(c));
  }
  for (const std::string& text :
       {"\xef\xbb\xbf" + clean, utf16, upper, replaced(clean, "\n", "\r\n"),
        replaced(clean, "\n", " \t\n\n  "), replaced(clean, "=", " = "),
        replaced(clean, "\n", ";\n"), replaced(clean, " ", "\xc2\xa0"),
        replaced(clean, "5 0x10 7", "5, 0x10, 7"), "# My program\n.format 1\n" + clean}) {
    EXPECT_EQ(bytes_of(text), bytes_of(clean)) << text;
  }
}

TEST(Assembler, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"My program", "a title or a comment starts with #"},
      {"mul_cnst dst=0", "did you mean mul_const?"},
      {"neg dts=0 a=0", "did you mean dst?"},
      {"neg dst=0", "neg needs the field a"},
      {"neg dst=0 a=0 a=2", "given twice"},
      {"neg dst= a=0", "has no value"},
      {"neg dst=0 a=0 b=2", "has no field \"b\""},
      {"neg dst=1 a=0", "not aligned"},
      {"neg dst=0 a=0 log_n=264", "at most 31"},
      {"neg dst=0 a=0 spread=2", "cannot be spread so far"},
      {"neg dst=0x100000000 a=0", "at most 4294967295"},
      {"neg dst=0:512:0 a=0", "no subarray 512"},
      {"neg dst=y a=0", "\"y\" is not defined"},
      {"add_const dst=0 a=0", "needs the field imm"},
      {"add_const dst=0 a=0 imm=-1", "not a whole number"},
      {"add_const dst=0 a=0 imm=1.5", "not a whole number"},
      {".write dst=0 1,5", "a comma between two digits"},
      {".write dst=0 1 000", "group of thousands"},
      {".write dst=0 18446744073709551616", "not a whole number"},
      {".print a=0 count=257", "more than the limb's 256"},
      {".twiddles dst=0 modulus=513", "must be a prime"},
      {".define X 0", "defined twice"},
      {".machine stacks=1", "must come before"},
      {".channel 32", "no such channel"},
      {".store dst=0 count=2", "ends 2 bbops before"},
      {".format 2", "has format 2"},
      {std::string(5 << 20, 'x'), "longer than 4 MiB"}};
  for (const auto& [line, cause] : cases) {
    EXPECT_THAT([&text = line] { assemble(clean + text, "t.s"); },
                ThrowsMessage<InputError>(AllOf(HasSubstr("t.s:6: "), HasSubstr(cause))));
  }
}

TEST(Assembler, AListingAndAFileGiveTheProgramBack) {
  const Options options{.mnemonics = {{130, "fused"}}};
  const Program program = read_program(FHEMEM_SOURCE_DIR "/fuzz/seeds/assembly/all.s", options);
  EXPECT_EQ(program.bbops.size(), 12U);
  EXPECT_EQ(program.directives.size(), 6U);
  for (const Options& listed_with : {options, Options{}}) {
    std::ostringstream listing;
    disassemble(decode(bytes_of(program), "t.bbop"), listing, listed_with);
    EXPECT_EQ(bytes_of(assemble(listing.str(), "t.s", listed_with)), bytes_of(program));
  }
}

TEST(BbopFile, AFaultIsNamedWithItsByte) {
  const auto changed = [](size_t at, char value) {
    std::string bytes = bytes_of(clean);
    bytes[at] = value;
    return bytes;
  };
  const std::vector<std::pair<std::string, std::string>> cases = {
      {changed(0, 'X'), "byte 0: a bbop file starts"},
      {changed(8, 3), "byte 0: the file has version 3"},
      {changed(14, 3), "byte 0: the aspect ratio"},
      {changed(8, 1), "byte 32: the opcode is unknown"},
      {changed(32, 9), "byte 32: the directive is unknown"},
      {changed(43, 0x7f), "byte 32: the file is cut short"},
      {changed(88, 1), "byte 32: a directive's unused bytes"},
      {changed(112, 0), "byte 96: the modulus is even"},
      {bytes_of(clean).substr(0, 159), "byte 128: the file is cut short"}};
  for (const auto& [bytes, cause] : cases) {
    EXPECT_THAT([&file = bytes] { decode(file, "t.bbop"); },
                ThrowsMessage<InputError>(HasSubstr("t.bbop: " + cause)));
  }
}

TEST(Execute, TheExampleMultipliesItsPolynomials) {
  Program program = read_program(FHEMEM_SOURCE_DIR "/examples/bbops/product.s");
  test::Interpreter memory(program.geometry);
  const std::vector<runtime::Reading> readings = runtime::execute(program, memory);
  EXPECT_THAT(readings.at(0).words, ElementsAre(3, 10, 13, 10, 0));
  EXPECT_FALSE(readings.at(1).failed());
  ++program.directives.back().words[3];
  EXPECT_TRUE(runtime::execute(program, memory).at(1).failed());

  test::Interpreter other({.aspect_ratio = 2});
  EXPECT_THROW(runtime::execute(program, other), InputError);
  program.directives.front().log_n = 30;
  EXPECT_THROW(runtime::execute(program, memory), InputError);
}

TEST(Job, AnImageGivesWhatARunGives) {
  const isa::Geometry geometry;
  const runtime::Job job({.workload = "hmul", .log_n = 8, .dnum = 2, .q_bits = {58, 50, 56}},
                         geometry);
  test::Interpreter first(geometry);
  const runtime::Result direct = job.run(first);
  EXPECT_TRUE(direct.passed);

  runtime::Image image = job.image();
  EXPECT_FALSE(job.check(image.outputs).passed);
  test::Interpreter second(geometry);
  for (const auto& [region, words] : image.inputs) second.dma_write(region, words);
  runtime::execute({geometry, image.bbops, {}}, second);
  for (auto& [region, words] : image.outputs) second.dma_read(region, words);
  EXPECT_EQ(job.check(image.outputs).digest, direct.digest);
  image.outputs.pop_back();
  EXPECT_THROW(job.check(image.outputs), InputError);
}

}  // namespace
}  // namespace fhemem::assembler
