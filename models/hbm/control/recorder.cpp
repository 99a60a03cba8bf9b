#include "fhemem/models/hbm/control/recorder.hpp"

#include <fmt/core.h>

#include "fhemem/models/hbm/micro/custom.hpp"

namespace fhemem::hbm {

Recorder::Recorder(const Config& config, const interconnect::LinkTiming& links, uint32_t channel)
    : config_(config),
      links_(links),
      timeline_(*config.timeline),
      channel_(channel),
      controller_(timeline_.track(fmt::format("controller.{}", channel))),
      queue_(timeline_.counter(fmt::format("controller.{}.queue", channel))) {
  const uint32_t first_bank = channel * isa::banks_per_channel;
  for (uint32_t i = 0; i < banks_.size(); ++i) {
    banks_[i] = timeline_.track(fmt::format("bank.{}", first_bank + i));
  }
  for (const isa::LinkInfo& link : isa::links) {
    for (uint32_t bank = first_bank; bank < first_bank + banks_.size(); bank += link.banks) {
      if (link.banks == 1 && (bank + 1) % config.links.chain_banks == 0) continue;
      const Track track = timeline_.track(fmt::format("link.{}.{}", link.track, bank / link.banks));
      for (const bool back : {false, true}) {
        link_tracks_[isa::HeldLink{link.route, bank, {}, back}.number()] = track;
      }
    }
  }
}

Timeline::Track Recorder::bank_track(isa::RowAddress address) const {
  return banks_[isa::bank_of(address) % isa::banks_per_channel];
}

void Recorder::add(Track track, std::string_view label, const WorkItem& item) {
  const double hertz = config_.clock_mhz * 1e6;
  const bool addressed = item.kind != WorkItem::Kind::synchronisation;
  timeline_.add(track, label, static_cast<double>(item.start) / hertz,
                static_cast<double>(item.end) / hertz,
                addressed ? item.bbop.dst : Timeline::no_row);
}

void Recorder::record_transfer(const WorkItem& item) {
  const isa::Bbop& bbop = item.bbop;
  if (owns(bbop.a)) add(bank_track(bbop.a), "send", item);
  if (owns(bbop.dst)) {
    isa::for_each_result(bbop, [&](isa::RowAddress dst) { add(bank_track(dst), "receive", item); });
  }
  links_.for_each_link(bbop, [&](isa::HeldLink link) {
    if (link.channel() != channel_) return;
    constexpr std::array labels = {"send", "receive", "move"};  // by HeldLink::End
    add(link_tracks_[link.number()], labels[static_cast<size_t>(link.end)], item);
  });
}

void Recorder::record(const WorkItem& item) {
  if (item.kind == WorkItem::Kind::synchronisation) {
    add(controller_, isa::name(item.bbop.op), item);
  } else if (item.kind == WorkItem::Kind::access) {
    const char* label = std::array{"read", "write", "list"}[static_cast<size_t>(item.access_kind)];
    add(bank_track(item.bbop.dst), label, item);
    add(link_tracks_[isa::channel_io_of(item.bbop.dst).number()], label, item);
    if (item.access_kind == AccessKind::list) add(controller_, "replay", item);
  } else if (item.kind == WorkItem::Kind::phase) {
    is_transfer(item.bbop) ? record_transfer(item)
                           : add(bank_track(item.bbop.dst), name_of(config_, item.bbop.op), item);
  }
  if (!item.ends_request) return;
  last_left_ = std::max(last_left_, item.end);
  const double hertz = config_.clock_mhz * 1e6;
  timeline_.add(queue_, "queued", static_cast<double>(item.entered) / hertz,
                static_cast<double>(last_left_) / hertz);
}

}  // namespace fhemem::hbm
