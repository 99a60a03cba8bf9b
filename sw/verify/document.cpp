#include "fhemem/sw/verify/document.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/value.hpp>
#include <boost/json/value_stack.hpp>
#include <charconv>
#include <cmath>
#include <optional>
#include <set>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::verify {
namespace {

namespace json = boost::json;

constexpr size_t max_depth = 32;

// Builds a document in which numbers stay text. Boost 1.81 can read a real a few units in the last
// place off, and those digits are part of what is checked.
struct TextNumbers {
  using Error = json::error_code;
  using Text = json::string_view;

  static constexpr size_t max_object_size = json::object::max_size();
  static constexpr size_t max_array_size = json::array::max_size();
  static constexpr size_t max_key_size = json::string::max_size();
  static constexpr size_t max_string_size = json::string::max_size();

  bool on_document_begin(Error&) { return stack.reset(), true; }
  static bool on_document_end(Error&) { return true; }
  bool on_object_begin(Error&) { return keys.emplace_back(), true; }
  bool on_object_end(size_t n, Error&) { return keys.pop_back(), stack.push_object(n), true; }
  static bool on_array_begin(Error&) { return true; }
  bool on_array_end(size_t n, Error&) { return stack.push_array(n), true; }
  bool on_key_part(Text part, size_t, Error&) { return key += part, true; }
  bool on_key(Text last, size_t, Error&) {
    key += last;
    if (!keys.back().insert(key).second) repeated_key = key;
    stack.push_key(std::exchange(key, {}));
    return true;
  }
  bool on_string_part(Text part, size_t, Error&) { return stack.push_chars(part), true; }
  bool on_string(Text last, size_t, Error&) { return stack.push_string(last), true; }
  bool on_number_part(Text part, Error&) { return stack.push_chars(part), true; }
  bool on_int64(int64_t, Text last, Error&) { return stack.push_string(last), true; }
  bool on_uint64(uint64_t, Text last, Error&) { return stack.push_string(last), true; }
  bool on_double(double, Text last, Error&) { return stack.push_string(last), true; }
  bool on_bool(bool value, Error&) { return stack.push_bool(value), true; }
  bool on_null(Error&) { return stack.push_null(), true; }
  static bool on_comment_part(Text, Error&) { return true; }
  static bool on_comment(Text, Error&) { return true; }

  json::value_stack stack;
  std::string key;
  std::vector<std::set<std::string>> keys;  // of each open object
  std::optional<std::string> repeated_key;
};

template <typename Number>
std::optional<Number> parse(const json::value& value) {
  const json::string* text = value.if_string();
  if (text == nullptr) return std::nullopt;
  Number number{};
  const auto [end, error] = std::from_chars(text->begin(), text->end(), number);
  if (error != std::errc{} || end != text->end()) return std::nullopt;
  return number;
}

bool holds_numbers(const json::value& value) {
  if (const json::array* array = value.if_array()) {
    return std::ranges::any_of(*array, [](const json::value& element) {
      return parse<double>(element) || holds_numbers(element);
    });
  }
  const json::object* object = value.if_object();
  return object != nullptr && std::ranges::any_of(*object, [](const auto& field) {
           return holds_numbers(field.value());
         });
}

}  // namespace

Document::Document(std::string_view bytes, std::string name) : name_(std::move(name)) {
  const std::string text = io::decode_text(bytes, name_);
  json::parse_options options;
  options.max_depth = max_depth;
  // Comments stay refused: Boost 1.81 reports an error in one at a place beyond the text.
  options.allow_trailing_commas = true;
  json::basic_parser<TextNumbers> parser(options);
  json::error_code error;
  const size_t used = parser.write_some(false, text.data(), text.size(), error);
  if (error || used != text.size()) {
    const std::string_view before(text.data(), used);
    const std::string cause =
        error == json::error::too_deep
            ? fmt::format("the nesting is deeper than the limit of {}", max_depth)
            : "this is not JSON: " + (error ? error.message() : "text follows the document");
    throw InputError(fmt::format("{}:{}:{}: {}", name_, std::ranges::count(before, '\n') + 1,
                                 used - before.rfind('\n'), cause));
  }
  if (const auto& key = parser.handler().repeated_key) {
    throw InputError(fmt::format("{}: an object has the field \"{}\" twice", name_, *key));
  }
  root_ = std::make_unique<json::value>(parser.handler().stack.release());
}

Document::~Document() = default;

void Node::fail(std::string_view cause) const {
  throw InputError(
      fmt::format("{}: {} {}", document_->name(), path_.empty() ? "the document" : path_, cause));
}

bool Node::has(std::string_view field) const {
  if (!value_->is_object()) fail("must be an object");
  return value_->get_object().contains(field);
}

Node Node::operator[](std::string_view field) const {
  std::string path = path_.empty() ? std::string(field) : fmt::format("{}.{}", path_, field);
  if (!has(field)) {
    std::string cause = "is missing";
    for (const json::key_value_pair& other : value_->get_object()) {
      if (io::lower_case(io::trim(other.key())) != io::lower_case(field)) continue;
      cause = fmt::format("is missing; \"{}\" differs in letter case or spaces",
                          std::string_view(other.key()));
    }
    Node(*document_, *value_, path).fail(cause);
  }
  return {*document_, value_->get_object().at(field), std::move(path)};
}

std::vector<Node> Node::other_data(const std::vector<std::string_view>& known) const {
  if (!value_->is_object()) fail("must be an object");
  std::vector<Node> others;
  for (const json::key_value_pair& field : value_->get_object()) {
    const std::string_view key = field.key();
    if (std::ranges::find(known, key) == known.end() && holds_numbers(field.value())) {
      others.push_back((*this)[key]);
    }
  }
  return others;
}

size_t Node::size() const {
  if (!value_->is_array()) fail("must be an array");
  return value_->get_array().size();
}

void Node::expect_size(size_t count) const {
  if (size() != count) fail(fmt::format("has {} elements; it must have {}", size(), count));
}

Node Node::element(size_t index) const {
  return {*document_, value_->get_array()[index], fmt::format("{}[{}]", path_, index)};
}

std::vector<Node> Node::elements() const {
  if (size() == 0) fail("is empty");
  return elements(size());
}

std::vector<Node> Node::elements(size_t count) const {
  expect_size(count);
  std::vector<Node> nodes;
  nodes.reserve(count);
  for (size_t i = 0; i < count; ++i) nodes.push_back(element(i));
  return nodes;
}

uint64_t Node::natural() const {
  const auto number = parse<uint64_t>(*value_);
  if (!number) fail("must be a whole number from 0 to 2^64 - 1");
  return *number;
}

int64_t Node::integer() const {
  const auto number = parse<int64_t>(*value_);
  if (!number) fail("must be a whole number of at most 63 bits");
  return *number;
}

double Node::real() const {
  const auto number = parse<double>(*value_);
  if (!number || !std::isfinite(*number)) fail("must be a finite number");
  return *number;
}

bool Node::is_exactly(double value) const {
  if (real() != value) return false;
  const std::string_view text = value_->get_string();
  const size_t point = text.find('.');
  if (point == std::string_view::npos || text.find_first_of("eE") != std::string_view::npos)
    return true;
  return text == fmt::format("{:.{}f}", value, text.size() - point - 1);
}

std::vector<uint64_t> Node::naturals(size_t count) const {
  expect_size(count);
  std::vector<uint64_t> numbers(count);
  for (size_t i = 0; i < count; ++i) {
    const auto number = parse<uint64_t>(value_->get_array()[i]);
    numbers[i] = number ? *number : element(i).natural();
  }
  return numbers;
}

}  // namespace fhemem::verify
