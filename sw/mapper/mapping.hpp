#pragma once

#include "fhemem/sw/mapper/planning/plan.hpp"

namespace fhemem::trace {
struct Program;
}

namespace fhemem::mapper {

// A program cut into stages and placed on a machine. A Batch gives its bbops.
class Mapping {
 public:
  // Throws an InputError, saying how much is needed and how much there is, if it does not fit.
  Mapping(LimbProgram program, const isa::Geometry& geometry, const Options& options)
      : plan_(Problem(std::move(program), geometry, options)) {}

  const Plan& plan() const { return plan_; }
  const Arrangement& arrangement() const { return plan_.arrangement; }
  isa::LimbShape shape() const { return {plan_.program.log_n}; }
  uint64_t modulus(Prime prime) const { return plan_.program.moduli[prime]; }
  const isa::Geometry& geometry() const { return plan_.geometry; }

  // The moves that give a pipeline the tables and resident constants of the first.
  std::vector<isa::Bbop> replicate(uint32_t pipeline) const;

 private:
  Plan plan_;
};

// Lowers and maps a trace, which must outlive the result. It needs no keys and no data.
Mapping map(const trace::Program& program, const isa::Geometry& geometry, const Options& options);

}  // namespace fhemem::mapper
