#pragma once

#include <vector>

#include "fhemem/sw/driver/queues.hpp"
#include "fhemem/sw/mapper/stream.hpp"

// A batch's bbops as lists that the controllers replay. They lie in the slots at the end of each
// bank that the mapping leaves unused. Barriers are tokens, and the lead controller's last bbop is
// the `notify`, so the host posts one bbop to each controller.
namespace fhemem::driver {

// As mapper::map(), but with no more of each bank than leaves room for the lists of any batch.
// Throws an InputError if the two do not fit together.
mapper::Mapping map_beside_lists(const trace::Program& program, const isa::Geometry& geometry,
                                 mapper::Options options);

class Lists {
 public:
  // Emits the batch, and writes its lists unless the memory has just those.
  mapper::BatchUsage store(mapper::Batch& batch, HostInterface& host);

  // Stores one batch of a stream, without the `notify` at its end.
  void store(mapper::Stream& stream, const mapper::Plan& plan, HostInterface& host);
  // Posts what was stored last.
  void post(Queues& queues) const;
  // Runs what was stored last, and waits for it.
  void replay(Queues& queues) const;

 private:
  using Entries = std::vector<isa::EncodedBbop>;

  void keep(const mapper::Plan& plan, std::vector<Entries> entries, HostInterface& host);
  void write(const mapper::Plan& plan, uint32_t channel, HostInterface& host);

  std::vector<Entries> stored_;    // by channel, without links
  std::vector<isa::Bbop> starts_;  // the `replay` of each channel's first list
};

}  // namespace fhemem::driver
