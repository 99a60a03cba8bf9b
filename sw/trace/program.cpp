#include "fhemem/sw/trace/program.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "fhemem/sw/trace/tracer.hpp"

namespace fhemem::trace {
namespace {

constexpr std::array<std::string_view, op_kind_count> names = {"input",
                                                               "output",
                                                               "add",
                                                               "sub",
                                                               "negate",
                                                               "multiply",
                                                               "add_plain",
                                                               "multiply_plain",
                                                               "add_constant",
                                                               "multiply_constant",
                                                               "multiply_i",
                                                               "rescale",
                                                               "drop",
                                                               "set_scale",
                                                               "rotate",
                                                               "conjugate",
                                                               "hoist",
                                                               "rotate_hoisted",
                                                               "switch_key",
                                                               "mod_raise",
                                                               "to_coefficients",
                                                               "to_evaluations"};

bool uses_key(OpKind kind) {
  return kind == OpKind::multiply || kind == OpKind::rotate || kind == OpKind::conjugate ||
         kind == OpKind::rotate_hoisted || kind == OpKind::switch_key;
}

// Rebuilds a table from the entries that are asked for, in the order of first use.
template <class Entry>
class Compactor {
 public:
  explicit Compactor(std::vector<Entry>& table)
      : table_(table), old_(std::move(table)), index_(old_.size(), no_value) {
    table_.clear();
  }

  uint32_t keep(uint32_t old_index) {
    uint32_t& index = index_[old_index];
    if (index == no_value) {
      index = static_cast<uint32_t>(table_.size());
      table_.push_back(std::move(old_[old_index]));
    }
    return index;
  }

 private:
  std::vector<Entry>& table_;
  std::vector<Entry> old_;
  std::vector<uint32_t> index_;
};

void compact_tables(Program& program) {
  for (Key& key : program.keys) key.level = 0;
  Compactor keys(program.keys);
  Compactor plaintexts(program.plaintexts);
  Compactor constants(program.constants);
  for (Op& op : program.ops) {
    if (uses_key(op.kind)) {
      op.index = keys.keep(op.index);
      int& level = program.keys[op.index].level;
      level = std::max<int>(level, op.level);
    } else if (op.kind == OpKind::add_plain || op.kind == OpKind::multiply_plain) {
      op.index = plaintexts.keep(op.index);
    } else if (op.kind == OpKind::add_constant || op.kind == OpKind::multiply_constant) {
      op.index = constants.keep(op.index);
    }
  }
  Compactor vectors(program.vectors);
  for (Plaintext& plaintext : program.plaintexts) plaintext.vector = vectors.keep(plaintext.vector);
}

}  // namespace

std::string_view name(OpKind kind) { return names.at(static_cast<size_t>(kind)); }

double bound_of(const Slots& slots) {
  double bound = 0;
  for (const auto& slot : slots)
    bound = std::max({bound, std::fabs(slot.real()), std::fabs(slot.imag())});
  return bound;
}

std::map<std::string, uint64_t> count_ops(const Program& program) {
  std::array<uint64_t, op_kind_count> counts{};
  for (const Op& op : program.ops) ++counts.at(static_cast<size_t>(op.kind));
  std::map<std::string, uint64_t> named;
  for (size_t kind = 0; kind < op_kind_count; ++kind) {
    if (counts.at(kind) != 0) named.emplace(names.at(kind), counts.at(kind));
  }
  return named;
}

std::vector<bool> live_ops(const std::vector<Op>& ops) {
  std::vector<bool> live(ops.size());
  for (size_t i = ops.size(); i-- > 0;) {
    const Op& op = ops[i];
    if (op.kind == OpKind::input || op.kind == OpKind::output) live[i] = true;
    if (!live[i]) continue;
    if (op.a != no_value) live[op.a] = true;
    if (op.b != no_value) live[op.b] = true;
  }
  return live;
}

void remove_dead_ops(Program& program) {
  std::vector<Op>& ops = program.ops;
  const std::vector<bool> live = live_ops(ops);
  std::vector<ValueId> renumbered(ops.size(), no_value);
  ValueId next = 0;
  for (size_t i = 0; i < ops.size(); ++i) {
    if (!live[i]) continue;
    Op op = ops[i];
    if (op.a != no_value) op.a = renumbered[op.a];
    if (op.b != no_value) op.b = renumbered[op.b];
    renumbered[i] = next;
    ops[next++] = op;
  }
  ops.resize(next);
  for (Port& port : program.inputs) port.op = renumbered[port.op];
  for (Port& port : program.outputs) port.op = renumbered[port.op];
  compact_tables(program);
}

}  // namespace fhemem::trace
