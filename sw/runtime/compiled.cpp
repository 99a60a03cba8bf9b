#include "fhemem/sw/runtime/compiled.hpp"

#include "fhemem/isa/geometry_check.hpp"
#include "fhemem/sw/driver/lists.hpp"

namespace fhemem::runtime {
namespace {

mapper::Mapping map(const trace::Program& program, const Request& request) {
  isa::validate(request.geometry);
  return request.replay ? driver::map_beside_lists(program, request.geometry, request.mapping)
                        : mapper::map(program, request.geometry, request.mapping);
}

}  // namespace

mapper::Options suited_to(const isa::Description& machine, mapper::Options options, bool replay) {
  options.links = machine.links;
  options.key_expander = machine.key_expander;
  options.phase_cycles = machine.phase_cycles;
  options.shared_cycles = machine.shared_cycles;
  if (!machine.spreads_limbs) options.layout = "paper";
  options.queue_depth = machine.queue_depth;
  options.post_cycles = replay ? 0 : machine.post_ns * 1e-3 * machine.clock_mhz;
  return options;
}

Compiled::Compiled(const Request& request)
    : workload(workloads::find(request.workload).make(request.options, request.ckks)),
      mapping(map(program(), request)) {}

}  // namespace fhemem::runtime
