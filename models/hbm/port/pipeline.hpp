#pragma once

#include <deque>
#include <map>
#include <memory>

#include "fhemem/models/hbm/port/decoder.hpp"

namespace fhemem::hbm {

// The four phases of nb_transport, on top of the decoder's steps.
//
// Requests stand in a line for each block, and enter it in the order of their BEGIN_REQs. The first
// of a line may have to wait for long, so it has a thread, from a pool that grows.
class Pipeline : public sc_core::sc_module {
 public:
  // With so many responses due that the initiator has not taken, no further request starts.
  static constexpr size_t response_room = 16;

  using SC_CURRENT_USER_MODULE = Pipeline;
  Pipeline(const sc_core::sc_module_name& name, const PortContext& context, const Socket& socket,
           Decoder& decoder);

  tlm::tlm_sync_enum forward(Payload& payload, const tlm::tlm_phase& phase,
                             const sc_core::sc_time& delay);

 private:
  using Ticks = sc_dt::uint64;

  struct Request {
    Payload& payload;
    Ticks entered;  // the arrival, and then the latest time at which a part has entered
    Ticks end = 0;
    bool started = false;
    bool wants_response = true;
    uint32_t first_line = UINT32_MAX;
    uint32_t last_line = 0;
    size_t parts_outside = 0;
    size_t parts_unfinished = 0;
  };
  using RequestPtr = std::shared_ptr<Request>;
  struct Task {
    RequestPtr request;
    Decoder::Part part;  // empty for registers
  };
  struct Line {
    std::deque<Task> tasks;
    bool held = false;  // by a task that has yet to enter
  };

  tlm::tlm_sync_enum begin_request(Payload& payload, Ticks time);
  void end_response(Ticks time);
  void retire(const Request& request);

  void step();
  bool start_request();
  bool end_request();
  bool begin_response();
  bool responses_fill_their_room() const;
  MemoryController* controller_of(uint32_t line) const;
  MemoryController* obstacle() const;
  void line_up(uint32_t line, Decoder::Part part);
  void call_worker();

  void work();
  void serve(uint32_t line);
  void leave_line(uint32_t line, Request& request, Ticks entered);
  void end_part(const RequestPtr& request, const sc_core::sc_time& delay);

  const PortContext& c_;
  const Socket& socket_;
  Decoder& decoder_;
  sc_core::sc_event wake_;
  size_t outstanding_ = 0;

  RequestPtr request_;                          // between BEGIN_REQ and END_REQ
  std::multimap<Ticks, RequestPtr> responses_;  // by the time at which each is due
  RequestPtr response_;                         // between BEGIN_RESP and END_RESP
  Ticks response_ended_ = 0;

  std::vector<Line> lines_;              // numbered as the blocks of registers are
  std::deque<uint32_t> ready_lines_;     // those with tasks that are not held
  std::deque<sc_core::sc_event> calls_;  // one for each worker
  std::vector<sc_core::sc_event*> idle_workers_;
  bool worker_called_ = false;
};

}  // namespace fhemem::hbm
