#include "fhemem/sw/mapper/placement/fanout.hpp"

#include <numeric>

namespace fhemem::mapper {
namespace {

constexpr size_t burst = 512;

}  // namespace

std::vector<uint32_t> first_pipelines(uint32_t count) {
  std::vector<uint32_t> pipelines(count);
  std::iota(pipelines.begin(), pipelines.end(), 0);
  return pipelines;
}

Fanout::Fanout(const Plan& plan, std::vector<uint32_t> pipelines, BbopSink sink)
    : plan_(plan),
      pipelines_(std::move(pipelines)),
      sink_(std::move(sink)),
      lags_(pipelines_.size()) {
  const Arrangement& a = plan.arrangement;
  if (!a.relays()) {
    // Equal pseudo-channels or islands take turns, so that a full queue holds all of them up alike.
    const bool small = a.pipeline_banks <= isa::banks_per_pseudo_channel;
    const uint32_t group = small ? a.pipelines_in(isa::banks_per_pseudo_channel) : a.island();
    std::ranges::sort(pipelines_, {}, [group](uint32_t p) { return std::pair(p % group, p); });
  }
  // A few pipelines keep the pace of all, so that they run the bbops that they would among them.
  Tick in = 0;
  for (uint32_t to = 1; a.relays() && lags_.size() > 1 && to < a.pipelines; ++to) {
    const Tick out = plan.costs.ticks(
        plan.costs.over(plan.route((to - 1) * a.pipeline_banks, to * a.pipeline_banks)));
    if (to < lags_.size()) lags_[to] = lags_[to - 1] + out;
    relayed_load_ = std::max(relayed_load_, in + out);
    in = out;
  }
  recent_.resize(std::bit_ceil(static_cast<size_t>(lag() + 1)));
}

void Fanout::send(const isa::Bbop& first, uint32_t pipeline) {
  isa::Bbop& bbop = outgoing_.emplace_back(first);
  bbop.a = plan_.source(first.a, first.dst, pipeline);
  bbop.dst = plan_.physical(first.dst, pipeline);
  if (isa::has_second_source(bbop.op)) bbop.b = plan_.physical(first.b, pipeline);
}

void Fanout::tick(std::vector<isa::Bbop>& due) {
  for (const isa::Bbop& bbop : due) {
    const isa::Work work = isa::info(bbop.op).work;
    counts_.products += work != isa::Work::sum && work != isa::Work::copy ? 1 : 0;
    if (isa::is_transfer(bbop)) ++counts_.transfers[isa::transfer_of(bbop).encode()];
  }
  due_at(now_).swap(due);
  due.clear();
  if (lag() == 0) {
    // Bbop by bbop, so that the host treats equal pipelines alike.
    for (const isa::Bbop& bbop : due_at(now_)) {
      for (const uint32_t pipeline : pipelines_) send(bbop, pipeline);
    }
  }
  for (size_t i = 0; lag() != 0 && i < lags_.size() && lags_[i] <= now_; ++i) {
    for (const isa::Bbop& bbop : due_at(now_ - lags_[i])) send(bbop, pipelines_[i]);
  }
  ++now_;
  if (outgoing_.size() >= burst) flush();
  if (on_tick) on_tick();
}

void Fanout::flush() {
  bbops_ += outgoing_.size();
  sink_(outgoing_);
  outgoing_.clear();
}

void Fanout::drain() {
  std::vector<isa::Bbop> none;
  for (Tick i = 0; i < lag(); ++i) tick(none);
  flush();
}

}  // namespace fhemem::mapper
