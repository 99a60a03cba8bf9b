#pragma once

#include <string>
#include <vector>

#include "fhemem/sw/driver/host_interface.hpp"

namespace fhemem::driver {

// So many rows of each subarray of a set.
constexpr DmaRegion set_region(const isa::Geometry& geometry, isa::RowAddress first,
                               uint32_t rows) {
  return {geometry.byte_address(first), uint64_t{rows} * isa::bytes_per_row,
          uint64_t{geometry.rows_per_subarray()} * isa::bytes_per_row};
}

// Calls send(channel, bbop) for each controller that takes a part of a bbop: that of its source if
// it is a move between two, and then that of its result.
template <typename Send>
void route(const isa::Bbop& bbop, Send send) {
  const uint32_t to = isa::home_channel(bbop);
  if (isa::is_transfer(bbop) && isa::channel_of(bbop.a) != to) {
    send(isa::channel_of(bbop.a), bbop);
  }
  send(to, bbop);
}

// The two tokens that the driver keeps for itself, and the controller that gathers them.
constexpr uint32_t arrival_token = isa::tokens_per_controller - 1;
constexpr uint32_t release_token = isa::tokens_per_controller - 2;
constexpr uint32_t lead_channel = 0;

// Sends the bbops that hold the lead controller until the others in `busy` have finished.
template <typename Send>
void gather(const std::vector<uint8_t>& busy, Send send) {
  uint64_t others = 0;
  for (uint32_t channel = lead_channel + 1; channel < busy.size(); ++channel) {
    if (busy[channel] == 0) continue;
    send(channel, isa::Bbop{.op = isa::Opcode::signal, .a = lead_channel, .b = arrival_token});
    ++others;
  }
  if (others == 0) return;
  send(lead_channel, isa::Bbop{.op = isa::Opcode::wait, .b = arrival_token, .imm = others});
}

// Posts bbops to the memory's controllers and waits for them. Whatever the memory refuses or
// reports becomes a PlatformError.
class Queues {
 public:
  // Reads the memory's identity and geometry.
  explicit Queues(HostInterface& host);

  const isa::Geometry& geometry() const { return geometry_; }

  // To the controllers that route() names.
  void post(const isa::Bbop& bbop);
  void post_to(uint32_t channel, const isa::Bbop& bbop);

  // Waits until all posted bbops have finished.
  void finish();
  // Waits for a `notify` that the caller has arranged to come after all that is posted.
  void await_notify();

 private:
  std::string take_error(uint32_t channel);

  HostInterface& host_;
  isa::Geometry geometry_;
  std::vector<uint8_t> busy_;  // by channel: posted to since the last wait
};

}  // namespace fhemem::driver
