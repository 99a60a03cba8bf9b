#pragma once

#include <map>

#include "fhemem/tools/check_log/findings.hpp"

namespace fhemem::check_log {

// The links between banks. They join pseudo-channels, so their traffic is checked once all is in.
class Links {
 public:
  Links(const Machine& machine, Findings& findings) : m_(machine), findings_(findings) {}

  // A data_out or data_in, and the nmu_port that made its set ready. Those of one bank come in the
  // order of time.
  void add_packet(const Event& e, Mark ready);
  void add_host_data(const Event& e);
  void finish();

 private:
  enum class Link : uint8_t { chain, channel_io, crossbar_out, crossbar_in, stack_lane, inlet };
  enum class Route : uint8_t { chain, channel_io, crossbar, stack_link };
  struct Use {
    Cycle start, end;
    uint32_t line;
  };
  struct Arrival {
    Event event;
    Mark ready;
  };
  struct Stream {
    std::vector<Event> out;
    std::vector<Arrival> in;
  };

  // All the banks that a packet joins.
  struct Banks {
    uint32_t sender;
    std::vector<uint32_t> receivers;
    uint32_t lowest, highest;
  };

  static Banks banks_of(const Event& e);
  Route route(const Banks& banks) const;
  // `back` is the second direction, which is a link of its own if they are duplex.
  void use(Link link, uint32_t index, bool back, const Event& e);
  void check_rate(const Event& e, Route route);
  void check_stream(const Stream& stream);

  const Machine& m_;
  Findings& findings_;
  std::map<std::pair<Link, uint32_t>, std::vector<Use>> uses_;
  std::map<std::pair<uint32_t, uint32_t>, Stream> streams_;  // by sender and receiver
};

}  // namespace fhemem::check_log
