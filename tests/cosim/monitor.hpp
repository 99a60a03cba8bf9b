#pragma once

#include <map>
#include <string>
#include <tlm>
#include <vector>

namespace fhemem::test {

using Payload = tlm::tlm_generic_payload;

// Stands in one hop, passes every call on, and notes each breach of the TLM-2.0 base protocol by
// either side. The target's side must not translate addresses.
class Monitor : public sc_core::sc_module,
                private tlm::tlm_fw_transport_if<>,
                private tlm::tlm_bw_transport_if<> {
 public:
  tlm::tlm_target_socket<32> in{"in"};
  tlm::tlm_initiator_socket<32> out{"out"};

  std::vector<std::string> violations;
  size_t completed = 0;
  size_t most_open = 0;
  size_t held_requests = 0;   // whose END_REQ came later than their BEGIN_REQ
  size_t held_responses = 0;  // likewise
  size_t invalidations = 0;

  explicit Monitor(const sc_core::sc_module_name& name);

  size_t open() const { return open_.size(); }

 private:
  enum class State : uint8_t { blocking, requested, accepted, responding };
  // What only the initiator may set, and only before the transaction starts.
  struct Attributes {
    tlm::tlm_command command;
    uint64_t address;
    const unsigned char* data;
    unsigned length;
    unsigned streaming_width;
    const unsigned char* enables;
    unsigned enables_length;

    static Attributes of(const Payload& payload);
    bool operator==(const Attributes&) const = default;
  };
  struct Transaction {
    State state;
    sc_core::sc_time time;  // of its last phase
    Attributes attributes;
    std::vector<unsigned char> data;
  };
  // The request or the response half of the hop, which carries one transaction at a time.
  struct Channel {
    const Payload* user = nullptr;
    sc_core::sc_time free;
  };

  void b_transport(Payload& payload, sc_core::sc_time& delay) override;
  tlm::tlm_sync_enum nb_transport_fw(Payload& payload, tlm::tlm_phase& phase,
                                     sc_core::sc_time& delay) override;
  tlm::tlm_sync_enum nb_transport_bw(Payload& payload, tlm::tlm_phase& phase,
                                     sc_core::sc_time& delay) override;
  bool get_direct_mem_ptr(Payload& payload, tlm::tlm_dmi& dmi) override;
  void invalidate_direct_mem_ptr(sc_dt::uint64 start, sc_dt::uint64 end) override;
  unsigned transport_dbg(Payload& payload) override;

  tlm::tlm_sync_enum call(bool forward, Payload& payload, tlm::tlm_phase& phase,
                          sc_core::sc_time& delay);
  void see(bool from_initiator, Payload& payload, const tlm::tlm_phase& phase,
           const sc_core::sc_time& time);
  void complete(bool by_initiator, Payload& payload, const sc_core::sc_time& time);
  void begin(Payload& payload, State state, const sc_core::sc_time& time);
  void take(Channel& channel, const Payload& payload, const sc_core::sc_time& time,
            const char* rule);
  void end_request(Transaction& transaction, const sc_core::sc_time& time);
  void check_response(const Payload& payload, const Transaction& transaction);
  void finish(const Payload& payload);
  bool require(bool holds, const std::string& violation);

  std::map<const Payload*, Transaction> open_;
  Channel request_;
  Channel response_;
};

}  // namespace fhemem::test
