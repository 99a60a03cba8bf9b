#pragma once

#include <map>

#include "fhemem/support/timeline.hpp"

namespace fhemem {

struct Timeline::Data {
  using Picoseconds = int64_t;  // from the origin

  struct Named {
    std::string name;
    bool counter;
    bool kept;
  };
  struct Span {
    Picoseconds start;
    Picoseconds end;
    Track track;
    uint32_t label;
    uint32_t row;
  };
  // A span begins or ends.
  struct Change {
    Picoseconds time;
    bool begins;
    const Span* span;
  };

  Track add_track(const std::string& name, bool counter);
  void shorten_window();
  // The spans within the window, by track and then by start.
  std::vector<Span> sorted() const;
  // In the order of time, with ends before beginnings. A span of no length has none.
  static std::vector<Change> changes(const Span* first, const Span* last);

  Options options;
  double origin_s = 0;
  Picoseconds from = 0;
  Picoseconds to = 0;
  bool cut_short = false;
  std::vector<Named> tracks;
  std::map<std::string, Track> track_numbers;
  std::vector<std::string> labels;
  std::map<std::string, uint32_t, std::less<>> label_numbers;
  std::vector<Span> spans;
};

// The parts between a name's dots.
std::vector<std::string_view> name_parts(std::string_view name);

}  // namespace fhemem
