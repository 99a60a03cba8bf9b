#pragma once

#include "fhemem/sw/programs/mlir/operations.hpp"
#include "fhemem/sw/programs/mlir/scope.hpp"

namespace fhemem::programs::mlir {

// Reads a function's body. body.cpp has its blocks and the generic form of an operation, and
// custom.cpp the custom forms.
class Parser {
 public:
  Parser(const Function& function, size_t& budget)
      : in_(*function.body), aliases_(function.module->part->aliases), budget_(budget) {}

  Body run(const Function& function);

 private:
  void spend(size_t count);
  uint32_t define(const std::string& name, uint32_t count = 1);
  void read_block(Region& region, std::vector<std::string>& names, Code terminator, int depth);
  void read_region(Op& op, std::vector<std::string> names, int depth);
  void read_op(std::vector<Op>& ops, int depth);
  void read_operand(Op& op) { op.operands.push_back(scope_.use(in_)); }
  void read_generic(Op& op, std::vector<Op>& ops, int depth);
  void read_types(Op& op);
  void add_bound(Op& loop, std::vector<Op>& ops, int64_t value);
  void add_affine_bounds(Op& loop, std::vector<Op>& ops);

  void read_custom(Op& op, std::vector<Op>& ops, int depth);
  void read_operands(Op& op);
  void read_keyword(Op& op);
  void read_indices(Op& op, size_t list);
  void read_loop(Op& op, std::vector<Op>& ops, int depth);
  void read_broadcast(Op& op);
  void read_pad(Op& op, int depth);

  Cursor in_;
  const Aliases& aliases_;
  size_t& budget_;
  Scope scope_;
  std::vector<uint32_t> used_;
};

}  // namespace fhemem::programs::mlir
