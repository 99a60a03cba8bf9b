#include "fhemem/models/hbm/port/direct_access.hpp"

#include <utility>

#include "fhemem/models/hbm/bank/native_engine.hpp"
#include "fhemem/models/hbm/bank/storage.hpp"
#include "fhemem/models/hbm/memory_controller.hpp"
#include "fhemem/support/dmi.hpp"

namespace fhemem::hbm {
namespace {

// Windows are copies, and an initiator may well read its way through the whole storage.
constexpr uint64_t max_open_bytes = uint64_t{256} << 20;

void set_range(tlm::tlm_dmi& dmi, uint64_t start, uint64_t bytes) {
  dmi.set_start_address(start);
  dmi.set_end_address(start + bytes - 1);
}

}  // namespace

void PortContext::finish_data_work() const {
  if (engine != nullptr) engine->finish();
}

DirectAccess::DirectAccess(const PortContext& context)
    : c_(context), channels_(context.geometry.channels()) {}

// Takes back a refusal that no longer holds.
bool DirectAccess::offers(uint32_t channel) {
  Channel& state = channels_[channel];
  if (c_.storage == nullptr || state.writes != 0 ||
      !c_.controllers[channel]->idle_at(c_.clock.last_edge())) {
    return false;
  }
  if (std::exchange(state.refused, false)) revoke(channel);
  return true;
}

// A refusal also gives a range, and the kinds of access that are refused in it.
bool DirectAccess::grant(const View& view, uint64_t address, tlm::tlm_dmi& dmi) {
  dmi.init();
  dmi.allow_read_write();
  if (c_.storage == nullptr) return false;
  if (address >= view.geometry().bytes()) {
    dmi.set_start_address(view.geometry().bytes());
    return false;
  }
  const uint64_t cells = view.to_machine(address);
  if (!is_available(cells)) {
    set_range(dmi, address - address % channel_bytes, channel_bytes);
    channels_[c_.channel_at(cells)].refused = true;
    return false;
  }
  c_.finish_data_work();
  const uint64_t bytes = c_.storage->window_bytes();
  const uint64_t start = cells - cells % bytes;
  if (std::ranges::find(windows_, start) == windows_.end()) {
    if ((windows_.size() + 1) * bytes > max_open_bytes) revoke_oldest();
    windows_.push_back(start);
    ++channels_[c_.channel_at(start)].windows;
  }
  const Timings& t = c_.timings;
  set_range(dmi, address - address % bytes, bytes);
  dmi.set_dmi_ptr(c_.storage->open_window(start));
  // These make a burst cost what it does in an idle bank.
  const auto per_byte = [this](Cycle cycles) {
    return sc_core::sc_time::from_value(ticks_per_byte(c_.clock.duration(cycles).value()));
  };
  dmi.set_read_latency(per_byte(t.rcd_read + t.cl + t.burst));
  dmi.set_write_latency(per_byte(t.rcd_write + t.cwl + t.burst));
  return true;
}

void DirectAccess::invalidate(uint64_t start, uint64_t bytes) const {
  for (const Socket* socket : c_.sockets) {
    if (const std::optional<uint64_t> own = socket->view.from_machine(start))
      (*socket->backward)->invalidate_direct_mem_ptr(*own, *own + bytes - 1);
  }
}

void DirectAccess::revoke(uint32_t channel) {
  for (uint64_t first = channel * channel_bytes; first < c_.geometry.bytes();
       first += c_.geometry.page_bytes()) {
    invalidate(first, channel_bytes);
  }
  const auto inside = [&](uint64_t window) { return c_.channel_at(window) == channel; };
  for (const uint64_t window : windows_) {
    if (inside(window)) c_.storage->close_window(window);
  }
  std::erase_if(windows_, inside);
  channels_[channel].windows = 0;
}

void DirectAccess::revoke_oldest() {
  const uint64_t window = windows_.front();
  invalidate(window, c_.storage->window_bytes());
  c_.storage->close_window(window);
  windows_.pop_front();
  --channels_[c_.channel_at(window)].windows;
}

}  // namespace fhemem::hbm
