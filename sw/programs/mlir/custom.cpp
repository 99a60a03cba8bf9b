#include <algorithm>
#include <array>
#include <span>

#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/parser.hpp"

namespace fhemem::programs::mlir {
namespace {

// In the order of their numbers in the generic form.
constexpr std::array<std::string_view, 10> predicates = {"eq",  "ne",  "slt", "sle", "sgt",
                                                         "sge", "ult", "ule", "ugt", "uge"};
constexpr std::array<std::string_view, 16> real_predicates = {
    "false", "oeq", "ogt", "oge", "olt", "ole", "one", "ord",
    "ueq",   "ugt", "uge", "ult", "ule", "une", "uno", "true"};
constexpr std::array<const char*, 3> slice_lists = {"static_offsets", "static_sizes",
                                                    "static_strides"};
// They may stand among the operands, and change no value.
constexpr std::array<std::string_view, 7> idle_words = {
    "into", "output_shape", "fastmath", "overflow", "exact", "nneg", "to_nearest_even"};

}  // namespace

void Parser::read_custom(Op& op, std::vector<Op>& ops, int depth) {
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
    case Code::pad:
      return read_pad(op, depth);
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
  if (op.definition->name == "ckks.rotate" && op.operands.size() == 2) {
    read_dictionary(in_, aliases_, op.attributes);
    in_.expect(":");
    read_types(op);
  }
}

// Up to and with the colon. The forms differ in little but their punctuation.
void Parser::read_operands(Op& op) {
  size_t lists = 0;
  while (!in_.accept(":")) {
    if (in_.peek() == '%') {
      read_operand(op);
    } else if (in_.peek() == '{') {
      read_dictionary(in_, aliases_, op.attributes);
    } else if (in_.peek() == '<') {
      read_properties(in_, aliases_, op.attributes);
    } else if (in_.peek() == '[') {
      read_indices(op, lists++);
    } else if (in_.at_word()) {
      read_keyword(op);
    } else if (!in_.accept(",") && !in_.accept("(") && !in_.accept(")")) {
      in_.expected("an operand or ':'");
    }
  }
}

void Parser::read_keyword(Op& op) {
  Cursor start = in_;
  const std::string word = in_.word();
  std::span<const std::string_view> known;
  if (op.code() == Code::compare) known = predicates;
  if (op.code() == Code::compare_reals) known = real_predicates;
  if (const auto predicate = std::ranges::find(known, word); predicate != known.end()) {
    op.attributes["predicate"] = attribute_of({static_cast<double>(predicate - known.begin())});
  } else if (word == "site" && op.definition->group == Group::storage) {
    op.attributes["site_id"] = attribute_of({static_cast<double>(in_.integer())});
    if (in_.peek() == '<') in_.enclosed();
  } else if (std::ranges::find(idle_words, word) == idle_words.end()) {
    start.expected("an operand or ':'");
  }
  if (in_.touches('<')) in_.enclosed();
}

void Parser::read_indices(Op& op, size_t list) {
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
  if (slice) op.attributes[slice_lists.at(list)] = attribute_of(std::move(entries));
}

void Parser::read_loop(Op& op, std::vector<Op>& ops, int depth) {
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

void Parser::read_broadcast(Op& op) {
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

void Parser::read_pad(Op& op, int depth) {
  read_operand(op);
  in_.accept_word("nofold");
  for (const std::string side : {"low", "high"}) {
    in_.expect_word(side);
    op.attributes["static_" + side] = read_attribute(in_, aliases_);
  }
  read_region(op, {}, depth);
  read_dictionary(in_, aliases_, op.attributes);
  in_.expect(":");
  read_types(op);
}

}  // namespace fhemem::programs::mlir
