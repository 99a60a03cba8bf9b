#pragma once

#include "fhemem/sw/mapper/planning/plan.hpp"

namespace fhemem::trace {
struct Program;
}

namespace fhemem::mapper {

// A program cut into stages and placed on a machine. A Batch gives its bbops.
class Mapping {
 public:
  // Takes the fastest of the strategy's arrangements for any of some lowerings of one program.
  // Throws an InputError, saying how much is needed and how much there is, if none fits.
  Mapping(std::vector<LimbProgram> lowerings, const isa::Geometry& geometry,
          const Options& options);

  const Plan& plan() const { return plan_; }
  const Arrangement& arrangement() const { return plan_.arrangement; }
  isa::LimbShape shape() const { return plan_.shape; }
  uint64_t modulus(Prime prime) const { return plan_.program.modulus(prime); }
  const isa::Geometry& geometry() const { return plan_.geometry; }

  // Whether other techniques would give the program other operations.
  bool depends_on(Techniques other) const;

  // The moves that give a pipeline the tables and constants that the host has loaded. Those lie in
  // the first pipeline, in the first unit of each pool.
  std::vector<isa::Bbop> replicate(uint32_t pipeline) const;

 private:
  Plan plan_;
};

// Lowers and maps a trace, which must outlive the result. It needs no keys and no data.
Mapping map(const trace::Program& program, const isa::Geometry& geometry, const Options& options);

}  // namespace fhemem::mapper
