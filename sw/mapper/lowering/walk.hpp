#pragma once

#include <map>

#include "fhemem/sw/mapper/lowering/analysis.hpp"

namespace fhemem::mapper {

// One pass through a trace.
class Walk final : public Pass {
 public:
  Walk(const Analysis& analysis, RnsTables& tables, LimbMachine& machine)
      : analysis_(analysis), program_(analysis.program), evaluator_(machine, tables) {}

  // Takes the values that are live before `first` from the source.
  void begin(trace::ValueId first, const LimbSource& source);
  // Or one of them.
  void supply(trace::ValueId id, const LimbSource& source);

  void step(trace::ValueId id) override;
  Limbs outputs() override;
  void for_each_live(const std::function<void(uint32_t, const Limb&)>& visit) override;

 private:
  using Value = std::vector<Poly>;

  // A copy of a value, or the value itself if this is its last use.
  Value take(trace::ValueId id, bool last);
  // Each leaves what is still to be switched in a third part.
  Value before_switch(trace::ValueId id, Value a, Value b);
  Value unary(const trace::Op& op, Value a);
  Value product(const trace::Op& op, Value a, Value addend);
  Value switched(trace::ValueId id, Value value, Digits digits);
  std::span<const uint64_t> residues(const trace::Op& op);
  Poly plaintext(const trace::Op& op);

  const Analysis& analysis_;
  const trace::Program& program_;
  Evaluator evaluator_;
  std::map<trace::ValueId, Value> values_;  // only those that are live
  std::map<uint32_t, std::vector<uint64_t>> residues_;
};

}  // namespace fhemem::mapper
