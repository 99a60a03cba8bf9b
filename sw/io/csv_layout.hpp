#pragma once

#include "fhemem/sw/io/csv_cells.hpp"

namespace fhemem::io::csv {

// What the first lines of a file show of its form.
struct Layout {
  char separator = '\0';
  size_t columns = 0;  // those of the header or, with none, of most rows
  std::vector<Record> titles;
  std::optional<Record> header;
  size_t first_line = 0;  // all from here on is rows and comments
};

// An InputError if the text has no row of numbers near its start.
Layout find_layout(std::string_view text, std::string_view name);

}  // namespace fhemem::io::csv
