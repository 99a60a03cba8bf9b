#include "fhemem/studies/sweep/fields.hpp"

#include <algorithm>
#include <boost/json/basic_parser_impl.hpp>
#include <utility>

#include "fhemem/sw/io/file.hpp"

namespace fhemem::sweep {
namespace {

namespace json = boost::json;

// A handler of Boost.JSON's events. Its own documents would do, but before Boost 1.83 they read
// the last digit of a number wrongly.
struct Flattener {
  using Error = boost::system::error_code;
  using Text = json::string_view;
  static constexpr size_t max_object_size = SIZE_MAX;
  static constexpr size_t max_array_size = SIZE_MAX;
  static constexpr size_t max_key_size = 256;  // since each field repeats those above it
  static constexpr size_t max_string_size = SIZE_MAX;

  Fields fields;
  std::vector<std::string> keys;  // the latest of each open object
  std::string pending;            // the parts of a key or a value so far
  size_t lists = 0;

  bool part(Text text) {
    pending.append(text.data(), text.size());
    return true;
  }

  void add_warning(const std::string& sentence) {
    if (fields.empty() || fields.back().name != keys[0]) fields.push_back({keys[0], ""});
    fields.back().value += (fields.back().value.empty() ? "" : "\n") + sentence;
  }

  bool value(Text last, bool is_text) {
    part(last);
    std::string whole = std::exchange(pending, {});
    if (lists > 0) {
      if (keys.size() == 1 && keys[0] == "warnings") add_warning(whole);
      return true;
    }
    std::string name;
    for (const std::string& key : keys) name += (name.empty() ? "" : ".") + key;
    fields.push_back({std::move(name), std::move(whole), is_text});
    return true;
  }

  bool on_key(Text text, size_t, Error&) {
    part(text);
    keys.back() = std::exchange(pending, {});
    return true;
  }
  bool on_object_begin(Error&) {
    keys.emplace_back();
    return true;
  }
  bool on_object_end(size_t, Error&) {
    keys.pop_back();
    return true;
  }
  bool on_array_begin(Error&) {
    ++lists;
    return true;
  }
  bool on_array_end(size_t, Error&) {
    --lists;
    return true;
  }
  bool on_key_part(Text text, size_t, Error&) { return part(text); }
  bool on_string_part(Text text, size_t, Error&) { return part(text); }
  bool on_number_part(Text text, Error&) { return part(text); }
  bool on_string(Text text, size_t, Error&) { return value(text, true); }
  bool on_int64(int64_t, Text text, Error&) { return value(text, false); }
  bool on_uint64(uint64_t, Text text, Error&) { return value(text, false); }
  bool on_double(double, Text text, Error&) { return value(text, false); }
  bool on_bool(bool flag, Error&) { return value(flag ? "true" : "false", false); }
  static bool on_null(Error&) { return true; }
  static bool on_document_begin(Error&) { return true; }
  static bool on_document_end(Error&) { return true; }
  static bool on_comment_part(Text, Error&) { return true; }
  static bool on_comment(Text, Error&) { return true; }
};

}  // namespace

Field make_field(std::string name, const platform::Value& value) {
  if (const auto* text = std::get_if<std::string>(&value)) return {std::move(name), *text};
  return {std::move(name), platform::to_toml(value),
          std::holds_alternative<platform::Integers>(value)};
}

const Field* find(const Fields& fields, std::string_view name) {
  const auto found = std::ranges::find(fields, name, &Field::name);
  return found == fields.end() ? nullptr : &*found;
}

std::optional<Fields> flatten_json(std::string_view text) {
  json::parse_options options;
  options.allow_invalid_utf8 = true;  // a file's name may be any bytes
  json::basic_parser<Flattener> parser(options);
  Flattener::Error error;
  const size_t taken = parser.write_some(false, text.data(), text.size(), error);
  if (error || taken != text.size()) return std::nullopt;
  return std::move(parser.handler().fields);
}

std::string one_line(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return line;
}

std::string csv_cell(const Field& field) {
  const bool plain = field.value.find_first_of(",\"\r\n") == std::string::npos;
  if ((!field.is_text && plain) || field.value.empty()) return field.value;
  const std::string line = one_line(field.value);
  std::string cell = io::trim(line).find_first_of("=+-@") == 0 ? "\"'" : "\"";
  for (const char c : line) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace fhemem::sweep
