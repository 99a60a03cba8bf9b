#include "fhemem/sw/programs/mlir/attributes.hpp"

#include <fmt/core.h>

#include <bit>
#include <cfloat>
#include <charconv>
#include <cmath>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs::mlir {
namespace {

template <class Number, class... Base>
bool parses(std::string_view text, Number& value, Base... base) {
  const auto [stop, error] =
      std::from_chars(text.data(), text.data() + text.size(), value, base...);
  return error == std::errc{} && stop == text.data() + text.size();
}

double half_precision(uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double size = exponent == 31  ? HUGE_VAL
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(1024 + fraction, exponent - 25);
  return (bits >> 15 & 1) == 0 ? size : -size;
}

double from_bits(Cursor& in, uint64_t bits, Element element) {
  if (element.kind != Element::Kind::real) return wrapped(static_cast<int64_t>(bits), element);
  const double value = element.bits == 64   ? std::bit_cast<double>(bits)
                       : element.bits == 32 ? std::bit_cast<float>(static_cast<uint32_t>(bits))
                                            : half_precision(bits);
  if (!std::isfinite(value)) in.refuse(fmt::format("0x{:X} is not a finite number", bits));
  return value;
}

// An element of no kind takes any number as it stands.
double number_of_type(Cursor& in, std::string_view literal, Element element) {
  const std::string lower = io::lower_case(literal.substr(literal.starts_with('+') ? 1 : 0));
  if (lower == "true" || lower == "false") return lower == "true" ? 1 : 0;
  uint64_t bits = 0;
  if (lower.starts_with("0x") && parses(std::string_view(lower).substr(2), bits, 16)) {
    const int width = element.is_number() ? element.bits : 64;
    if (std::bit_width(bits) <= static_cast<unsigned>(width)) return from_bits(in, bits, element);
  }
  double value = 0;
  if (!parses(lower, value)) in.refuse(shown(literal) + " is not a number of its type");
  if (element.kind == Element::Kind::integer) {
    const double range = std::ldexp(1, element.bits);
    if (value != std::round(value) || value < -range / 2 || value >= range) {
      in.refuse(fmt::format("{} is not a whole number of {} bits", shown(literal), element.bits));
    }
    // A larger one may be a prime, which nothing computes with.
    return std::fabs(value) < 0x1p62 ? wrapped(static_cast<int64_t>(value), element) : value;
  }
  value = narrowed(value, element);
  if (!std::isfinite(value)) in.refuse(shown(literal) + " is not a finite number of its type");
  return value;
}

double read_element(Cursor& in, Element element) {
  return in.at_word() ? number_of_type(in, in.word(), element)
                      : number_of_type(in, in.number(), element);
}

void read_rows(Cursor& in, const Type& type, size_t dimension, std::vector<double>& numbers) {
  if (dimension == type.shape.size()) return numbers.push_back(read_element(in, type.element));
  in.expect("[");
  int64_t count = 0;
  read_list(in, "]", [&] {
    read_rows(in, type, dimension + 1, numbers);
    ++count;
  });
  if (count == type.shape[dimension]) return;
  in.refuse(fmt::format("a list has {} entries, but its tensor has {}{}", count,
                        type.shape[dimension],
                        count > type.shape[dimension] ? "; MLIR has no decimal commas" : ""));
}

void read_dense(Cursor body, Attribute& attribute) {
  const Type& type = attribute.type;
  if (!type.is_tensor || !type.is_fixed() || !type.element.is_number()) return;
  attribute.kind = Attribute::Kind::numbers;
  if (body.peek() == '"') {
    const std::string_view hex = body.string();
    if (io::lower_case(hex.substr(0, 2)) != "0x") body.refuse("a dense string must start with 0x");
    attribute.numbers = decode_elements(body, hex.substr(2), type);
  } else if (body.peek() == '[') {
    read_rows(body, type, 0, attribute.numbers);
  } else if (!body.at_end() || count_of(type.shape) != 0) {
    attribute.numbers = {read_element(body, type.element)};
  }
  if (body.peek() == ',') body.refuse("expected one number; MLIR has no decimal commas");
  if (!body.at_end()) body.expected("'>'");
}

void read_array(Cursor body, const Aliases& aliases, Attribute& attribute) {
  const Element element = read_type(body, aliases).element;
  attribute.kind = Attribute::Kind::numbers;
  if (body.accept(":")) {
    do attribute.numbers.push_back(read_element(body, element));
    while (body.accept(","));
  }
  if (!body.at_end()) body.expected("'>'");
}

// One that starts with a word.
void read_worded(Cursor& in, const Aliases& aliases, Attribute& attribute) {
  const std::string word = in.word();
  if (word == "true" || word == "false") {
    attribute.kind = Attribute::Kind::numbers;
    attribute.numbers = {word == "true" ? 1.0 : 0.0};
    attribute.type.element = {Element::Kind::integer, 1};
    if (in.accept(":")) read_type(in, aliases);
  } else if (word == "nan" || word == "inf") {
    in.refuse(word + " is not a finite number");
  } else if (word == "array") {
    read_array(in.enclosed(), aliases, attribute);
  } else if (word == "dense" || word == "dense_resource") {
    Cursor body = in.enclosed();
    in.expect(":");
    attribute.type = read_type(in, aliases);
    if (word == "dense") return read_dense(body, attribute);
    attribute.kind = Attribute::Kind::resource;
    attribute.text = body.peek() == '"' ? io::lower_case(body.string()) : body.word();
  } else {
    // A type, an affine map, a location or the like.
    while (in.touches('<') || in.touches('(') || in.touches('[')) in.enclosed();
    if (in.accept(":")) read_type(in, aliases);
  }
}

void read_entries(Cursor& in, std::string_view close, const Aliases& aliases, Dictionary& entries,
                  int depth) {
  constexpr size_t most_entries = 1024;
  read_list(in, close, [&] {
    const std::string key = in.peek() == '"' ? io::lower_case(in.string()) : in.word();
    auto value =
        in.accept("=") ? read_attribute(in, aliases, depth) : std::make_shared<Attribute>();
    if (!entries.emplace(key, std::move(value)).second) {
      in.refuse(fmt::format("the attribute {} is given twice", shown(key)));
    }
    if (entries.size() > most_entries) {
      in.refuse(fmt::format("an operation passes the limit of {} attributes", most_entries));
    }
  });
}

}  // namespace

double narrowed(double real, Element element) {
  if (element.kind != Element::Kind::real || element.bits == 64) return real;
  return std::fabs(real) <= FLT_MAX ? static_cast<float>(real) : HUGE_VAL;
}

double wrapped(int64_t integer, Element element) {
  if (element.bits == 0) return static_cast<double>(integer);
  const int spare = 64 - element.bits;
  const uint64_t high = static_cast<uint64_t>(integer) << spare;
  // A truth value is 0 or 1.
  return element.is_unsigned || element.bits == 1
             ? static_cast<double>(high >> spare)
             : static_cast<double>(static_cast<int64_t>(high) >> spare);
}

std::vector<double> decode_elements(Cursor& in, std::string_view hex, const Type& type) {
  const size_t width = type.element.bits / 4;
  if (type.element.bits % 8 != 0 || !type.element.is_number()) {
    in.refuse("elements in hexadecimal must be numbers of whole bytes");
  }
  if (hex.size() != width && hex.size() != width * count_of(type.shape)) {
    in.refuse(fmt::format("the constant has {} hexadecimal digits, but its tensor takes {}",
                          hex.size(), width * count_of(type.shape)));
  }
  std::vector<double> numbers;
  for (; !hex.empty(); hex.remove_prefix(width)) {
    uint64_t bits = 0;
    for (size_t i = 0; i < width; i += 2) {
      uint64_t byte = 0;
      if (!parses(hex.substr(i, 2), byte, 16)) in.refuse("the constant is not hexadecimal");
      bits |= byte << 4 * i;
    }
    numbers.push_back(from_bits(in, bits, type.element));
  }
  return numbers;
}

std::shared_ptr<const Attribute> read_attribute(Cursor& in, const Aliases& aliases, int depth) {
  depth = deeper(in, depth);
  Attribute attribute;
  const char first = in.peek();
  attribute.place = in;
  if (first == '#') {
    const std::string name = in.name('#');
    if (name.find('.') == std::string::npos && !in.touches('<')) return aliases.attribute(in, name);
    attribute.facts = read_facts(in, aliases);
    attribute.facts.foreign_encoding |= is_foreign_encoding(name);
    if (in.accept(":")) read_type(in, aliases, depth);
  } else if (in.accept("[")) {
    attribute.kind = Attribute::Kind::numbers;
    read_list(in, "]", [&] {
      const auto item = read_attribute(in, aliases, depth);
      attribute.facts.entry |= item->kind == Attribute::Kind::text && item->text == "entry";
      if (item->numbers.size() != 1) attribute.kind = Attribute::Kind::other;
      if (attribute.kind == Attribute::Kind::numbers) attribute.numbers.push_back(item->numbers[0]);
    });
    if (attribute.kind != Attribute::Kind::numbers) attribute.numbers.clear();
  } else if (first == '{') {
    Dictionary entries;
    read_dictionary(in, aliases, entries, depth);
    if (const Attribute* roles = find(entries, "roles")) attribute.facts = roles->facts;
  } else if (first == '"' || first == '@') {
    attribute.kind = Attribute::Kind::text;
    attribute.text = first == '@' ? in.name('@') : in.string();
    while (in.accept("::")) attribute.text += "::" + in.name('@');
    if (first == '"' && in.accept(":")) read_type(in, aliases, depth);
  } else if (first == '(') {
    attribute.kind = Attribute::Kind::signature;
    attribute.signature = read_signature(in, aliases, depth);
  } else if (first == '!' || first == '<') {
    attribute.facts = read_type(in, aliases, depth).facts;
  } else if (in.at_number()) {
    const std::string_view literal = in.number();
    if (in.accept(":")) attribute.type = read_type(in, aliases, depth);
    attribute.kind = Attribute::Kind::numbers;
    attribute.numbers = {number_of_type(in, literal, attribute.type.element)};
  } else if (in.at_word()) {
    read_worded(in, aliases, attribute);
  } else {
    in.expected("an attribute");
  }
  return std::make_shared<const Attribute>(std::move(attribute));
}

void read_dictionary(Cursor& in, const Aliases& aliases, Dictionary& entries, int depth) {
  if (in.accept("{")) read_entries(in, "}", aliases, entries, depth);
}

void read_properties(Cursor& in, const Aliases& aliases, Dictionary& entries) {
  if (!in.accept("<")) return;
  if (in.peek() != '{') return read_entries(in, ">", aliases, entries, 0);
  read_dictionary(in, aliases, entries);
  in.expect(">");
}

std::shared_ptr<const Attribute> attribute_of(std::vector<double> values, Element element) {
  Attribute attribute;
  attribute.kind = Attribute::Kind::numbers;
  attribute.numbers = std::move(values);
  attribute.type.element = element;
  return std::make_shared<const Attribute>(std::move(attribute));
}

const Attribute* find(const Dictionary& entries, std::string_view name) {
  const auto place = entries.find(name);
  return place == entries.end() ? nullptr : place->second.get();
}

}  // namespace fhemem::programs::mlir
