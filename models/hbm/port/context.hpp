#pragma once

#include <vector>

#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::hbm {

class MemoryController;
class NativeEngine;
class Storage;

// What the parts of the memory system's port have in common.
struct PortContext {
  const isa::Geometry& geometry;
  const Timings& timings;
  const Clock& clock;
  Storage* storage;      // null without data
  NativeEngine* engine;  // null without data, and at `cycle` fidelity
  std::vector<MemoryController*> controllers{};
  sc_core::sc_port_b<tlm::tlm_bw_transport_if<>>* backward = nullptr;

  uint32_t channel_at(uint64_t address) const { return isa::channel_of(geometry.row_at(address)); }
  // Storage may be touched directly only after this.
  void finish_data_work() const;
};

// In one page.
constexpr uint64_t channel_bytes = isa::byte_address(isa::rows_per_bank * isa::banks_per_channel);

}  // namespace fhemem::hbm
