#include "fhemem/sw/driver/queues.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"

namespace fhemem::driver {

namespace reg = isa::reg;

Queues::Queues(HostInterface& host) : host_(host) {
  const uint64_t id = host.read_register(reg::id);
  if (id != reg::id_value) {
    throw PlatformError(
        fmt::format("the memory's ID register reads {:#x}, not {:#x}", id, reg::id_value));
  }
  geometry_ = isa::geometry_from_register(static_cast<uint32_t>(host.read_register(reg::geometry)));
  busy_.resize(geometry_.channels());
}

void Queues::post(const isa::Bbop& bbop) {
  route(bbop, [&](uint32_t channel, const isa::Bbop& /*bbop*/) {
    if (channel < busy_.size()) return;
    throw PlatformError(
        fmt::format("`{}` lies beyond the memory's {} channels", to_string(bbop), busy_.size()));
  });
  route(bbop, [this](uint32_t channel, const isa::Bbop& part) { post_to(channel, part); });
}

void Queues::post_to(uint32_t channel, const isa::Bbop& bbop) {
  busy_.at(channel) = 1;
  if (host_.post(reg::controller(channel) + reg::queue, isa::encode(bbop))) return;
  const std::string cause = take_error(channel);
  host_.write_register(reg::irq_status, reg::irq_error);
  throw PlatformError(fmt::format("controller {} refused `{}`: {}", channel, to_string(bbop),
                                  cause.empty() ? "its ERROR register gives no cause" : cause));
}

// Reads and clears a controller's ERROR register. The text is empty if it was clear.
std::string Queues::take_error(uint32_t channel) {
  const uint64_t code = host_.read_register(reg::controller(channel) + reg::error);
  if (code == 0) return {};
  host_.write_register(reg::controller(channel) + reg::error, 0);
  return std::string(isa::describe(static_cast<isa::BbopError>(code)));
}

void Queues::finish() {
  gather(busy_, [this](uint32_t channel, const isa::Bbop& bbop) { post_to(channel, bbop); });
  post_to(lead_channel, {.op = isa::Opcode::notify});
  await_notify();
}

void Queues::await_notify() {
  std::ranges::fill(busy_, 0);
  const uint64_t status = host_.wait_for_status();
  host_.write_register(reg::irq_status, status);
  if (status == reg::irq_completion) return;
  std::string message = fmt::format("the memory interrupted with status {:#x}", status);
  for (uint32_t channel = 0; channel < busy_.size(); ++channel) {
    const std::string cause = take_error(channel);
    if (!cause.empty()) message += fmt::format("; controller {}: {}", channel, cause);
  }
  throw PlatformError(message);
}

}  // namespace fhemem::driver
