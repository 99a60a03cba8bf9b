#pragma once

#include <iosfwd>
#include <vector>

#include "fhemem/tools/check_log/machine.hpp"

namespace fhemem::check_log {

enum class Kind : uint8_t {
  // Commands on the PIM command bus.
  lock_step,
  horizontal_switches,
  vertical_switches,
  act,
  pre,
  load,
  store,
  permuting_store,
  add,
  strided_move,
  affine_move,
  vertical_move,
  generate,
  port,
  // The others, in the order in which they follow those within one cycle.
  spread_act,  // has no line of its own: one entry of an `at` list
  data_out,
  data_in,
  end,
  begin,
  host_act,
  host_read,
  host_write,
  host_pre,
  host_data,  // has no line of its own: the burst of a host_rd or host_wr
  pre_all,
  refresh,
};

constexpr uint16_t no_subarray = 0xffff;

// A line of the log, in 40 bytes.
//
// | Kind                   | other                  | value               | flag        | extra   |
// |------------------------|------------------------|---------------------|-------------|---------|
// | begin                  | subarray of a, if here | that of b           | a transform | log_n   |
// | lock_step, *_switches  | last                   | segment             |             |         |
// | act, spread_act, host_*| row                    | index in Log::times | reopen      | entries |
// | strided_move           | stride                 | cycles              |             | mat     |
// | vertical_move          | peer                   | cycles              |             |         |
// | loads, stores, add, ...|                        | cycles              |             |         |
// | port                   |                        |                     | receives    |         |
// | data_out, data_in      | peer_bank              | bytes               |             | several |
//
// `cycles` is what the ISA's table asks for. `several` has a bit for each bank of the
// pseudo-channel that a multicast reaches, and is otherwise 0.
struct Event {
  Cycle start = 0;
  Cycle end = 0;
  uint32_t line = 0;
  uint32_t value = 0;
  uint16_t bank = 0;
  uint16_t subarray = 0;
  uint16_t other = 0;
  uint16_t extra = 0;
  Kind kind{};
  bool flag = false;
};

// Subarrays of one bank, with both ends included.
struct Range {
  uint32_t first = 0;
  uint32_t last = 0;

  uint32_t size() const { return last - first + 1; }
  bool overlaps(Range r) const { return first <= r.last && r.first <= last; }
};

struct Log {
  Machine machine{};
  std::vector<std::vector<Event>> pseudo_channels;  // in the file's order
  std::vector<Event> refreshes;                     // pre_all and ref
  std::vector<Cycle> times;                         // all `at` lists
  Cycle horizon = 0;                                // the latest END, refreshes aside
  uint32_t lines = 0;
};

// Throws an InputError if the log is malformed or cut short.
Log read_log(std::istream& in, std::string_view name);

}  // namespace fhemem::check_log
