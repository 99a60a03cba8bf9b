#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fhemem/studies/html/charts.hpp"

namespace fhemem::html {

using Row = std::vector<std::string>;

// A headline figure.
struct Tile {
  enum class Tone : uint8_t { plain, good, bad };

  std::string name;
  std::string value;
  std::string detail{};
  Tone tone = Tone::plain;
};

// A page that needs no other file and no script, built from the top down. Every string is plain
// text, so nothing that a user chose can become markup.
class Page {
 public:
  explicit Page(std::string_view title);

  void heading(std::string_view text);
  void paragraph(std::string_view text);
  void tiles(const std::vector<Tile>& tiles);
  // Rows of a name and a value.
  void facts(const std::vector<Row>& rows);
  // The first `text_columns` are set to the left, and the rest, as numbers, to the right.
  void table(const Row& header, const std::vector<Row>& rows, size_t text_columns = 1);
  // Side by side where they fit.
  void charts(const std::vector<Chart>& charts);

  // What comes between these is shown when the reader opens it.
  void begin_fold(std::string_view summary);
  void end_fold();

  std::string html() const;

 private:
  std::string title_;
  std::string body_;
};

}  // namespace fhemem::html
