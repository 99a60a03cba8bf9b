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

Compiled::Compiled(const Request& request)
    : workload(workloads::find(request.workload).make(request.options, request.ckks)),
      mapping(map(program(), request)) {}

}  // namespace fhemem::runtime
