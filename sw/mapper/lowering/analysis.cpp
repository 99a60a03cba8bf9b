#include "fhemem/sw/mapper/lowering/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace fhemem::mapper {
namespace {

using trace::no_value;
using trace::Op;
using trace::OpKind;
using trace::ValueId;
using Kind = Form::Kind;

bool is_sum(OpKind kind) { return kind == OpKind::add || kind == OpKind::sub; }
bool is_rotation(OpKind kind) { return kind == OpKind::rotate || kind == OpKind::conjugate; }

// Twelve times the variance that a switch adds to a coefficient. docs/reference/ckks.md has the
// terms.
long double switch_noise(const ckks::Parameters& parameters, int level, int special) {
  const auto n = static_cast<long double>(parameters.n());
  const long double weight =
      parameters.secret_weight() != 0 ? parameters.secret_weight() : 2 * n / 3;
  long double noise = special * (1 + weight);
  for (int index = 0; index < parameters.digit_count(level); ++index) {
    const ckks::LimbRange digit = parameters.digit(index, level);
    long double ratio = 1;
    for (int i = 0; i < digit.count; ++i) ratio *= parameters.prime(digit.first + i);
    for (int i = 0; i < special; ++i) ratio /= parameters.p()[i];
    noise += 10.5L * n * ratio * ratio * digit.count;
  }
  return noise;
}

// At each level, the fewest primes with which a switch is no noisier than with all.
std::vector<int> special_by_level(const ckks::Parameters& parameters, bool fewer) {
  const auto all = static_cast<int>(parameters.p().size());
  std::vector<int> counts;
  int count = fewer ? std::min(all, 1) : all;
  for (int level = 0; level <= parameters.max_level(); ++level) {
    while (count < all &&
           switch_noise(parameters, level, count) > switch_noise(parameters, level, all))
      ++count;
    counts.push_back(count);
  }
  return counts;
}

class Passes {
 public:
  explicit Passes(Analysis& analysis)
      : analysis_(analysis),
        ops_(analysis.program.ops),
        all_(analysis.operations),
        uses_(ops_.size()) {
    for (const Op& op : ops_) {
      const bool keyed = is_rotation(op.kind) || op.kind == OpKind::multiply ||
                         op.kind == OpKind::rotate_hoisted || op.kind == OpKind::switch_key;
      all_.push_back({.a = op.a, .b = op.b, .key = keyed ? op.index : nowhere});
      if (op.kind == OpKind::hoist) all_.back().form.kind = Kind::digits;
      for (const ValueId operand : {op.a, op.b}) {
        if (operand != no_value) ++uses_[operand];
      }
    }
  }

  // Products keep their third part through a tree of sums that holds two or more of them.
  void put_off_relinearisation() {
    std::vector<uint32_t> products(ops_.size());
    const auto in_tree = [&](ValueId id) { return uses_[id] == 1 ? products[id] : 0; };
    uint32_t key = nowhere;
    for (ValueId id = 0; id < ops_.size(); ++id) {
      const Op& op = ops_[id];
      if (op.kind == OpKind::multiply) key = op.index;
      products[id] = is_sum(op.kind) ? in_tree(op.a) + in_tree(op.b) : op.kind == OpKind::multiply;
    }
    for (auto id = static_cast<ValueId>(ops_.size()); id-- > 0;) {
      const bool passes_on = all_[id].form.kind == Kind::three_parts;
      if (passes_on) all_[id].key = nowhere;
      if (!is_sum(ops_[id].kind) || (!passes_on && products[id] < 2)) continue;
      if (!passes_on) all_[id].key = key;
      for (const ValueId operand : {ops_[id].a, ops_[id].b}) {
        if (in_tree(operand) != 0) all_[operand].form.kind = Kind::three_parts;
      }
    }
  }

  // What ModRaise gives is the same small polynomial in every digit, so it can meet their sum.
  void sum_digits() {
    const auto follows_mod_raise = [&](ValueId id) {
      const Op& op = ops_[id];
      return op.kind == OpKind::switch_key && ops_[op.a].kind == OpKind::mod_raise &&
             uses_[op.a] == 1 && op.level == analysis_.program.keys[op.index].level;
    };
    analysis_.summed.flip();
    for (ValueId id = 0; id < ops_.size(); ++id) {
      if (all_[id].key != nowhere && !follows_mod_raise(id)) analysis_.summed[all_[id].key] = false;
    }
    for (ValueId id = 0; id < ops_.size(); ++id) {
      if (all_[id].key != nowhere && analysis_.summed[all_[id].key]) fold(id, all_[id].a);
    }
  }

  // A part stays raised if all its users can take it so, and one of them saves a division by that.
  void put_off_division(size_t part) {
    const bool late = analysis_.techniques.late_division;
    std::vector<bool> may(ops_.size());
    for (ValueId id = 0; id < ops_.size(); ++id) {
      may[id] =
          switches(id) || (late && is_sum(ops_[id].kind) && (may[ops_[id].a] || may[ops_[id].b]));
    }
    std::vector<bool> refused(ops_.size());
    for (auto id = static_cast<ValueId>(ops_.size()); id-- > 0;) {
      const Op& op = ops_[id];
      // Two rescales would each divide again.
      bool accepts = op.kind == OpKind::rescale && uses_[op.a] == 1;
      if (late && is_rotation(op.kind)) accepts = part == 0;
      if (late && is_sum(op.kind))
        accepts = !refused[id] || switches(id) || (may[op.a] && may[op.b]);
      for (const ValueId operand : {all_[id].a, all_[id].b}) {
        if (operand != no_value && !accepts) refused[operand] = true;
      }
    }
    for (ValueId id = 0; id < ops_.size(); ++id) {
      const Op& op = ops_[id];
      const bool comes_raised =
          switches(id) ||
          (is_sum(op.kind) && (all_[op.a].form.raised[part] || all_[op.b].form.raised[part]));
      all_[id].form.raised[part] = comes_raised && !refused[id];
    }
  }

  // A step reads one constant at most, so a sum that relinearises takes no product in.
  void fold_products() {
    const auto is_product = [&](ValueId id) {
      const OpKind kind = ops_[id].kind;
      return uses_[id] == 1 &&
             (kind == OpKind::multiply_plain || kind == OpKind::multiply_constant);
    };
    for (ValueId id = 0; id < ops_.size(); ++id) {
      Operation& sum = all_[id];
      if (ops_[id].kind != OpKind::add || sum.key != nowhere) continue;
      if (is_product(sum.a) && (!is_product(sum.b) || sum.a > sum.b)) std::swap(sum.a, sum.b);
      const std::array<bool, 2> raised = all_[sum.a].form.raised;
      if (is_product(sum.b) && !raised[0] && !raised[1]) fold(id, sum.b);
    }
  }

  void find_last_uses() {
    for (ValueId id = 0; id < ops_.size(); ++id) {
      all_[id].last = ops_[id].kind == OpKind::output ? no_value : id;
      for (const ValueId operand : {all_[id].a, all_[id].b}) {
        if (operand != no_value) all_[operand].last = id;
      }
    }
  }

 private:
  // With the P that all other switches at its level have.
  bool switches(ValueId id) const {
    return all_[id].key != nowhere &&
           analysis_.key(all_[id].key, ops_[id].level).used == analysis_.special[ops_[id].level];
  }

  void fold(ValueId user, ValueId& operand) {
    all_[user].folded = operand;
    all_[operand] = {.form = {.kind = Kind::none}};
    operand = ops_[operand].a;
  }

  Analysis& analysis_;
  const std::vector<Op>& ops_;
  std::vector<Operation>& all_;
  std::vector<uint32_t> uses_;
};

}  // namespace

Analysis::Analysis(const trace::Program& traced, const Techniques& chosen)
    : program(traced),
      techniques(chosen),
      special(special_by_level(program.parameters, techniques.fewer_primes)),
      summed(program.keys.size()) {
  for (const Op& op : program.ops) {
    if (op.kind == OpKind::multiply_i) monomial_level = std::max<int>(monomial_level, op.level);
  }
  Passes passes(*this);
  if (techniques.late_relinearisation) passes.put_off_relinearisation();
  if (techniques.summed_digits) passes.sum_digits();
  for (const size_t part : {0, 1}) passes.put_off_division(part);
  if (techniques.fused_products) passes.fold_products();
  passes.find_last_uses();
}

KeyRef Analysis::key(uint32_t index, int level) const {
  const trace::Key& entry = program.keys[index];
  const int made = ckks::special_limbs(program.parameters, entry.id);
  // A sum of digits has no seed.
  const auto seeded =
      techniques.seeded_keys && !summed[index] ? std::optional(entry.id) : std::nullopt;
  // Taking an inverse into a polynomial would leave it small no longer.
  if (summed[index] || entry.id.kind == ckks::KeyKind::to_sparse)
    return {index, entry.level, made, made, made, seeded};
  return {index, entry.level, special[entry.level], special[level], made, seeded};
}

uint32_t Analysis::plaintext_of(const Op& op) const {
  if (op.kind == OpKind::multiply_i) return monomial_group(program);
  const bool reads = op.kind == OpKind::add_plain || op.kind == OpKind::multiply_plain;
  return reads ? plaintext_group(program, op.index) : nowhere;
}

bool Analysis::is_small(uint32_t group) const {
  const auto long_enough = [&](int level) {
    return static_cast<unsigned>(level + 1) >= techniques.small_from_limbs;
  };
  if (group == monomial_group(program)) return long_enough(monomial_level);
  const trace::Plaintext& text = program.plaintexts[group - plaintext_group(program, 0)];
  // No coefficient is larger than the largest slot, whose two parts may each reach the bound.
  return long_enough(text.level) && text.bound * text.scale <= (wide_modulus >> 2);
}

std::vector<std::vector<Prime>> Analysis::primes_of(ValueId id) const {
  const Form& form = operations[id].form;
  const int level = program.ops[id].level;
  const int count = form.kind == Kind::digits      ? program.parameters.digit_count(level)
                    : form.kind == Kind::two_parts ? 2
                    : form.kind == Kind::none      ? 0
                                                   : 3;
  std::vector<std::vector<Prime>> polys;
  for (int part = 0; part < count; ++part) {
    std::vector<Prime>& primes = polys.emplace_back(level + 1);
    std::iota(primes.begin(), primes.end(), Prime{0});
    const bool raised = form.kind == Kind::digits || (part < 2 && form.raised[part]);
    for (int i = 0; raised && i < special[level]; ++i)
      primes.push_back(static_cast<Prime>(program.parameters.max_level() + 1 + i));
  }
  return polys;
}

}  // namespace fhemem::mapper
