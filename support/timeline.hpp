#pragma once

#include <cstdint>
#include <iosfwd>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace fhemem {

// Collects what the parts of a platform do over simulated time, for Perfetto or a waveform viewer.
// Give its address to hbm::Config and host::Config; it must outlive their modules. A user's own
// modules may add tracks too.
class Timeline {
 public:
  struct Options {
    // Each keeps the track of that name, and those whose names go on from it with a dot. A "*"
    // stands for any one part of a name. With none, all tracks are kept.
    std::vector<std::string> filter{};
    // The window, from the origin. Spans are cut at its ends.
    double from_s = 0;
    double to_s = std::numeric_limits<double>::infinity();
    // Beyond this the window's end moves back, so that what remains is whole.
    size_t max_spans = 2'000'000;
  };

  using Track = uint32_t;
  static constexpr uint32_t no_row = UINT32_MAX;

  Timeline();
  // Throws an InputError for an empty window.
  explicit Timeline(Options options);
  Timeline(const Timeline&) = delete;
  Timeline& operator=(const Timeline&) = delete;
  ~Timeline();

  // A name is words and numbers joined by dots. A counter shows only how many spans are open.
  Track track(const std::string& name);
  Track counter(const std::string& name);

  // Spans may overlap, and may come in any order. `row` is the row address that the span concerns.
  void add(Track track, std::string_view label, double start_s, double end_s,
           uint32_t row = no_row);

  // Forgets all spans, and counts time from `origin_s`. It is 0 at first; infinity keeps no span.
  void restart(double origin_s);
  // Ends the window at this time, if it has not ended before.
  void stop(double time_s);

  // Throws an InputError if an entry of the filter matches no track so far.
  void check_filter() const;
  bool empty() const;
  // Where max_spans has ended the window, from the origin. It is infinite if it has not.
  double cut_short_at_s() const;

  // The Trace Event Format, which Perfetto opens.
  void write_json(std::ostream& out) const;
  // A value change dump of IEEE 1364.
  void write_vcd(std::ostream& out) const;

  struct Data;

 private:
  std::unique_ptr<Data> data_;
};

}  // namespace fhemem
