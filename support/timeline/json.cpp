// A timeline in the Trace Event Format. Each track is a process. Slices of one thread must nest, so
// spans that overlap go to different threads.
#include <fmt/core.h>

#include <algorithm>
#include <ostream>
#include <span>

#include "fhemem/support/timeline/data.hpp"

namespace fhemem {
namespace {

using Data = Timeline::Data;

std::string in_quotes(std::string_view text) {
  std::string out = "\"";
  for (const char c : text) {
    const bool plain = static_cast<unsigned char>(c) >= ' ' && c != '"' && c != '\\';
    out += plain ? std::string(1, c) : fmt::format("\\u{:04x}", static_cast<int>(c));
  }
  return out + '"';
}

// Perfetto keeps whole nanoseconds, and rounding here keeps neighbours from overlapping there.
int64_t nanoseconds(Data::Picoseconds time) { return (time + 500) / 1000; }
std::string microseconds(int64_t ns) { return fmt::format("{}.{:03}", ns / 1000, ns % 1000); }

void write_slices(const Data& data, std::span<const Data::Span> spans, uint32_t process,
                  uint32_t& threads, std::ostream& out) {
  struct Lane {
    uint32_t thread;
    Data::Picoseconds free;
  };
  std::vector<Lane> lanes;
  for (const Data::Span& span : spans) {
    auto lane = std::ranges::find_if(lanes, [&](const Lane& l) { return l.free <= span.start; });
    if (lane == lanes.end()) {
      out << fmt::format(
          ",\n{{\"ph\":\"M\",\"name\":\"thread_name\",\"pid\":{},\"tid\":{},"
          "\"args\":{{\"name\":\"lane {}\"}}}}",
          process, ++threads, lanes.size());
      lane = lanes.insert(lane, {threads, 0});
    }
    lane->free = span.end;
    const int64_t start = nanoseconds(span.start);
    out << fmt::format(
        ",\n{{\"ph\":\"X\",\"name\":{},\"pid\":{},\"tid\":{},\"ts\":{},\"dur\":{}{}}}",
        in_quotes(data.labels[span.label]), process, lane->thread, microseconds(start),
        microseconds(nanoseconds(span.end) - start),
        span.row == Timeline::no_row ? ""
                                     : fmt::format(",\"args\":{{\"row\":\"{:#x}\"}}", span.row));
  }
}

void write_counter(const Data& data, std::span<const Data::Span> spans, uint32_t process,
                   std::ostream& out) {
  const std::vector<Data::Change> changes =
      Data::changes(spans.data(), spans.data() + spans.size());
  const std::string name = in_quotes(data.labels[spans.front().label]);
  int64_t open = 0;
  for (size_t i = 0; i < changes.size(); ++i) {
    open += changes[i].begins ? 1 : -1;
    if (i + 1 < changes.size() && changes[i + 1].time == changes[i].time) continue;
    out << fmt::format(
        ",\n{{\"ph\":\"C\",\"name\":{},\"pid\":{},\"ts\":{},\"args\":{{\"count\":{}}}}}", name,
        process, microseconds(nanoseconds(changes[i].time)), open);
  }
}

}  // namespace

void Timeline::write_json(std::ostream& out) const {
  out << "{\"displayTimeUnit\":\"ns\",\"otherData\":{\"format\":\"fhemem-trace 1\"},"
         "\"traceEvents\":[\n"
         "{\"ph\":\"M\",\"name\":\"process_name\",\"pid\":0,\"args\":{\"name\":\"fhemem\"}}";
  const std::vector<Data::Span> spans = data_->sorted();
  auto threads = static_cast<uint32_t>(data_->tracks.size());  // no thread has a process's number
  for (auto first = spans.begin(); first != spans.end();) {
    const auto last = std::ranges::upper_bound(spans, first->track, {}, &Data::Span::track);
    const Data::Named& track = data_->tracks[first->track];
    const uint32_t process = first->track + 1;
    out << fmt::format(
        ",\n{{\"ph\":\"M\",\"name\":\"process_name\",\"pid\":{},\"args\":{{\"name\":{}}}}}",
        process, in_quotes(track.name));
    track.counter ? write_counter(*data_, {first, last}, process, out)
                  : write_slices(*data_, {first, last}, process, threads, out);
    first = last;
  }
  out << "\n]}\n";
}

}  // namespace fhemem
