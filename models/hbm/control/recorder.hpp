#pragma once

#include "fhemem/models/hbm/control/work_item.hpp"
#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/support/timeline.hpp"

namespace fhemem::hbm {

// Puts one controller's finished work items on the timeline. docs/reference/commands.md lists the
// tracks.
class Recorder {
 public:
  Recorder(const Config& config, const interconnect::LinkTiming& links, uint32_t channel);

  void record(const WorkItem& item);

 private:
  using Track = Timeline::Track;

  bool owns(isa::RowAddress address) const { return isa::channel_of(address) == channel_; }
  Track bank_track(isa::RowAddress address) const;
  void add(Track track, std::string_view label, const WorkItem& item);
  void record_transfer(const WorkItem& item);

  const Config& config_;
  const interconnect::LinkTiming& links_;
  Timeline& timeline_;
  uint32_t channel_;
  Track controller_;
  Track queue_;
  std::array<Track, isa::banks_per_channel> banks_{};
  std::array<Track, isa::link_numbers> link_tracks_{};
  Cycle last_left_ = 0;  // the queue
};

}  // namespace fhemem::hbm
