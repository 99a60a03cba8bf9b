#pragma once

#include "fhemem/models/hbm/port/pipeline.hpp"

namespace fhemem::hbm {

// The forward path of the memory system's socket.
class HostPort final : public tlm::tlm_fw_transport_if<> {
 public:
  explicit HostPort(const PortContext& context)
      : direct_(context),
        decoder_("decoder", context, direct_),
        pipeline_("pipeline", context, decoder_) {}

  Decoder& decoder() { return decoder_; }

  void b_transport(Payload& payload, sc_core::sc_time& delay) override {
    decoder_.transport(payload, delay);
  }
  tlm::tlm_sync_enum nb_transport_fw(Payload& payload, tlm::tlm_phase& phase,
                                     sc_core::sc_time& delay) override {
    return pipeline_.forward(payload, phase, delay);
  }
  bool get_direct_mem_ptr(Payload& payload, tlm::tlm_dmi& dmi) override {
    return direct_.grant(payload.get_address(), dmi);
  }
  unsigned transport_dbg(Payload& payload) override { return decoder_.debug(payload); }

 private:
  DirectAccess direct_;
  Decoder decoder_;
  Pipeline pipeline_;
};

}  // namespace fhemem::hbm
