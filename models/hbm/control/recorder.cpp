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
      queue_(timeline_.counter(fmt::format("controller.{}.queue", channel))),
      crossbar_(timeline_.track(fmt::format("link.crossbar.{}", channel))),
      stack_link_(timeline_.track(fmt::format("link.stack.{}", channel))) {
  for (uint32_t i = 0; i < ios_.size(); ++i) {
    ios_[i] = timeline_.track(fmt::format("link.io.{}", 2 * channel + i));
  }
  for (uint32_t i = 0; i < banks_.size(); ++i) {
    const uint32_t bank = channel * isa::banks_per_channel + i;
    banks_[i] = timeline_.track(fmt::format("bank.{}", bank));
    if ((i + 1) % isa::banks_per_chain != 0) {
      chains_[i] = timeline_.track(fmt::format("link.chain.{}", bank));
    }
  }
}

Timeline::Track Recorder::bank_track(isa::RowAddress address) const {
  return banks_[isa::bank_of(address) % isa::banks_per_channel];
}

Timeline::Track Recorder::io_track(isa::RowAddress address) const {
  return ios_[isa::bank_of(address) / isa::banks_per_pseudo_channel % 2];
}

void Recorder::add(Track track, std::string_view label, const Job& job) {
  const double hertz = config_.clock_mhz * 1e6;
  const bool addressed = job.kind != Job::Kind::synchronisation;
  timeline_.add(track, label, static_cast<double>(job.start) / hertz,
                static_cast<double>(job.end) / hertz, addressed ? job.bbop.dst : Timeline::no_row);
}

void Recorder::record_transfer(const Job& job) {
  const isa::Bbop& bbop = job.bbop;
  const isa::Route route = links_.route(bbop);
  if (route == isa::Route::chain) {
    add(chains_[isa::bank_of(std::min(bbop.a, bbop.dst)) % isa::banks_per_channel], "move", job);
  }
  for (const bool sends : {true, false}) {
    const isa::RowAddress end = sends ? bbop.a : bbop.dst;
    if (!owns(end)) continue;
    const char* label = sends ? "send" : "receive";
    add(bank_track(end), label, job);
    const uint32_t ios = links_.channel_ios(bbop);
    if (ios == 2 || (ios == 1 && sends)) add(io_track(end), ios == 2 ? label : "move", job);
    if (route == isa::Route::crossbar) add(crossbar_, label, job);
    if (route == isa::Route::stack_link) add(stack_link_, label, job);
  }
}

void Recorder::record(const Job& job) {
  if (job.kind == Job::Kind::synchronisation) {
    add(controller_, isa::name(job.bbop.op), job);
  } else if (job.kind == Job::Kind::access) {
    const char* label = std::array{"read", "write", "list"}[static_cast<size_t>(job.access_kind)];
    add(bank_track(job.bbop.dst), label, job);
    add(io_track(job.bbop.dst), label, job);
    if (job.access_kind == AccessKind::list) add(controller_, "replay", job);
  } else if (job.kind == Job::Kind::phase) {
    is_transfer(job.bbop) ? record_transfer(job)
                          : add(bank_track(job.bbop.dst), name_of(config_, job.bbop.op), job);
  }
  if (!job.ends_request) return;
  last_left_ = std::max(last_left_, job.end);
  const double hertz = config_.clock_mhz * 1e6;
  timeline_.add(queue_, "queued", static_cast<double>(job.entered) / hertz,
                static_cast<double>(last_left_) / hertz);
}

}  // namespace fhemem::hbm
