#pragma once

#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>

#include <functional>
#include <memory>

// Base-protocol sockets of any width, in forms that the host's bus takes without being a template.
namespace fhemem::host {

// Joins an initiator and a target of different widths, and takes no time. The bytes of a payload
// lie in the order of their addresses on a little-endian computer, so nothing is rearranged.
// nb_transport becomes b_transport.
template <unsigned InitiatorBits, unsigned TargetBits>
class WidthAdapter : public sc_core::sc_module {
 public:
  tlm_utils::simple_target_socket<WidthAdapter, InitiatorBits> in{"in"};
  tlm_utils::simple_initiator_socket<WidthAdapter, TargetBits> out{"out"};

  explicit WidthAdapter(const sc_core::sc_module_name& name) : sc_module(name) {
    in.register_b_transport(this, &WidthAdapter::transport);
    in.register_transport_dbg(this, &WidthAdapter::debug);
    in.register_get_direct_mem_ptr(this, &WidthAdapter::get_pointer);
    out.register_invalidate_direct_mem_ptr(this, &WidthAdapter::invalidate);
  }

 private:
  void transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
    out->b_transport(payload, delay);
  }
  unsigned debug(tlm::tlm_generic_payload& payload) { return out->transport_dbg(payload); }
  bool get_pointer(tlm::tlm_generic_payload& payload, tlm::tlm_dmi& dmi) {
    return out->get_direct_mem_ptr(payload, dmi);
  }
  void invalidate(sc_dt::uint64 start, sc_dt::uint64 end) {
    in->invalidate_direct_mem_ptr(start, end);
  }
};

// A socket of the bus's width, and the adapter that it belongs to, if one was needed.
template <typename Socket>
struct Plug {
  Socket* socket;
  std::unique_ptr<sc_core::sc_module> adapter;
};

// Any target socket converts to this.
class AnyTarget {
 public:
  using BusSocket = tlm::tlm_base_target_socket_b<256>;

  template <unsigned Bits>
  AnyTarget(tlm::tlm_base_target_socket_b<Bits>& socket)
      : name_(socket.get_base_export().name()), plug_([&socket]() -> Plug<BusSocket> {
          if constexpr (Bits == 256) {
            return {&socket, nullptr};
          } else {
            auto adapter =
                std::make_unique<WidthAdapter<256, Bits>>(sc_core::sc_gen_unique_name("adapter"));
            adapter->out.bind(socket);
            return {&adapter->in, std::move(adapter)};
          }
        }) {}

  const char* name() const { return name_; }
  Plug<BusSocket> plug() const { return plug_(); }

 private:
  const char* name_;
  std::function<Plug<BusSocket>()> plug_;
};

// Any initiator socket converts to this. It always gets an adapter, as it may use nb_transport.
class AnyInitiator {
 public:
  using BusSocket = tlm::tlm_initiator_socket<256>;

  template <unsigned Bits, int Count, sc_core::sc_port_policy Policy>
  AnyInitiator(tlm::tlm_initiator_socket<Bits, tlm::tlm_base_protocol_types, Count, Policy>& socket)
      : plug_([&socket]() -> Plug<BusSocket> {
          auto adapter =
              std::make_unique<WidthAdapter<Bits, 256>>(sc_core::sc_gen_unique_name("adapter"));
          socket.bind(adapter->in);
          return {&adapter->out, std::move(adapter)};
        }) {}

  Plug<BusSocket> plug() const { return plug_(); }

 private:
  std::function<Plug<BusSocket>()> plug_;
};

}  // namespace fhemem::host
