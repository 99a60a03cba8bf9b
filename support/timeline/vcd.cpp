// A timeline as a value change dump. Each track is a scope with `active`, the number of its open
// spans, and `label`, that of the latest of them in ASCII.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <ostream>
#include <set>

#include "fhemem/support/timeline/data.hpp"

namespace fhemem {
namespace {

using Data = Timeline::Data;

constexpr size_t label_bytes = 16;

// Identifiers are numbers in base 94, written with the printable characters.
std::string code(uint32_t number) {
  std::string text;
  do text += static_cast<char>('!' + number % 94);
  while ((number /= 94) != 0);
  return text;
}

std::string identifier(std::string name) {
  std::ranges::replace_if(
      name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return name;
}

std::string ascii_bits(std::string_view label) {
  std::string bits = label.empty() ? "0" : "";
  for (const char c : label.substr(0, label_bytes)) {
    bits += fmt::format("{:08b}", static_cast<unsigned char>(c));
  }
  return bits;
}

struct Signals {
  std::set<const Data::Span*> open;  // in the order of their starts
  size_t shown_count = 0;
  std::string_view shown_label;
};

void write_header(const Data& data, const std::map<Timeline::Track, Signals>& used,
                  std::ostream& out) {
  out << "$version fhemem-trace 1 $end\n$timescale 1ps $end\n$scope module fhemem $end\n";
  std::string start = "#0\n$dumpvars\n";
  for (const auto& [number, signals] : used) {
    const Data::Named& track = data.tracks[number];
    out << fmt::format("$scope module {} $end\n$var integer 32 {} active $end\n",
                       identifier(track.name), code(2 * number));
    start += fmt::format("b0 {}\n", code(2 * number));
    if (!track.counter) {
      out << fmt::format("$var reg {} {} label $end\n", 8 * label_bytes, code(2 * number + 1));
      start += fmt::format("b0 {}\n", code(2 * number + 1));
    }
    out << "$upscope $end\n";
  }
  out << "$upscope $end\n$enddefinitions $end\n" << start << "$end\n";
}

void write_values(const Data& data, Timeline::Track track, Signals& signals, std::ostream& out) {
  if (signals.open.size() != signals.shown_count) {
    signals.shown_count = signals.open.size();
    out << fmt::format("b{:b} {}\n", signals.shown_count, code(2 * track));
  }
  if (data.tracks[track].counter) return;
  std::string_view label;
  if (!signals.open.empty()) label = data.labels[(*signals.open.rbegin())->label];
  if (label == signals.shown_label) return;
  signals.shown_label = label;
  out << fmt::format("b{} {}\n", ascii_bits(label), code(2 * track + 1));
}

}  // namespace

void Timeline::write_vcd(std::ostream& out) const {
  const std::vector<Data::Span> spans = data_->sorted();
  std::map<Track, Signals> used;
  for (const Data::Span& span : spans) used[span.track];
  write_header(*data_, used, out);

  const std::vector<Data::Change> changes =
      Data::changes(spans.data(), spans.data() + spans.size());
  for (auto change = changes.begin(); change != changes.end();) {
    const Data::Picoseconds time = change->time;
    std::set<Track> touched;
    for (; change != changes.end() && change->time == time; ++change) {
      std::set<const Data::Span*>& open = used[change->span->track].open;
      change->begins ? void(open.insert(change->span)) : void(open.erase(change->span));
      touched.insert(change->span->track);
    }
    if (time != 0) out << '#' << time << '\n';
    for (const Track track : touched) write_values(*data_, track, used[track], out);
  }
}

}  // namespace fhemem
