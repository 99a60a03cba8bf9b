#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/limits.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/operations.hpp"
#include "fhemem/sw/programs/mlir/scope.hpp"

namespace fhemem::programs::mlir {
namespace {

// In the order of their numbers in the generic form.
constexpr std::array<std::string_view, 10> predicates = {"eq",  "ne",  "slt", "sle", "sgt",
                                                         "sge", "ult", "ule", "ugt", "uge"};
constexpr std::array<const char*, 3> slice_lists = {"static_offsets", "static_sizes",
                                                    "static_strides"};
// They may stand among the operands, and change no value.
constexpr std::array<std::string_view, 7> idle_words = {
    "into", "output_shape", "fastmath", "overflow", "exact", "nneg", "to_nearest_even"};

std::shared_ptr<const Attribute> numbers(std::vector<double> values, Element element = {}) {
  Attribute attribute;
  attribute.kind = Attribute::Kind::numbers;
  attribute.numbers = std::move(values);
  attribute.type.element = element;
  return std::make_shared<const Attribute>(std::move(attribute));
}

class Parser {
 public:
  Parser(const Function& function, size_t& budget)
      : in_(*function.body), aliases_(function.module->part->aliases), budget_(budget) {}

  Body run(const Function& function) {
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

 private:
  void spend(size_t count) {
    if (count > budget_) in_.refuse("the functions pass the limit on operations");
    budget_ -= count;
  }

  uint32_t define(const std::string& name, uint32_t count = 1) {
    spend(count);
    return scope_.define(in_, name, count);
  }

  // The names of a block's arguments are given, or stand in its label.
  void read_block(Region& region, std::vector<std::string>& names, Code terminator, int depth) {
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
      if (ended && code != terminator)
        in_.refuse("a function ends in return, and a region in yield");
    }
    if (in_.peek() == '^') in_.refuse("a second block is not supported; use scf.for and scf.if");
    scope_.forget_since(mark);
  }

  void read_region(Op& op, std::vector<std::string> names, int depth) {
    in_.expect("{");
    read_block(op.regions.emplace_back(), names, Code::yield, depth);
    in_.expect("}");
  }

  void read_op(std::vector<Op>& ops, int depth) {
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
    generic ? read_generic(op, depth) : read_custom(op, ops, depth);
    in_.skip_location();

    const size_t regions = op.code() == Code::loop ? 1 : op.code() == Code::branch ? 2 : 0;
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

  void read_operand(Op& op) { op.operands.push_back(scope_.use(in_)); }

  void read_generic(Op& op, int depth) {
    if (op.definition->name == "affine.for") {
      in_.refuse("affine.for is not supported in the generic form");
    }
    in_.expect("(");
    read_list(in_, ")", [&] { read_operand(op); });
    if (in_.accept("<")) {
      read_dictionary(in_, aliases_, op.attributes);
      in_.expect(">");
    }
    if (in_.accept("(")) {
      read_list(in_, ")", [&] {
        if (op.regions.size() == 2) in_.refuse("no supported operation has three regions");
        read_region(op, {}, depth);
      });
    }
    read_dictionary(in_, aliases_, op.attributes);
    in_.expect(":");
    read_types(op);
  }

  void read_custom(Op& op, std::vector<Op>& ops, int depth) {
    switch (op.code()) {
      case Code::constant:
        read_dictionary(in_, aliases_, op.attributes);
        op.attributes["value"] = read_attribute(in_, aliases_);
        if (in_.peek() == ',') in_.refuse("expected ':'; MLIR has no decimal commas");
        return;
      case Code::loop:
        return read_loop(op, ops, depth);
      case Code::branch:
        read_operand(op);
        if (in_.accept("->")) read_result_types(in_, aliases_);
        read_region(op, {}, depth);
        if (in_.accept_word("else")) read_region(op, {}, depth);
        return read_dictionary(in_, aliases_, op.attributes);
      case Code::broadcast:
        return read_broadcast(op);
      case Code::call:
        op.attributes["callee"] = read_attribute(in_, aliases_);
        break;
      case Code::yield:
      case Code::leave:
        if (in_.peek() != '%' && in_.peek() != '{') return;
        break;
      default:
        break;
    }
    // Only a rotation by an operand has types in two places.
    read_operands(op);
    read_types(op);
    if (op.code() == Code::rotate && op.operands.size() == 2) {
      read_dictionary(in_, aliases_, op.attributes);
      in_.expect(":");
      read_types(op);
    }
  }

  // Up to and with the colon. The forms differ in little but their punctuation.
  void read_operands(Op& op) {
    size_t lists = 0;
    while (!in_.accept(":")) {
      if (in_.peek() == '%') {
        read_operand(op);
      } else if (in_.peek() == '{') {
        read_dictionary(in_, aliases_, op.attributes);
      } else if (in_.peek() == '[') {
        read_indices(op, lists++);
      } else if (in_.at_word()) {
        read_keyword(op);
      } else if (!in_.accept(",") && !in_.accept("(") && !in_.accept(")")) {
        in_.expected("an operand or ':'");
      }
    }
  }

  void read_keyword(Op& op) {
    Cursor start = in_;
    const std::string word = in_.word();
    const auto predicate = std::ranges::find(predicates, word);
    if (op.code() == Code::compare && predicate != predicates.end()) {
      op.attributes["predicate"] = numbers({static_cast<double>(predicate - predicates.begin())});
    } else if (std::ranges::find(idle_words, word) == idle_words.end()) {
      start.expected("an operand or ':'");
    }
    if (in_.touches('<')) in_.enclosed();
  }

  void read_indices(Op& op, size_t list) {
    if (op.code() == Code::reshape) return static_cast<void>(in_.enclosed());
    const bool slice = op.code() == Code::extract_slice || op.code() == Code::insert_slice;
    if (slice && list >= slice_lists.size()) in_.expected("':'");
    std::vector<double> entries;
    in_.expect("[");
    read_list(in_, "]", [&] {
      const bool fixed = slice && in_.peek() != '%';
      entries.push_back(fixed ? static_cast<double>(in_.integer()) : dynamic);
      if (!fixed) read_operand(op);
    });
    if (slice) op.attributes[slice_lists.at(list)] = numbers(std::move(entries));
  }

  void read_types(Op& op) {
    do {
      if (in_.peek() != '(') {
        op.type = read_type(in_, aliases_);
      } else if (Signature signature = read_signature(in_, aliases_); !signature.results.empty()) {
        op.type = std::move(signature.results.back());
      }
    } while (in_.accept(",") || in_.accept("->") || in_.accept_word("to") ||
             in_.accept_word("into"));
  }

  // A bound that affine.for gives as a number becomes a constant before the loop.
  void add_bound(Op& loop, std::vector<Op>& ops, int64_t value) {
    Op& constant = ops.emplace_back();
    constant.definition = &find_operation(in_, "arith.constant");
    constant.line = loop.line;
    constant.attributes["value"] =
        numbers({static_cast<double>(value)}, {Element::Kind::integer, 64});
    constant.results = {define({})};
    loop.operands.push_back(constant.results[0]);
  }

  void read_loop(Op& op, std::vector<Op>& ops, int depth) {
    const auto read_bound = [&] {
      in_.peek() == '%' ? read_operand(op) : add_bound(op, ops, in_.integer());
    };
    std::vector<std::string> names = {in_.name('%')};
    in_.expect("=");
    read_bound();
    in_.expect_word("to");
    read_bound();
    in_.accept_word("step") ? read_bound() : add_bound(op, ops, 1);
    if (in_.accept_word("iter_args")) {
      in_.expect("(");
      read_list(in_, ")", [&] {
        spend(1);
        names.push_back(in_.name('%'));
        in_.expect("=");
        read_operand(op);
      });
    }
    if (in_.accept("->")) read_result_types(in_, aliases_);
    if (in_.accept(":")) read_type(in_, aliases_);
    read_region(op, std::move(names), depth);
    read_dictionary(in_, aliases_, op.attributes);
  }

  void read_broadcast(Op& op) {
    for (const std::string_view side : {"ins", "outs"}) {
      in_.expect_word(side);
      in_.expect("(");
      read_operand(op);
      in_.expect(":");
      op.type = read_type(in_, aliases_);
      in_.expect(")");
    }
    in_.expect_word("dimensions");
    in_.expect("=");
    op.attributes["dimensions"] = read_attribute(in_, aliases_);
    read_dictionary(in_, aliases_, op.attributes);
  }

  Cursor in_;
  const Aliases& aliases_;
  size_t& budget_;
  Scope scope_;
  std::vector<uint32_t> used_;
};

}  // namespace

Body read_body(const Function& function, size_t& budget) {
  return Parser(function, budget).run(function);
}

}  // namespace fhemem::programs::mlir
