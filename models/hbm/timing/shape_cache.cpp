#include "fhemem/models/hbm/timing/shape_cache.hpp"

#include "fhemem/models/hbm/micro/custom.hpp"
#include "fhemem/models/hbm/timing/baseline.hpp"
#include "fhemem/models/hbm/timing/pseudo_channel.hpp"
#include "fhemem/models/hbm/timing/solo.hpp"

namespace fhemem::hbm {

using isa::Bbop;
using isa::Op;

ShapeCache::ShapeCache(const Config& config, const Rules& rules,
                       const interconnect::LinkTiming& links)
    : config_(config), rules_(rules), links_(links), contention_(config, rules) {}

// The opcode, the sizes, and which operands share a set or are the same limb.
uint64_t ShapeCache::placement(const Bbop& bbop) const {
  const auto key =
      static_cast<uint64_t>(bbop.op) | uint64_t{bbop.log_n} << 8 | uint64_t{bbop.width} << 16;
  if (is_transfer(bbop)) {
    const auto route = static_cast<uint64_t>(links_.route(bbop));
    const isa::Transfer banks = isa::transfer_of(bbop);
    const uint64_t span =
        route == index_of(isa::Route::chain) ? banks.highest() - banks.lowest() : 0;
    const uint64_t apart = isa::in_one_pseudo_channel(bbop.a, bbop.dst) ? 0 : 1;
    return key | (1 + route) << 32 | apart << 35 | span << 36 |
           static_cast<uint64_t>(links_.forwarding(bbop)) << 40;
  }
  const uint32_t rows = config_.geometry.rows_per_subarray();
  const auto relation = [rows](isa::RowAddress x, isa::RowAddress y) -> uint64_t {
    return x == y ? 0 : isa::in_page(x ^ y) < rows ? 1 : 2;
  };
  const isa::RowAddress b = isa::has_second_source(bbop.op) ? bbop.b : bbop.dst;
  return key | relation(bbop.dst, bbop.a) << 24 | relation(bbop.dst, b) << 26 |
         relation(bbop.a, b) << 28;
}

Shape& ShapeCache::shape_of(const Bbop& bbop) {
  // A residue takes the same time whatever its value.
  using enum isa::Immediate;
  const isa::Immediate imm = isa::info(bbop.op).imm;
  const bool imm_matters = imm != addend && imm != factor && imm != scale && imm != seed;
  const Key key{placement(bbop), bbop.modulus, imm_matters ? bbop.imm : 0};
  const auto known = by_modulus_.find(key);
  return known != by_modulus_.end() ? *known->second : first_use(bbop, key);
}

[[gnu::noinline]] Shape& ShapeCache::first_use(const Bbop& bbop, Key key) {
  Shape*& known = by_modulus_[key];
  if (isa::has_modulus(bbop.op) && !isa::is_custom(bbop.op))
    key = {key.placement & ~uint64_t{0xff0000}, arithmetic_signature(bbop), 0};
  Shape*& shared = by_signature_[key];
  if (shared == nullptr) {
    shared = &shapes_.emplace_back();
    shared->phase_count = phase_count(bbop);
    for (uint32_t phase = 0; phase < shared->phase_count; ++phase) {
      measure(bbop, phase, shared->phases[phase]);
    }
  }
  known = shared;
  return *known;
}

void ShapeCache::measure(const Bbop& bbop, uint32_t phase, PhaseCost& cost) {
  const bool baseline = is_priced_as_baseline(config_, bbop);
  const isa::Geometry geometry = baseline ? baseline_geometry(config_) : config_.geometry;
  Cycle baseline_cycles = 0;
  if (baseline) {
    baseline_cycles =
        emit_baseline_phase(config_, rules_.timings(), bbop, phase, programs_[0], cost);
    programs_[1].clear();
  } else if (is_transfer(bbop)) {
    emit_transfer(bbop, isa::Direction::send, config_, programs_[0]);
    emit_transfer(bbop, isa::Direction::receive, config_, programs_[1]);
    const uint64_t rows = isa::rows_written(bbop);
    cost.tally.count_transfer(links_, bbop, rows * interconnect::packet_bytes(bbop),
                              links_.move_cycles(bbop));
  } else {
    translate(config_, bbop, phase, programs_[0]);
    programs_[1].clear();
  }
  bool uncut = false;
  for (const isa::Command& command : programs_[0]) {
    if (command.op == Op::vmov && uncut) {
      cost.uncut_mdl_bits += uint64_t{command.size} * 64 * isa::mats_per_subarray;
    }
    if (command.op != Op::sw) continue;
    if (command.switches() == isa::Switches::vertical) {
      uncut = command.log_stride == isa::one_segment;
    }
    const bool joins = command.switches() == isa::Switches::lock_step;
    cost.uses_a |= joins && command.subarray == geometry.subarray_of(bbop.a);
    cost.uses_b |= joins && isa::has_second_source(bbop.op) &&
                   command.subarray == geometry.subarray_of(bbop.b);
    cost.uses_mdl |= command.switches() == isa::Switches::vertical;
    cost.uses_hdl |= command.switches() == isa::Switches::horizontal;
  }
  if (config_.fidelity == Fidelity::cycle) return;

  cost.tally.count(programs_[0], bbop, geometry, config_.links);
  isa::for_each_result(bbop, [&](isa::RowAddress /*dst*/) {
    cost.tally.count(programs_[1], bbop, geometry, config_.links);
  });
  // The time lost to refresh depends on when a program starts, so a short one runs from several
  // points of the refresh interval.
  const Timings& t = rules_.timings();
  const Solo solo(config_, rules_, links_);
  Cycle total = solo.run(bbop, programs_, t.refi);
  const Cycle runs = t.refresh ? std::clamp<Cycle>(16 * t.refi / total, 1, 32) : 1;
  for (Cycle i = 1; i < runs; ++i) total += solo.run(bbop, programs_, t.refi + t.refi * i / runs);
  cost.cycles = (total + runs / 2) / runs + baseline_cycles;
  if (PseudoChannel(config_, rules_, nullptr).contended()) add_demands(bbop, cost);
}

void ShapeCache::add_demands(const Bbop& bbop, PhaseCost& cost) {
  const size_t count =
      (isa::bank_of(bbop.a) ^ isa::bank_of(bbop.dst)) < banks_on_a_bus(config_) ? 1 : 2;
  for (size_t i = 0; i < count; ++i) {
    Demand& demand = demands_.emplace_back();
    demand.shape = bbop.shape();
    demand.programs = programs_;
    demand.alone = static_cast<double>(cost.cycles);
    if (is_transfer(bbop)) {
      const isa::Route route = links_.route(bbop);
      demand.here = {count == 1 || i == 1, i == 0};
      demand.changes_side = count == 1 && !isa::in_one_pseudo_channel(bbop.a, bbop.dst);
      demand.packets = isa::rows_written(bbop);
      demand.packet_cycles = links_.transfer_cycles(route, interconnect::packet_bytes(bbop));
      demand.latency = links_.latency(bbop);
      demand.receivers = isa::transfer_of(bbop).receivers();
    }
    demand.measure(config_, rules_);
    cost.demands[i] = &demand;
  }
}

void ShapeCache::add_counts(Tally& tally) const {
  for (const Shape& shape : shapes_) {
    for (const PhaseCost& phase : shape.phases) tally.add(phase.tally, phase.uses);
  }
}

namespace {

Config at_fast(Config config) {
  config.fidelity = Fidelity::fast;
  return config;
}

}  // namespace

LoneShape::LoneShape(Config machine, const Bbop& bbop)
    : config(at_fast(std::move(machine))), shape(cache.shape_of(bbop)) {}

}  // namespace fhemem::hbm
