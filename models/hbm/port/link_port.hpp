#pragma once

#include <deque>
#include <map>
#include <string_view>

#include "fhemem/models/hbm/control/work_item.hpp"
#include "fhemem/models/hbm/port/context.hpp"
#include "fhemem/models/hbm/stack_link.hpp"
#include "fhemem/models/interconnect/network.hpp"
#include "fhemem/models/interconnect/packet.hpp"

namespace fhemem::hbm {

// If the link sockets are bound, takes what crosses between stacks from the built-in links, sends
// it through the user's model, and holds that model to its rules.
//
// Controllers work ahead of the kernel's time. Messages wait here for theirs, on both sides of the
// link, and each packet follows a message. So the model is called in the order of time, which it
// needs to share a wire fairly, and never from within one of its own calls.
class LinkPort : public sc_core::sc_module {
 public:
  using SC_CURRENT_USER_MODULE = LinkPort;
  LinkPort(const sc_core::sc_module_name& name, const PortContext& context,
           interconnect::LinkTiming& timing, interconnect::ChannelSwitch& built_in);

  // These have an element for each stack.
  void serve(sc_core::sc_vector<StackLinkOut>& out, sc_core::sc_vector<StackLinkIn>& in);

 private:
  // The forward path of one stack's link_in.
  class Inlet final : public tlm::tlm_fw_transport_if<> {
   public:
    Inlet(LinkPort& port, uint32_t stack) : port_(port), stack_(stack) {}

    void b_transport(Payload& payload, sc_core::sc_time& delay) override {
      port_.on_arriving(stack_, payload, delay);
    }
    tlm::tlm_sync_enum nb_transport_fw(Payload& /*payload*/, tlm::tlm_phase& /*phase*/,
                                       sc_core::sc_time& /*delay*/) override {
      port_.fail("called nb_transport_fw; link_in takes only b_transport");
    }
    bool get_direct_mem_ptr(Payload& /*payload*/, tlm::tlm_dmi& /*dmi*/) override { return false; }
    unsigned transport_dbg(Payload& /*payload*/) override { return 0; }

   private:
    LinkPort& port_;
    uint32_t stack_;
  };
  // The backward path of a link_out. Stacks send only by b_transport, and ask for no DMI.
  class Outlet final : public tlm::tlm_bw_transport_if<> {
   public:
    explicit Outlet(LinkPort& port) : port_(port) {}

    tlm::tlm_sync_enum nb_transport_bw(Payload& /*payload*/, tlm::tlm_phase& /*phase*/,
                                       sc_core::sc_time& /*delay*/) override {
      port_.fail("called nb_transport_bw; link_out uses only b_transport");
    }
    void invalidate_direct_mem_ptr(sc_dt::uint64 /*start*/, sc_dt::uint64 /*end*/) override {}

   private:
    LinkPort& port_;
  };
  struct Letter {
    Message message;
    interconnect::PacketAddress address;
    bool has_crossed = false;
  };
  struct Crossing {
    Payload* ours = nullptr;  // null unless the model is being called
    StackLinkAddress address{};
    sc_core::sc_time least_delay{};
    bool arrived = false;
  };

  void end_of_elaboration() override;
  void on_leaving(Payload& payload, sc_core::sc_time& delay);
  void post(const Letter& letter, const sc_core::sc_time& delay);
  void deliver_letters();
  void cross(Payload& ours, sc_core::sc_time& delay);
  void call_model(Payload& theirs, sc_core::sc_time& delay);
  void on_arriving(uint32_t stack, Payload& theirs, sc_core::sc_time& delay);
  void to_channel(Payload& ours, sc_core::sc_time& delay);
  [[noreturn]] void fail(std::string_view what) const;

  const PortContext& c_;
  interconnect::LinkTiming& timing_;
  interconnect::ChannelSwitch& built_in_;
  sc_core::sc_vector<StackLinkOut>* out_ = nullptr;
  sc_core::sc_vector<StackLinkIn>* in_ = nullptr;
  std::deque<Inlet> inlets_;
  std::deque<Outlet> outlets_;
  std::multimap<sc_dt::uint64, Letter> letters_;  // by time
  sc_core::sc_event letter_due_;
  Crossing crossing_;
};

}  // namespace fhemem::hbm
