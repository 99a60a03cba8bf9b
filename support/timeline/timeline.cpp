#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "fhemem/support/error.hpp"
#include "fhemem/support/timeline/data.hpp"
#include "fhemem/support/wording.hpp"

namespace fhemem {
namespace {

using Picoseconds = Timeline::Data::Picoseconds;

constexpr double unbounded = 0x1p62;

Picoseconds picoseconds(double seconds) {
  return std::llround(std::clamp(seconds * 1e12, -unbounded, unbounded));
}

bool matches(std::string_view pattern, std::string_view name) {
  const std::vector<std::string_view> wanted = name_parts(pattern);
  const std::vector<std::string_view> parts = name_parts(name);
  return wanted.size() <= parts.size() &&
         std::equal(wanted.begin(), wanted.end(), parts.begin(),
                    [](std::string_view x, std::string_view y) { return x == "*" || x == y; });
}

}  // namespace

std::vector<std::string_view> name_parts(std::string_view name) {
  std::vector<std::string_view> parts;
  for (size_t dot = name.find('.'); dot != std::string_view::npos; dot = name.find('.')) {
    parts.push_back(name.substr(0, dot));
    name.remove_prefix(dot + 1);
  }
  parts.push_back(name);
  return parts;
}

Timeline::Timeline() : Timeline(Options{}) {}

Timeline::Timeline(Options options) : data_(std::make_unique<Data>()) {
  if (!(options.from_s >= 0 && options.from_s < options.to_s) || options.max_spans == 0) {
    throw InputError("a timeline's window must start at 0 or later, and end after its start");
  }
  data_->options = std::move(options);
  restart(0);
}

Timeline::~Timeline() = default;

Timeline::Track Timeline::Data::add_track(const std::string& name, bool counter) {
  const auto [known, added] = track_numbers.emplace(name, static_cast<Track>(tracks.size()));
  if (added) {
    const auto keeps = [&](const std::string& pattern) { return matches(pattern, name); };
    tracks.push_back(
        {name, counter, options.filter.empty() || std::ranges::any_of(options.filter, keeps)});
  }
  return known->second;
}

Timeline::Track Timeline::track(const std::string& name) { return data_->add_track(name, false); }
Timeline::Track Timeline::counter(const std::string& name) { return data_->add_track(name, true); }

void Timeline::add(Track track, std::string_view label, double start_s, double end_s,
                   uint32_t row) {
  Data& d = *data_;
  if (!d.tracks.at(track).kept || !(start_s <= end_s)) return;
  const Picoseconds start = picoseconds(start_s - d.origin_s);
  const Picoseconds end = picoseconds(end_s - d.origin_s);
  if (start >= d.to || (start < d.from && end <= d.from)) return;
  auto known = d.label_numbers.find(label);
  if (known == d.label_numbers.end()) {
    known = d.label_numbers.emplace(label, static_cast<uint32_t>(d.labels.size())).first;
    d.labels.emplace_back(label);
  }
  d.spans.push_back({std::max(start, d.from), end, track, known->second, row});
  if (d.spans.size() > d.options.max_spans) d.shorten_window();
}

// Dropping an eighth at a time keeps the cost of a span constant.
void Timeline::Data::shorten_window() {
  const auto first_dropped =
      spans.begin() + static_cast<ptrdiff_t>(options.max_spans - options.max_spans / 8);
  std::ranges::nth_element(spans, first_dropped, {}, &Span::start);
  cut_short = cut_short || first_dropped->start < to;
  to = std::min(to, first_dropped->start);
  std::erase_if(spans, [this](const Span& span) { return span.start >= to; });
}

void Timeline::restart(double origin_s) {
  Data& d = *data_;
  d.origin_s = origin_s;
  d.from = picoseconds(d.options.from_s);
  d.to = picoseconds(d.options.to_s);
  d.cut_short = false;
  d.spans.clear();
}

void Timeline::stop(double time_s) {
  const Picoseconds end = picoseconds(time_s - data_->origin_s);
  if (end >= data_->to) return;
  data_->to = end;
  data_->cut_short = false;
}

void Timeline::check_filter() const {
  for (const std::string& pattern : data_->options.filter) {
    std::vector<std::string> kinds;
    bool matched = false;
    for (const auto& [name, track] : data_->track_numbers) {
      matched = matched || matches(pattern, name);
      const std::string kind = name.substr(0, name.find('.'));
      if (kinds.empty() || kinds.back() != kind) kinds.push_back(kind);
    }
    if (matched) continue;
    const std::string_view kind = name_parts(pattern).front();
    const bool known = std::ranges::find(kinds, kind) != kinds.end();
    throw InputError(
        fmt::format("no track of the timeline matches \"{}\"; {}", pattern,
                    known ? fmt::format("\"{}\" alone keeps all of its kind", kind)
                          : suggest(kind, kinds, "a name starts with " + alternatives(kinds))));
  }
}

bool Timeline::empty() const {
  return std::ranges::none_of(data_->spans,
                              [this](const Data::Span& s) { return s.start < data_->to; });
}

double Timeline::cut_short_at_s() const {
  return data_->cut_short ? static_cast<double>(data_->to) * 1e-12 : HUGE_VAL;
}

std::vector<Timeline::Data::Span> Timeline::Data::sorted() const {
  std::vector<Span> kept;
  for (Span span : spans) {
    span.end = std::min(span.end, to);
    if (span.start < to) kept.push_back(span);
  }
  std::ranges::sort(
      kept, {}, [](const Span& s) { return std::tuple(s.track, s.start, s.end, s.row, s.label); });
  return kept;
}

std::vector<Timeline::Data::Change> Timeline::Data::changes(const Span* first, const Span* last) {
  std::vector<Change> all;
  for (const Span* span = first; span != last; ++span) {
    if (span->start == span->end) continue;
    all.push_back({span->start, true, span});
    all.push_back({span->end, false, span});
  }
  std::ranges::sort(all, {}, [](const Change& c) { return std::tuple(c.time, c.begins, c.span); });
  return all;
}

}  // namespace fhemem
