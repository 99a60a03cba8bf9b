#pragma once

#include <memory>

#include "fhemem/isa/description.hpp"
#include "fhemem/sw/mapper/mapping.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::runtime {

// What to run, and on what.
struct Request {
  std::string workload;
  workloads::Options options;
  ckks::Settings ckks;
  isa::Geometry geometry;
  mapper::Options mapping;
  bool replay = false;  // leaves room for the bbops as lists
};

// The options with all that the mapper should know of a machine. With `replay`, bbops come from
// lists.
mapper::Options suited_to(const isa::Description& machine, mapper::Options options, bool replay);

// A workload, traced and mapped. It needs no keys, data or host.
struct Compiled {
  // Bad settings and files, and a job that does not fit, give InputErrors.
  explicit Compiled(const Request& request);

  const trace::Program& program() const { return workload->program(); }

  std::unique_ptr<const workloads::Workload> workload;
  mapper::Mapping mapping;
};

}  // namespace fhemem::runtime
