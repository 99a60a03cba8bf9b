#include "fhemem/sw/programs/mlir/types.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/limits.hpp"

namespace fhemem::programs::mlir {
namespace {

using Kind = Element::Kind;

constexpr int64_t max_count = int64_t{1} << 40;

template <class Table>
const typename Table::mapped_type& look_up(Cursor& in, const Table& table, char sigil,
                                           const std::string& name) {
  if (const auto place = table.find(name); place != table.end()) return place->second;
  constexpr size_t tried = 1000;
  std::vector<std::string> names;
  for (const auto& entry : table) {
    if (names.size() < tried) names.push_back(sigil + entry.first);
  }
  in.refuse(fmt::format("the alias {}{} is not defined; {}", sigil, name,
                        suggest(sigil + name, names, "it is defined above its first use")));
}

// The name of a dialect's type or attribute has a dot, or else a body.
bool is_alias(const Cursor& in, const std::string& name) {
  return name.find('.') == std::string::npos && !in.touches('<');
}

Element builtin_element(Cursor& in, const std::string& name) {
  if (name == "index") return {Kind::integer, 64};
  if (name == "f16") return {Kind::real, 16};
  if (name == "f32") return {Kind::real, 32};
  if (name == "f64") return {Kind::real, 64};
  const size_t digit = std::min(name.find_first_of("0123456789"), name.size());
  const std::string_view prefix = std::string_view(name).substr(0, digit);
  int bits = 0;
  const char* end = name.data() + name.size();
  const bool counted = std::from_chars(name.data() + digit, end, bits).ptr == end && bits > 0;
  if (counted && bits <= 64 && (prefix == "i" || prefix == "si" || prefix == "ui")) {
    return {Kind::integer, static_cast<uint8_t>(bits), prefix == "ui"};
  }
  if (digit == name.size() && name != "none" && in.peek() != '<') {
    in.refuse(fmt::format("'{}' is not a type", name));
  }
  return {};
}

Kind dialect_kind(const std::string& name) {
  if (name == "preprocessing.storage") return Kind::storage;
  if (name == "kernel.prepared_linear_transform") return Kind::transform;
  if (!name.starts_with("lwe.")) return Kind::other;
  if (name.ends_with("_ciphertext")) return Kind::cipher;
  if (name.ends_with("_plaintext")) return Kind::plain;
  return name.ends_with("_key") ? Kind::key : Kind::other;
}

Type read_tensor(Cursor& in, const Aliases& aliases, int depth) {
  Shape shape;
  bool ranked = true;
  int64_t count = 1;
  while (in.at_number() || in.peek() == '?' || in.peek() == '*') {
    if (in.accept("*")) {
      ranked = false;
    } else {
      const bool open = in.accept("?");
      const int64_t size = open ? 1 : in.integer();
      if (size < 0 || size > max_count / count || shape.size() == max_rank) {
        in.refuse(
            fmt::format("a tensor may have at most {} dimensions and 2^40 elements", max_rank));
      }
      shape.push_back(open ? Type::open : size);
      count *= std::max<int64_t>(size, 1);
    }
    if (!in.accept("x") && !in.accept("X")) in.expected("'x'");
  }
  Type type = read_type(in, aliases, depth);
  if (!in.at_end() && !in.accept(",")) in.expected("'>'");
  const Kind kind = type.element.kind;
  const bool holdable = type.element.is_number() || kind == Kind::cipher || kind == Kind::plain;
  if (!ranked || !holdable || type.is_tensor) type.element = {};
  type.is_tensor = true;
  type.shape = std::move(shape);
  return type;
}

}  // namespace

void Facts::merge(const Facts& other) {
  degree = std::max(degree, other.degree);
  log_n = std::max(log_n, other.log_n);
  foreign_encoding = foreign_encoding || other.foreign_encoding;
  entry = entry || other.entry;
}

bool is_foreign_encoding(std::string_view name) {
  const std::string lower = io::lower_case(name);
  return lower.starts_with("lwe.") && lower.ends_with("_encoding") &&
         lower != "lwe.inverse_canonical_encoding";
}

size_t count_of(const Shape& shape) {
  size_t count = 1;
  for (const int64_t size : shape) count *= static_cast<size_t>(size);
  return count;
}

bool Type::is_fixed() const { return std::ranges::count(shape, open) == 0; }

bool Type::admits(const Shape& sizes) const {
  return std::ranges::equal(shape, sizes, [](int64_t a, int64_t b) { return a == open || a == b; });
}

const Type& Aliases::type(Cursor& in, const std::string& name) const {
  return look_up(in, types, '!', name);
}

std::shared_ptr<const Attribute> Aliases::attribute(Cursor& in, const std::string& name) const {
  return look_up(in, attributes, '#', name);
}

Facts read_facts(Cursor& in, const Aliases& aliases) {
  Facts facts;
  if (in.peek() != '<') return facts;
  for (Cursor body = in.enclosed(); !body.at_end();) {
    const char c = body.peek();
    if (c == '"') {
      body.string();
    } else if (c == '#' || c == '!') {
      const std::string name = body.name(c);
      if (is_alias(body, name)) {
        facts.merge(c == '!' ? aliases.type(body, name).facts
                             : aliases.attribute(body, name)->facts);
      } else if (is_foreign_encoding(name)) {
        facts.foreign_encoding = true;
      }
    } else if (body.accept("**")) {
      facts.merge({.degree = body.integer()});
    } else if (!body.at_word()) {
      body.skip_character();
    } else if (body.word() == "logn" && body.accept("=")) {
      facts.merge({.log_n = body.integer()});
    }
  }
  return facts;
}

Type read_type(Cursor& in, const Aliases& aliases, int depth) {
  depth = deeper(in, depth);
  Type type;
  if (in.peek() == '(') {
    read_signature(in, aliases, depth);
  } else if (in.peek() == '!') {
    const std::string name = in.name('!');
    if (is_alias(in, name)) return aliases.type(in, name);
    type.element = {dialect_kind(io::lower_case(name))};
    type.facts = read_facts(in, aliases);
  } else if (in.peek() == '<') {
    // An operation leaves out the name of the only type that it can have.
    type.facts = read_facts(in, aliases);
  } else if (!in.at_word()) {
    in.expected("a type");
  } else if (const std::string name = in.word(); name == "tensor" && in.peek() == '<') {
    Cursor body = in.enclosed();
    return read_tensor(body, aliases, depth);
  } else {
    type.element = builtin_element(in, name);
    if (in.peek() == '<') in.enclosed();
  }
  return type;
}

std::vector<Type> read_result_types(Cursor& in, const Aliases& aliases, int depth) {
  if (!in.accept("(")) return {read_type(in, aliases, depth)};
  std::vector<Type> types;
  read_list(in, ")", [&] {
    types.push_back(read_type(in, aliases, depth));
    if (types.size() > max_ports) {
      in.refuse(fmt::format("a list passes the limit of {} types", max_ports));
    }
  });
  return types;
}

Signature read_signature(Cursor& in, const Aliases& aliases, int depth) {
  if (in.peek() != '(') in.expected("'('");
  Signature signature;
  signature.inputs = read_result_types(in, aliases, depth);
  in.expect("->");
  signature.results = read_result_types(in, aliases, depth);
  return signature;
}

}  // namespace fhemem::programs::mlir
