#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::interconnect {
namespace {

constexpr Cycle buffers = 2;  // a cycle in the transfer buffer at each end

}  // namespace

LinkTiming::LinkTiming(const isa::Geometry& geometry, const LinkConfig& config, double clock_mhz,
                       BurstRules bursts)
    : geometry_(geometry),
      config_(config),
      port_bytes_per_cycle_(config.port_bits / 8.0),
      turnaround_(bursts.turnaround) {
  const double cycles_per_ns = clock_mhz / 1000;
  for (const isa::LinkInfo& link : isa::links) {
    const double latency_ns = link.latency_ns != nullptr ? config.*link.latency_ns : 0;
    bytes_per_cycle_[index_of(link.route)] = gb_s(config, link.route) / cycles_per_ns;
    latency_[index_of(link.route)] = buffers + whole_cycles(latency_ns * cycles_per_ns);
  }
  double& io = bytes_per_cycle_[index_of(isa::Route::channel_io)];
  io = std::min(io, port_bytes_per_cycle_ / static_cast<double>(bursts.spacing));
}

void LinkTiming::make_stack_links_external() {
  constexpr size_t index = index_of(isa::Route::stack_link);
  external_ = true;
  bytes_per_cycle_[index] = HUGE_VAL;
  latency_[index] = buffers;
}

Cycle LinkTiming::forwarding(const isa::Bbop& move) const {
  const isa::Transfer banks = isa::transfer_of(move);
  if (route(banks) != isa::Route::chain) return 0;
  return buffers * (std::max(banks.highest() - banks.from, banks.from - banks.lowest()) - 1);
}

Cycle LinkTiming::transfer_cycles(isa::Route route, uint64_t bytes) const {
  const Cycle cycles = std::max(port().cycles(bytes), link(route).cycles(bytes));
  if (!info(route).outer) return cycles;
  return std::max(cycles, link(isa::Route::channel_io).cycles(bytes));
}

}  // namespace fhemem::interconnect
