#pragma once

#include <algorithm>

#include "fhemem/host/config.hpp"
#include "fhemem/isa/bbop.hpp"

namespace fhemem::host {

// The CPU's own time for a bbop.
inline double issue_ns(const Config& host) {
  return host.submission == Submission::ring ? host.ring_write_ns : host.bbop_issue_ns;
}

// The least time from one bbop to the next: the CPU's own, or that of its writes on the bus.
inline double post_ns(const Config& host) {
  const double bus_ns = isa::bbop_bytes / host.bus_gb_s;
  const double own_ns = std::max(issue_ns(host), bus_ns);
  if (host.submission == Submission::ring) return own_ns;
  return std::max(own_ns, (issue_ns(host) + bus_ns + host.bus_latency_ns) / host.posted_writes);
}

}  // namespace fhemem::host
