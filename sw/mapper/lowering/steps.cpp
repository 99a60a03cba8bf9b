#include "fhemem/sw/mapper/lowering/steps.hpp"

#include <deque>
#include <tuple>

#include "fhemem/sw/mapper/lowering/walk.hpp"

namespace fhemem::mapper {

using trace::no_value;
using trace::Op;
using trace::OpKind;
using trace::ValueId;

namespace {

// Counts what one step asks of a machine.
class Counter final : public LimbMachine {
 public:
  Counter(const std::vector<ConstantGroup>& constants, int q_count)
      : constants_(constants), q_count_(q_count) {}

  Limb operand(Prime prime) {
    ++before_;
    return make(prime, true);
  }
  Step counted() const {
    Step step = step_;
    step.scratch = most_ - before_;
    // The digits of a key switch go side by side.
    step.transform_rounds = std::min<uint16_t>(step.transform_rounds, 4);
    return step;
  }

  Limb constant(uint32_t group, uint32_t index) override {
    return make(constants_[group].primes[index], false);
  }
  Limb unary(isa::Opcode op, Limb a, uint64_t /*imm*/) override {
    return binary(op, std::move(a), {}, 0);
  }
  Limb binary(isa::Opcode op, Limb a, Limb b, uint64_t /*imm*/) override {
    const Prime prime = a.prime();
    a = b = {};
    step_.transforms += isa::is_transform(op) || op == isa::Opcode::automorph ? 1 : 0;
    return result(prime, isa::info(op).work != isa::Work::sum);
  }
  Limb mac(Limb sum, Limb a, Limb b) override {
    sum = {};
    return binary(isa::Opcode::mac, std::move(a), std::move(b), 0);
  }
  void transform(isa::Opcode op, std::span<Limb> limbs,
                 std::span<const uint64_t> /*factors*/) override {
    ++step_.transform_rounds;
    for (Limb& limb : limbs) limb = unary(op, std::move(limb), 0);
  }
  void convert(const Conversion& conversion, std::span<const Limb> inputs,
               Limbs& outputs) override {
    step_.broadcasts += static_cast<uint16_t>(inputs.size());
    for (const Prime prime : conversion.targets) {
      for (size_t i = 1; i < inputs.size(); ++i) result(prime, true);
      outputs.push_back(result(prime, true));
    }
  }
  void change_modulus(const Conversion& conversion, const Limb& input, Limbs& outputs) override {
    convert(conversion, {&input, 1}, outputs);
  }

 private:
  struct State : LimbState {
    bool takes_room;
  };

  Limb make(Prime prime, bool takes_room) {
    if (takes_room) most_ = std::max(most_, ++held_);
    return Limb(&states_.emplace_back(State{{this, 0, prime}, takes_room}));
  }
  Limb result(Prime prime, bool product) {
    ++step_.limb_operations;
    step_.products += product ? 1 : 0;
    if (prime >= q_count_) step_.special = std::max<uint16_t>(step_.special, prime + 1 - q_count_);
    return make(prime, true);
  }
  void release(LimbState* state) noexcept override {
    held_ -= static_cast<State*>(state)->takes_room ? 1 : 0;
  }

  const std::vector<ConstantGroup>& constants_;
  int q_count_;
  std::deque<State> states_;
  Step step_;
  uint32_t before_ = 0;
  uint32_t held_ = 0;
  uint32_t most_ = 0;
};

class Describer {
 public:
  Describer(const Analysis& analysis, RnsTables& tables,
            const std::vector<ConstantGroup>& constants)
      : analysis_(analysis),
        ops_(analysis.program.ops),
        all_(analysis.operations),
        tables_(tables),
        constants_(constants) {}

  Step describe(ValueId id) {
    const Operation& operation = all_[id];
    const Op& op = ops_[id];
    const Op& first = operation.folded != no_value ? ops_[operation.folded] : op;
    const uint32_t constant = operation.key != nowhere  ? operation.key
                              : operation.a == no_value ? nowhere
                                                        : analysis_.plaintext_of(first);
    const int variant = operation.key != nowhere
                            ? analysis_.key(operation.key, op.level).used
                            : constant != nowhere && constants_[constant].is_small();
    const Recipe recipe{op.kind,
                        first.kind,
                        op.level,
                        variant,
                        operation.key != nowhere,
                        operation.a == operation.b,
                        operation.form,
                        operand(operation.a, id),
                        operand(operation.b, id)};
    const auto [known, is_new] = recipes_.try_emplace(recipe);
    if (is_new) known->second = count(id);
    Step step = known->second;
    step.constant = constant;
    step.operands = {operation.a, operation.b == operation.a ? nowhere : operation.b};
    return step;
  }

 private:
  using Operand = std::tuple<Form, int, bool>;
  using Recipe = std::tuple<OpKind, OpKind, int, int, bool, bool, Form, Operand, Operand>;

  Operand operand(ValueId value, ValueId user) const {
    if (value == no_value) return {};
    return {all_[value].form, ops_[value].level + 1, all_[value].last == user};
  }

  Step count(ValueId id) {
    const Operation& operation = all_[id];
    Counter counter(constants_, tables_.basis().q_count);
    Walk walk(analysis_, tables_, counter);
    const LimbSource source = [&](Prime prime, uint32_t /*step*/) {
      return counter.operand(prime);
    };
    if (operation.a != no_value) walk.supply(operation.a, source);
    if (operation.b != no_value && operation.b != operation.a) walk.supply(operation.b, source);
    walk.step(id);
    Step step = counter.counted();
    step.level = static_cast<uint16_t>(ops_[id].level + (ops_[id].kind == OpKind::rescale ? 1 : 0));
    step.recipe = static_cast<uint32_t>(recipes_.size());
    for (const std::vector<Prime>& primes : analysis_.primes_of(id))
      step.limbs += static_cast<uint32_t>(primes.size());
    return step;
  }

  const Analysis& analysis_;
  const std::vector<Op>& ops_;
  const std::vector<Operation>& all_;
  RnsTables& tables_;
  const std::vector<ConstantGroup>& constants_;
  std::map<Recipe, Step> recipes_;
};

}  // namespace

std::vector<Step> describe_steps(const Analysis& analysis, RnsTables& tables,
                                 const std::vector<ConstantGroup>& constants) {
  const std::vector<Op>& ops = analysis.program.ops;
  Describer describer(analysis, tables, constants);
  std::vector<Step> steps;
  steps.reserve(ops.size() + 1);
  for (ValueId id = 0; id < ops.size(); ++id) steps.push_back(describer.describe(id));

  Live live;
  const auto count = [&](ValueId id, bool add) {
    const auto change = [add](uint32_t& total, uint32_t part) {
      total = add ? total + part : total - part;
    };
    const uint32_t polynomials = steps[id].limbs / static_cast<uint32_t>(ops[id].level + 1);
    change(live.limbs, steps[id].limbs);
    change(live.polynomials, polynomials);
    if (ops[id].kind != OpKind::input) return;
    change(live.input_limbs, steps[id].limbs);
    change(live.input_polynomials, polynomials);
  };
  for (const trace::Port& port : analysis.program.inputs) count(port.op, true);
  for (ValueId id = 0; id < ops.size(); ++id) {
    steps[id].live = live;
    if (ops[id].kind != OpKind::input) count(id, true);
    for (const ValueId value : {id, steps[id].operands[0], steps[id].operands[1]}) {
      if (value != nowhere && analysis.operations[value].last == id) count(value, false);
    }
  }
  steps.push_back({.level = 0, .live = live});
  return steps;
}

}  // namespace fhemem::mapper
