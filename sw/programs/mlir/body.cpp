#include <fmt/core.h>

#include <utility>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/limits.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/parser.hpp"

namespace fhemem::programs::mlir {

Body Parser::run(const Function& function) {
  Body body;
  body.argument_names = function.arguments;
  read_block(body.region, body.argument_names, Code::leave, 0);
  if (!in_.at_end()) in_.expected("an operation");
  if (body.region.arguments.size() != function.signature.inputs.size()) {
    in_.refuse(fmt::format("@{} does not name each of its arguments", function.name));
  }
  body.used.resize(scope_.size());
  for (const uint32_t value : used_) body.used[value] = true;
  return body;
}

void Parser::spend(size_t count) {
  if (count > budget_) in_.refuse("the functions pass the limit on operations");
  budget_ -= count;
}

uint32_t Parser::define(const std::string& name, uint32_t count) {
  spend(count);
  return scope_.define(in_, name, count);
}

// The names of a block's arguments are given, or stand in its label.
void Parser::read_block(Region& region, std::vector<std::string>& names, Code terminator,
                        int depth) {
  depth = deeper(in_, depth);
  const size_t mark = scope_.mark();
  if (names.empty() && in_.peek() == '^') {
    in_.name('^');
    if (in_.accept("(")) {
      read_list(in_, ")", [&] {
        spend(1);
        names.push_back(in_.name('%'));
        in_.expect(":");
        read_type(in_, aliases_);
        in_.skip_location();
      });
    }
    in_.expect(":");
  }
  for (const std::string& name : names) region.arguments.push_back(define(name));
  for (bool ended = false; !ended && !in_.at_end() && in_.peek() != '}';) {
    read_op(region.ops, depth);
    const Code code = region.ops.back().code();
    ended = code == Code::leave || code == Code::yield;
    if (ended && code != terminator) in_.refuse("a function ends in return, and a region in yield");
  }
  if (in_.peek() == '^') in_.refuse("a second block is not supported; use scf.for and scf.if");
  scope_.forget_since(mark);
}

void Parser::read_region(Op& op, std::vector<std::string> names, int depth) {
  in_.expect("{");
  read_block(op.regions.emplace_back(), names, Code::yield, depth);
  in_.expect("}");
}

void Parser::read_op(std::vector<Op>& ops, int depth) {
  Op op;
  op.line = in_.line();
  std::vector<std::pair<std::string, int64_t>> results;
  if (in_.peek() == '%') {
    read_list(in_, "=", [&] {
      std::string name = in_.name('%');
      const int64_t count = in_.accept(":") ? in_.integer() : 1;
      if (count < 1 || count > static_cast<int64_t>(max_ports) || results.size() == max_ports) {
        in_.refuse(fmt::format("an operation has from 1 to {} results", max_ports));
      }
      results.emplace_back(std::move(name), count);
    });
  }
  const bool generic = in_.peek() == '"';
  if (!generic && !in_.at_word()) in_.expected("an operation");
  Cursor start = in_;
  op.definition = &find_operation(start, generic ? io::lower_case(in_.string()) : in_.word());
  generic ? read_generic(op, ops, depth) : read_custom(op, ops, depth);
  in_.skip_location();

  const bool has_body = op.code() == Code::loop || op.code() == Code::pad;
  const size_t regions = has_body ? 1 : op.code() == Code::branch ? 2 : 0;
  if (op.code() == Code::branch && op.regions.size() == 1) op.regions.emplace_back();
  if (op.operands.size() < op.definition->fewest || op.operands.size() > op.definition->most ||
      op.regions.size() != regions) {
    start.refuse(fmt::format("{} is not supported with {} operands and {} regions",
                             op.definition->name, op.operands.size(), op.regions.size()));
  }
  // The second operand of a relinearisation is a key, and keys are worked out anew.
  if (op.code() == Code::keep) op.operands.resize(1);
  used_.insert(used_.end(), op.operands.begin(), op.operands.end());
  for (const auto& [name, count] : results) {
    const uint32_t first = define(name, static_cast<uint32_t>(count));
    for (uint32_t i = 0; i < count; ++i) op.results.push_back(first + i);
  }
  if (results.empty()) spend(1);
  ops.push_back(std::move(op));
}

void Parser::read_generic(Op& op, std::vector<Op>& ops, int depth) {
  in_.expect("(");
  read_list(in_, ")", [&] { read_operand(op); });
  read_properties(in_, aliases_, op.attributes);
  if (in_.accept("(")) {
    read_list(in_, ")", [&] {
      if (op.regions.size() == 2) in_.refuse("no supported operation has three regions");
      read_region(op, {}, depth);
    });
  }
  read_dictionary(in_, aliases_, op.attributes);
  in_.expect(":");
  read_types(op);
  if (op.definition->name == "affine.for") add_affine_bounds(op, ops);
}

void Parser::read_types(Op& op) {
  do {
    if (in_.peek() != '(') {
      op.type = read_type(in_, aliases_);
    } else if (Signature signature = read_signature(in_, aliases_); !signature.results.empty()) {
      op.type = std::move(signature.results.back());
    }
  } while (in_.accept(",") || in_.accept("->") || in_.accept_word("to") || in_.accept_word("into"));
}

// A bound that affine.for gives as a number becomes a constant before the loop.
void Parser::add_bound(Op& loop, std::vector<Op>& ops, int64_t value) {
  Op& constant = ops.emplace_back();
  constant.definition = &find_operation(in_, "arith.constant");
  constant.line = loop.line;
  constant.attributes["value"] =
      attribute_of({static_cast<double>(value)}, {Element::Kind::integer, 64});
  constant.results = {define({})};
  loop.operands.push_back(constant.results[0]);
}

// The generic form has each bound as a map, which must be of the form () -> (NUMBER).
void Parser::add_affine_bounds(Op& loop, std::vector<Op>& ops) {
  const std::vector<uint32_t> carried = std::exchange(loop.operands, {});
  for (const char* name : {"lowerboundmap", "upperboundmap", "step"}) {
    const Attribute* bound = loop.attribute(name);
    if (bound == nullptr || !bound->place) in_.refuse("affine.for needs its bounds and its step");
    Cursor in = *bound->place;
    const bool is_map = in.accept_word("affine_map");
    if (is_map && !(in.accept("<") && in.accept("()") && in.accept("->") && in.accept("("))) {
      in.refuse("in the generic form, the bounds of affine.for must be numbers");
    }
    add_bound(loop, ops, in.integer());
    if (is_map) in.expect(")");
  }
  loop.operands.insert(loop.operands.end(), carried.begin(), carried.end());
}

Body read_body(const Function& function, size_t& budget) {
  return Parser(function, budget).run(function);
}

}  // namespace fhemem::programs::mlir
