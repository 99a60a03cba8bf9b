#pragma once

#include <vector>

#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/models/hbm/view.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::hbm {

class MemoryController;
class NativeEngine;
class Storage;

// The machine's socket, or a partition's.
struct Socket {
  const View& view;
  sc_core::sc_port_b<tlm::tlm_bw_transport_if<>>* backward = nullptr;
  const char* owner = "";  // the name of its module
};

// What the parts of the memory system's ports have in common.
struct PortContext {
  const isa::Geometry& geometry;
  const Timings& timings;
  const Clock& clock;
  Storage* storage;      // null without data
  NativeEngine* engine;  // null without data, and at `cycle` fidelity
  std::vector<MemoryController*> controllers{};
  std::vector<const Socket*> sockets{};

  uint32_t channel_at(uint64_t address) const { return isa::channel_of(geometry.row_at(address)); }
  // Storage may be touched directly only after this.
  void finish_data_work() const;
};

}  // namespace fhemem::hbm
