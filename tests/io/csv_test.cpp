#include "fhemem/sw/io/csv.hpp"

#include <gtest/gtest.h>

#include "input_error.hpp"
#include "utf16.hpp"

namespace fhemem::io {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;

// Row by row.
std::vector<double> values(std::string_view text) {
  const Table table = parse_csv(text, "f");
  std::vector<double> all;
  for (size_t row = 0; row < table.rows(); ++row) {
    for (size_t column = 0; column < table.columns; ++column) all.push_back(table.at(row, column));
  }
  return all;
}

void read_x_and_y(std::string_view text) {
  const Table table = parse_csv(text, "f");
  table.column("x");
  table.column("y");
}

TEST(Csv, EveryFormGivesTheSameTable) {
  for (const std::string& text : {
           "x,y\n1.5,-2\n3,0.25\n"s,
           "\xEF\xBB\xBFX,Y\r\n1.5,-2\r\n3,0.25"s,
           "\xFF\xFE" + utf16("x\ty\r\n1.5\t-2\r\n3\t0.25\r\n"),
           utf16("x\ty\r1,5\t-2\r3\t0,25\r", true),
           "My slots\n\nx,y\n\n1.5,-2\n,\n3,0.25\n\n"s,
           "Slots of 2024,\nx,y,\n1.5,-2,\n3,0.25,\n"s,
           "Exported,2024,today\nx,y\n1.5,-2\n3,0.25\n"s,
           "Slots; first run, by day\nYear,2024\nx,y\n1.5,-2\n3,0.25\n"s,
           "sep=;\nx;y\n1,5;-2\n3;0,25\n"s,
           "x;y\n1.5;-2\n3;0.25\n"s,
           "\"x\",\"y\"\n\"1,5\",\"-2\"\n\"3\",\"0,25\"\n"s,
           " x , y \n 1.5 ,\t-2\n+3,\u00A025e-2 \n"s,
           "# a comment\nx   y\n1.5  \u22122\n3 .25\n"s,
           "# x y\n1.5e+00 -2.0e+00\n3.0e+00 2.5e-01\n"s,
           "id,x,y,note\na,1.5,-2,checked\n,3,0.25,1\n"s,
           "a,b,c,x,y\np,q,r,1.5,-2\ns,t,u,3,0.25\n"s,
           ",x,y\n0,1.5,-2\n1,3,0.25\n"s,
           "x,y,\n1.5,-2,a remark\n3,0.25,\n"s,
           "x,y,note\n1.5,-2,\"see\n7,8,\"\"below\"\"\"\n3,0.25\n"s,
           "part,x,y\n12\" wafer,1.5,-2\n8\" wafer,3,0.25\n"s,
           "y|x\n-2|1.5\n0.25|3\n"s,
       }) {
    SCOPED_TRACE(text);
    const Table table = parse_csv(text, "f");
    EXPECT_THAT(table.column("x"), ElementsAre(1.5, 3));
    EXPECT_THAT(table.column("y"), ElementsAre(-2, 0.25));
  }
}

TEST(Csv, AColumnMayEndEarly) {
  for (const char* text : {"x,y\n1.5,2\n3,\n4.5,\n", "x,y\n1.5,2\n3\n4.5", "y,x\n2,1.5\n,3\n,4.5",
                           "x;y\n1,5;2\n3\n4,5", "x\ty\n1,5\t2\n3\t\n4,5\t",
                           "y\tx\n2\t1.5\n\t3\n\t4.5", "id,x,y\na,1.5,2\nb,3,\nc,4.5,"}) {
    SCOPED_TRACE(text);
    const Table table = parse_csv(text, "f");
    EXPECT_THAT(table.column("x"), ElementsAre(1.5, 3, 4.5));
    EXPECT_THAT(table.column("y"), ElementsAre(2));
  }
  EXPECT_THAT(parse_csv("x,y\n1", "f").column("x"), ElementsAre(1));
  EXPECT_THAT(parse_csv("x\ty\n\t1", "f").column("y"), ElementsAre(1));
  EXPECT_INPUT_ERROR(values("x,y\n1,2\n3"), "f:3: column 2 (y) is empty");
}

TEST(Csv, OneColumnMayHaveDecimalCommas) {
  EXPECT_THAT(parse_csv("x\n0,5\n-1,25\n3", "f").column("x"), ElementsAre(0.5, -1.25, 3));
  EXPECT_THAT(parse_csv("Run 1, again\nx\n2,5", "f").column("x"), ElementsAre(2.5));
  // These could be numbered rows, and thousands.
  EXPECT_INPUT_ERROR(parse_csv("x\n1,5\n2,5", "f").column("x"), "can be read in two ways");
  EXPECT_INPUT_ERROR(parse_csv("x\n7,500\n2,250", "f"), "f:2: '7,500' is ambiguous");
  EXPECT_THAT(values("Two columns\n7,5\n2,5"), ElementsAre(7, 5, 2, 5));
}

TEST(Csv, TellsHeadersFromData) {
  EXPECT_THAT(values("1,2\n3,4"), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(values("label,0,1,2\n7,0,1,2"), ElementsAre(7, 0, 1, 2));
  EXPECT_THAT(parse_csv("label,1x1,1x2\n7,0,1", "f").lines, ElementsAre(2));
  EXPECT_THAT(parse_csv("Run 2\nx\n1\n2", "f").column("x"), ElementsAre(1, 2));
  EXPECT_THAT(parse_csv("Year,2024\nx\n1\n2", "f").column("x"), ElementsAre(1, 2));
  EXPECT_THAT(values("Slots, first run\n1\n2"), ElementsAre(1, 2));
  EXPECT_THAT(values("x;y\n1,234;2"), ElementsAre(1.234, 2));
}

TEST(Csv, NamesTheLineAndTheCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "f: the file has no rows of numbers"},
      {"x,y\n", "f: the file has no rows of numbers"},
      {"x,y\n1 m,2 s\n", "f:2: the file has no rows of numbers, as '1 m,2 s' is none"},
      {"x,y\n1", "f:1: the column 'y' has no values"},
      {"x,y\n1,", "f:1: the column 'y' has no values"},
      {"1,2x\n3,4", "f:1: column 2 holds '2x'"},
      {"x,y\n1x,2x\n3,4", "f:2: column 1 (x) holds '1x'"},
      {"x,y\n1,5%\n3,4", "f:2: column 2 (y) holds '5%', which is not a number; write digits alone"},
      {"x,y\nN/A,N/A\n3,4", "f:2: column 1 (x) holds 'N/A'"},
      {"x,y\n1,2\n#N/A,4", "f:3: column 1 (x) holds '#N/A'"},
      {"x,y\n1,2\nx,y\n3,4", "f:3: column 1 (x) holds 'x'"},
      {"x,y\n1,NaN", "f:2: column 2 (y) holds 'NaN', which is not a finite number"},
      {"x\n-inf", "not a finite number"},
      {"x\n1e999", "not a finite number"},
      {"x,y\n1,2\n3,\n5,6", "f:3: column 2 (y) is empty, but goes on at line 4"},
      {"x\n1\n\"\"\n2", "f:3: column 1 (x) is empty, but goes on at line 4"},
      {"x,y\n-,-\n1,2",
       "f:2: column 1 (x) holds '-', which is not a number; if the row gives units"},
      {"1,2,3\n4,,6\n7,8,9", "f:2: column 2 is empty"},
      {"1,2\n3,4,5\n6,7,8", "f:1: the row has 2 cells, but others have 3"},
      {"1,2\n3,4\n5", "f:3: the row has 1 cell, but others have 2"},
      {"1;2\n3,4\n5,6", "f:1: the row has 1 cell, but others have 2"},
      {"x,y\n1,2\n3,5,4\n6,7", "f:3: the row has 3 cells, but the header on line 1 has 2; look"},
      {"x,y\n1,5,2,5", "f:1: this line names 'x', but is not a header"},
      {"id,x,y\na,1,2\nb,1,2\nc;3;4", "f:4: the row has 1 cell, but the header has 3"},
      {"x y\n1 2\n  3", "f:3: the row has 1 cell, but the header has 2, and spaces"},
      {"x,y\nm,s\n1,2", "f:2: this row holds no numbers, yet follows the header"},
      {"x,y\nlost\n1,2", "f:2: the row has 1 cell, but the header has 2, and it holds 'lost'"},
      {"x,y,z\n1,2,\"a\n3,4,\"b\n", "f:2: a quote opens a cell, and none closes it"},
      {"1,5;2.5", "differ in their decimal mark"},
      {"x;y\n1.234;5", "f:2: '1.234' is ambiguous"},
      {"x,y\n\"1,234\",5", "f:2: '1,234' is ambiguous"},
      {"x;y\n1;1.234,5", "'1.234,5', which is not a number; remove any thousands separators"},
      {"x;y\n1;12\u202F345", "thousands separators"},
      {"x;y\n1;1'234.5", "thousands separators"},
      {"a,b\n1,2", "f: no column is named 'x'; the header has a, b"},
      {"1,2", "f: no column is named 'x'; the file has no header"},
      {"x,X\n1,2", "f:1: two columns are named 'x'"},
  };
  for (const auto& bad : cases) EXPECT_INPUT_ERROR(read_x_and_y(bad.first), bad.second);
  EXPECT_INPUT_ERROR(parse_csv("hieght\n1", "f").column("height"), "(did you mean hieght?)");
  EXPECT_INPUT_ERROR(values("1" + std::string(400, '0') + "e-5"), "not a finite number");
}

TEST(Csv, RefusesWhatPassesItsLimits) {
  std::string titles;
  for (size_t i = 0; i < max_title_lines; ++i) titles += "a b\n";
  EXPECT_THAT(values(titles + "7"), ElementsAre(7));
  EXPECT_INPUT_ERROR(values(titles + "x\n7"), "within the limit of 1000 lines");
  EXPECT_INPUT_ERROR(values("1,2\n" + std::string(max_table_columns, ',')),
                     "f:2: the row has more than the limit of 1048576 columns");
}

}  // namespace
}  // namespace fhemem::io
