#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::interconnect {
namespace {

constexpr Cycle buffers = 2;  // a cycle in the transfer buffer at each end

}  // namespace

LinkTiming::LinkTiming(const isa::Geometry& geometry, const LinkConfig& config, double clock_mhz)
    : geometry_(geometry), bank_chain_(config.bank_chain) {
  const double cycles_per_ns = clock_mhz / 1000;
  bytes_per_cycle_ = {config.chain_gb_s / cycles_per_ns, config.channel_io_gb_s / cycles_per_ns,
                      config.crossbar_gb_s / cycles_per_ns,
                      config.stack_link_gb_s / stack_link_lanes / cycles_per_ns};
  latency_ = {buffers, buffers, buffers + whole_cycles(config.crossbar_latency_ns * cycles_per_ns),
              buffers + whole_cycles(config.stack_link_latency_ns * cycles_per_ns)};
}

void LinkTiming::make_stack_links_external() {
  constexpr auto index = static_cast<size_t>(isa::Route::stack_link);
  external_ = true;
  bytes_per_cycle_[index] = HUGE_VAL;
  latency_[index] = buffers;
}

Cycle LinkTiming::transfer_cycles(isa::Route route, uint64_t bytes) const {
  const Cycle cycles =
      std::max(Link(port_bytes_per_cycle).cycles(bytes), link(route).cycles(bytes));
  if (route == isa::Route::chain) return cycles;
  return std::max(cycles, link(isa::Route::channel_io).cycles(bytes));
}

}  // namespace fhemem::interconnect
