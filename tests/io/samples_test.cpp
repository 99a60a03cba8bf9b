// The CSV texts are as pandas 2 and R write them.
#include "fhemem/sw/io/samples.hpp"

#include <gtest/gtest.h>

#include "fhemem/sw/io/grid.hpp"
#include "input_error.hpp"
#include "scratch_folder.hpp"
#include "utf16.hpp"

namespace fhemem::io {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

Grid grid(std::string_view text) { return grid_of(parse_csv(text, "f")); }

TEST(Grid, LeavesOutTheHeaderAndTheIndexOfADataFrame) {
  for (const char* text : {
           ",0,1,2\n0,0.1,0.2,0.3\n1,0.4,0.5,0.6\n",
           ";0;1;2\n7;0,1;0,2;0,3\n3;0,4;0,5;0,6\n",
           ",a,b,c\nfirst,0.1,0.2,0.3\nsecond,0.4,0.5,0.6\n",
           ",Unnamed: 0,a,b,c\n0,0,0.1,0.2,0.3\n1,1,0.4,0.5,0.6\n",
           "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0.1,0.2,0.3\n\"2\",0.4,0.5,0.6\n",
           "Weights of layer 1\n,0,1,2\n0,0.1,0.2,0.3\n1,0.4,0.5,0.6\n",
       }) {
    const Grid read = grid(text);
    EXPECT_THAT(read.array.shape, ElementsAre(2, 3)) << text;
    EXPECT_THAT(read.array.values, ElementsAre(0.1, 0.2, 0.3, 0.4, 0.5, 0.6)) << text;
    EXPECT_THAT(read.warnings, IsEmpty()) << text;
  }
  EXPECT_THAT(grid(",0\n0,1.5\n1,2.5\n").array.values, ElementsAre(1.5, 2.5));
}

TEST(Grid, WarnsOfNumbersThatMayBeNames) {
  const Grid header = grid("0,1,2\n0.1,0.2,0.3\n0.4,0.5,1e-05\n");
  EXPECT_THAT(header.array.shape, ElementsAre(2, 3));
  EXPECT_THAT(header.warnings, ElementsAre(HasSubstr("f:1: this row counts from 0")));

  const Grid exchange = grid("0,1\n1,0\n");
  EXPECT_THAT(exchange.array.values, ElementsAre(0, 1, 1, 0));
  EXPECT_THAT(exchange.warnings, ElementsAre(HasSubstr("taken as data")));
  EXPECT_THAT(grid("0\n0.5\n0.25\n").warnings, ElementsAre(HasSubstr("taken as data")));
  EXPECT_THAT(grid("0,0.5\n1,0.25\n").warnings, ElementsAre(HasSubstr("column 1 counts from 0")));
  EXPECT_THAT(grid("0.0,1,2\n0.1,0.2,0.3\n").warnings, IsEmpty());
}

TEST(Csv, WarnsOfALastRowThatWasCutOff) {
  const auto warnings = [](std::string_view text) { return parse_csv(text, "f").warnings; };
  EXPECT_THAT(warnings("x,y\n1,2\n3"), ElementsAre(HasSubstr("f:3: the last row is shorter")));
  EXPECT_THAT(warnings("x,y\n1,2\n3,"), ElementsAre(HasSubstr("f:3:")));
  EXPECT_THAT(warnings("0.123456789\n0.234567891\n0.345678912\n0.4"),
              ElementsAre(HasSubstr("f:4:")));
  EXPECT_THAT(warnings("x,y\n1,2\n3,4"), IsEmpty());
  EXPECT_THAT(warnings("x,y\n1,2\n3,\n"), IsEmpty());
}

TEST(Csv, ARowWithTextAndNoNumberIsNoHeader) {
  for (const char* text : {"name,value\nalpha,\nbeta,0.1\n", "name,value\na,\nb,\nc,0.1\n"})
    EXPECT_INPUT_ERROR(parse_csv(text, "f").column("value"), "f:2: column 2 (value) is empty");
  EXPECT_INPUT_ERROR(parse_csv("name,value\nalpha,n/a\nbeta,0.1\n", "f").column("value"),
                     "f:2: column 2 (value) holds 'n/a'");
}

struct SamplesTest : testing::Test {
  static Samples read(const std::filesystem::path& path, const std::vector<TensorShape>& inputs) {
    Columns columns(path);
    return read_samples(columns, inputs);
  }
  std::filesystem::path npy(const std::string& name, const std::vector<size_t>& shape) {
    Array array{shape, std::vector<double>(TensorShape{name, shape}.size())};
    for (size_t i = 0; i < array.values.size(); ++i) array.values[i] = static_cast<double>(i);
    write_npy(folder.path() / name, array);
    return folder.path() / name;
  }

  ScratchFolder folder;
};

TEST_F(SamplesTest, AnArrayHasTheShapeOfOneOrOfSeveral) {
  const std::vector<TensorShape> image = {{"x", {1, 2, 3}}};
  using Shape = std::vector<size_t>;
  for (const Shape& shape : {Shape{2, 3}, {1, 1, 2, 3}, {6}, {1, 6}})
    EXPECT_EQ(read(npy("a.npy", shape), image).count, 1U);
  for (const Shape& shape : {Shape{4, 2, 3}, {4, 1, 2, 3}, {4, 6}, {24}}) {
    const Samples samples = read(npy("a.npy", shape), image);
    EXPECT_EQ(samples.count, 4U);
    EXPECT_THAT(samples.at(1, 0), ElementsAre(6, 7, 8, 9, 10, 11));
  }
  EXPECT_INPUT_ERROR(read(npy("a.npy", {4, 3, 2}), image), "in another order");
  EXPECT_INPUT_ERROR(read(npy("a.npy", {6, 4}), image), "in another order");
  EXPECT_INPUT_ERROR(read(npy("a.npy", {3, 4}), image), "a sample of x has the shape (1, 2, 3)");
  EXPECT_INPUT_ERROR(read(npy("a.npy", {0, 6}), image), "the array is empty");
}

TEST_F(SamplesTest, ATableHasOneARowHoweverItWasSaved) {
  for (const std::string& text : std::vector<std::string>{
           "1.5,2\n3,4\n",
           "a,b\n1.5,2\n3,4\n",
           "x,y,label\n1.5,2,0\n3,4,1\n",
           "x_1,note,x_0\n2,u,1.5\n4,v,3\n",
           ",a,b,label\n9,1.5,2,cat\n4,3,4,dog\n",
           "Test set\n\na;b\r\n1,5;2\r\n3;4\r\n",
           "x\n1.5\n2\n3\n4\n",
           "\xFF\xFE" + utf16("a\tb\n1.5\t2\n3\t4\n"),
       }) {
    const Samples samples = read(folder.write("a.csv", text), {{"x", {2}}});
    EXPECT_EQ(samples.count, 2U) << text;
    EXPECT_THAT(samples.inputs[0].values, ElementsAre(1.5, 2, 3, 4)) << text;
  }
  EXPECT_THAT(read(folder.write("a.csv", "target,a,b\n7,1,2\n3,3,4\n"), {{"x", {2}}}).labels,
              ElementsAre(7, 3));
  EXPECT_INPUT_ERROR(read(folder.write("a.csv", "x_0,x_2\n1,2\n"), {{"x", {2}}}), "lack x_1");
  EXPECT_INPUT_ERROR(read(folder.write("a.csv", "a,b\n1,2\n3\n"), {{"x", {2}}}),
                     "a.csv:3: column 2 (b) is empty");
}

TEST_F(SamplesTest, SeveralInputsGoByTheirNamesOrSideBySide) {
  const std::vector<TensorShape> inputs = {{"x", {2}}, {"s", {}}};
  const Samples beside = read(npy("a.npy", {2, 3}), inputs);
  EXPECT_THAT(beside.at(1, 0), ElementsAre(3, 4));
  EXPECT_THAT(beside.at(1, 1), ElementsAre(5));
  EXPECT_THAT(read(folder.write("a.csv", "s,x_0,x_1\n9,1,2\n"), inputs).at(0, 1), ElementsAre(9));
  EXPECT_INPUT_ERROR(read(folder.write("a.csv", "t,x_0,x_1\n9,1,2\n"), inputs), "named 's'");
  npy("x.npy", {3, 2});
  EXPECT_INPUT_ERROR(read(folder.path(), inputs), "there is no s.npy");
  npy("s.npy", {2});
  EXPECT_INPUT_ERROR(read(folder.path(), inputs), "s has 2 sample(s), but x has 3");
}

}  // namespace
}  // namespace fhemem::io
