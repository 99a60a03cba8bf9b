// Text decoding, the CSV reader, and images from CSV.

#include "fhemem/sw/io/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/grid.hpp"
#include "fhemem/sw/io/images.hpp"
#include "target.hpp"

namespace {

using namespace fhemem;
using fuzz::attempt;
using fuzz::require;

// From valid UTF-8, as Notepad saves it: with a mark and CRLF.
std::string as_utf16(std::string_view text, bool big_endian) {
  std::string bytes;
  const auto put = [&](uint32_t unit) {
    for (const int shift : {0, 8})
      bytes += static_cast<char>(unit >> (big_endian ? 8 - shift : shift));
  };
  put(0xFEFF);
  for (size_t i = 0; i < text.size();) {
    const int ones = std::countl_one(static_cast<uint8_t>(text[i]));
    uint32_t code = static_cast<uint8_t>(text[i++]) & (0x7FU >> ones);
    for (int k = 1; k < ones; ++k) code = code << 6 | (text.at(i++) & 0x3F);
    if (code == '\n') put('\r');
    if (code > 0xFFFF) put(0xD800 + ((code - 0x10000) >> 10));
    put(code > 0xFFFF ? 0xDC00 + (code & 0x3FF) : code);
  }
  return bytes;
}

void check_table(const io::Table& table) {
  require(table.rows() > 0 && table.cells.size() == table.columns, "a table has rows");
  require(std::ranges::is_sorted(table.lines), "rows are in the file's order");
  for (const io::Table::Column& column : table.cells) {
    require(std::ranges::all_of(column.values, [](double x) { return std::isfinite(x); }),
            "values are finite");
    require(column.values.size() <= table.rows(), "no column is longer than the table");
    require(!table.header.empty() || column.values.size() == table.rows(),
            "without a header, no cell is missing");
  }
  attempt([&] { return table.column("x"); });
}

// The first columns that have values, written as one kind of spreadsheet would.
void check_round_trip(const io::Table& table, char separator, char mark) {
  constexpr size_t most_columns = 4;
  std::vector<std::vector<double>> columns;
  for (const io::Table::Column& column : table.cells) {
    if (!column.values.empty() && columns.size() < most_columns) columns.push_back(column.values);
  }
  if (columns.empty()) return;
  std::string text = "Saved again\n\n";
  for (size_t i = 0; i < columns.size(); ++i) text += fmt::format("C{}{}", i, separator);
  text += "Remarks";
  for (size_t row = 0; row < table.rows(); ++row) {
    text += '\n';
    for (const std::vector<double>& column : columns) {
      std::string cell = row < column.size() ? fmt::format("{:.16e}", column[row]) : "";
      std::ranges::replace(cell, '.', mark);
      text += cell + separator;
    }
  }
  const io::Table again = io::parse_csv(text, "again");
  for (size_t i = 0; i < columns.size(); ++i) {
    require(again.column(fmt::format("c{}", i)) == columns[i], "columns survive being saved");
  }
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view bytes = fuzz::as_text(data, size);
  const std::optional<std::string> text = attempt([&] { return io::decode_text(bytes, "f"); });
  if (!text) return 0;
  require(text->find_first_of({"\r\0", 2}) == std::string::npos, "text has no CR or NUL");
  require(io::decode_text(as_utf16(*text, size % 2 == 0), "f") == *text,
          "UTF-16 with CRLF gives the same text");

  const std::optional<io::Table> table = attempt([&] { return io::parse_csv(bytes, "f"); });
  if (!table) return 0;
  check_table(*table);
  check_round_trip(*table, ",;\t"[size % 3], size % 3 == 0 ? '.' : ',');
  if (const auto grid = attempt([&] { return io::grid_of(*table); })) {
    require(grid->array.values.size() == grid->lines.size() * grid->array.shape[1],
            "a grid has whole rows");
  }
  if (const auto images = attempt([&] { return io::parse_images(bytes, "f", {1, 2}, 10); })) {
    require(images->count() == table->rows() && images->pixels.size() == 2 * table->rows(),
            "each row is an image");
  }
  return 0;
}
