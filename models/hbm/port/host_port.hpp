#pragma once

#include <string>

#include "fhemem/models/hbm/port/pipeline.hpp"

namespace fhemem::hbm {

// The forward path of a socket.
class HostPort final : public tlm::tlm_fw_transport_if<> {
 public:
  // The prefix is for the names of its modules.
  HostPort(const std::string& prefix, const PortContext& context, const Socket& socket,
           DirectAccess& direct)
      : view_(socket.view),
        direct_(direct),
        decoder_((prefix + "decoder").c_str(), context, socket, direct),
        pipeline_((prefix + "pipeline").c_str(), context, socket, decoder_) {}

  Decoder& decoder() { return decoder_; }

  void b_transport(Payload& payload, sc_core::sc_time& delay) override {
    decoder_.transport(payload, delay);
  }
  tlm::tlm_sync_enum nb_transport_fw(Payload& payload, tlm::tlm_phase& phase,
                                     sc_core::sc_time& delay) override {
    return pipeline_.forward(payload, phase, delay);
  }
  bool get_direct_mem_ptr(Payload& payload, tlm::tlm_dmi& dmi) override {
    return direct_.grant(view_, payload.get_address(), dmi);
  }
  unsigned transport_dbg(Payload& payload) override { return decoder_.debug(payload); }

 private:
  const View& view_;
  DirectAccess& direct_;
  Decoder decoder_;
  Pipeline pipeline_;
};

}  // namespace fhemem::hbm
