#include "fhemem/platform/steady/traffic.hpp"

#include <algorithm>
#include <numeric>

#include "fhemem/models/hbm/timing/rules.hpp"

namespace fhemem::platform {

MachineTraffic::MachineTraffic(const hbm::Config& hardware, const mapper::Plan& plan,
                               const mapper::Transfers& transfers)
    : ports(size_t{2} * plan.geometry.banks()) {
  const interconnect::LinkTiming timing = hbm::link_timing(hardware);
  links.fill(std::vector<BusyCycles>(size_t{plan.geometry.channels()} * isa::link_numbers));
  isa::Bbop move{.op = isa::Opcode::multicast, .log_n = plan.shape.field()};
  const uint64_t packet_bytes = interconnect::packet_bytes(move);
  for (uint32_t pipeline = 0; pipeline < plan.arrangement.pipelines; ++pipeline) {
    for (const auto& [way, limbs] : transfers) {
      const auto banks = isa::Transfer::decode(way);
      const isa::RowAddress to = banks.to * isa::rows_per_bank;
      move.imm = banks.mask;
      move.a = plan.source(banks.from * isa::rows_per_bank, to, pipeline);
      move.dst = plan.physical(to, pipeline);
      const size_t route = index_of(timing.route(move));
      const uint64_t held = limbs * timing.move_cycles(move);
      bits[route] += 8 * packet_bytes * limbs * isa::rows_written(move);
      cycles[route] += held;
      if (isa::channel_of(move.a) != isa::channel_of(move.dst)) moves_between_channels += limbs;
      ports[size_t{2} * isa::bank_of(move.a)][route] += held;
      isa::transfer_of(move).for_each_receiver(
          [&](size_t bank) { ports[2 * bank + (hardware.links.duplex ? 1 : 0)][route] += held; });
      timing.for_each_link(move, [&](isa::HeldLink link) {
        links[index_of(link.kind)][link.channel() * isa::link_numbers + link.number()][route] +=
            held;
      });
    }
  }
}

uint64_t total(const MachineTraffic::BusyCycles& held) {
  return std::accumulate(held.begin(), held.end(), uint64_t{0});
}

uint64_t total(const std::vector<MachineTraffic::BusyCycles>& all) {
  uint64_t sum = 0;
  for (const MachineTraffic::BusyCycles& held : all) sum += total(held);
  return sum;
}

const MachineTraffic::BusyCycles& busiest(const std::vector<MachineTraffic::BusyCycles>& all) {
  return *std::ranges::max_element(all, {}, [](const auto& held) { return total(held); });
}

}  // namespace fhemem::platform
