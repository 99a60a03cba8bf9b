#include "fhemem/platform/scenario/slips.hpp"

#include <algorithm>

#include "fhemem/sw/io/csv_cells.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::platform {
namespace {

constexpr size_t nowhere = std::string_view::npos;

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_one_of(char c, std::string_view set) { return set.find(c) != nowhere; }

// What follows the line's first "=", up to any comment.
std::string_view value_text(std::string_view line) {
  const size_t equals = line.find_first_of("=#");
  if (equals == nowhere || line[equals] == '#') return {};
  const std::string_view rest = io::trim(line.substr(equals + 1));
  const bool quoted = !rest.empty() && is_one_of(rest.front(), "\"'");
  return io::trim(rest.substr(0, rest.find('#', quoted ? rest.find(rest.front(), 1) : 0)));
}

bool has_bad_escape(std::string_view text) {
  for (size_t i = text.find('\\'); i != nowhere; i = text.find('\\', i + 2)) {
    if (i + 1 == text.size() || !is_one_of(text[i + 1], "btnfr\\uU")) return true;
    const size_t digits = text[i + 1] == 'u' ? 4 : text[i + 1] == 'U' ? 8 : 0;
    const std::string_view code = text.substr(i + 2, digits);
    if (code.size() < digits || code.find_first_not_of("0123456789abcdefABCDEF") != nowhere) {
      return true;
    }
  }
  return false;
}

void mend_value(std::string& line) {
  const std::string_view value = value_text(line);
  if (value.size() < 2) return;
  const auto start = static_cast<size_t>(value.data() - line.data());
  const auto number = io::csv::parse_number(value);
  const bool list = line.find("q_bits") < start;  // whose 58,40 lacks only its brackets
  if (number && number->mark == ',' && !number->may_group && !list)
    line[start + value.find(',')] = '.';
  if (value.front() == '"' && value.find_first_of("\"'", 1) == value.size() - 1 &&
      value.back() == '"' && has_bad_escape(value.substr(1, value.size() - 2))) {
    line[start] = line[start + value.size() - 1] = '\'';
  }
}

std::string mend_words(std::string_view line) {
  std::string mended;
  while (!line.empty() && line.front() != '#') {
    size_t length = 1;
    if (line.front() == '"' || line.front() == '\'') {
      while (length < line.size() && line[length] != line.front()) {
        length += line.front() == '"' && line[length] == '\\' ? 2 : 1;
      }
      length = std::min(length + 1, line.size());
    } else if (line.starts_with("\xC2\xA0")) {
      length = 2;
    } else if (is_letter(line.front())) {
      length = static_cast<size_t>(std::ranges::find_if_not(line, is_letter) - line.begin());
    }
    const std::string_view word = line.substr(0, length);
    const std::string lower = io::lower_case(word);
    const bool boolean = lower == "true" || lower == "false";
    mended += word == "\xC2\xA0" ? " " : boolean ? std::string_view(lower) : word;
    line.remove_prefix(length);
  }
  return mended.append(line);
}

}  // namespace

std::string mend_slips(std::string_view text) {
  std::string mended;
  std::string_view open_string;  // the quotes that began one of several lines
  while (!text.empty()) {
    std::string line(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (!open_string.empty()) {
      if (line.find(open_string) != nowhere) open_string = {};
    } else {
      for (const std::string_view quotes : {"\"\"\"", "'''"}) {
        const bool opens = value_text(line).starts_with(quotes);
        if (opens && line.find(quotes, line.find(quotes) + 3) == nowhere) open_string = quotes;
      }
      mend_value(line);
      if (open_string.empty()) line = mend_words(line);
    }
    mended += line + '\n';
  }
  return mended;
}

std::string advise(std::string_view line) {
  line = io::trim(line);
  if (line.empty()) return {};
  for (const std::string_view quote : {"\u2018", "\u2019", "\u201C", "\u201D", "\u201E"}) {
    if (line.find(quote) != nowhere) return "use plain quotes, not typographic ones";
  }
  if (line.starts_with(';') || line.starts_with("//")) return "a comment begins with #";
  if (line.find('=') == nowhere) {
    return is_letter(line.front()) ? "write KEY = VALUE, or begin a title or a remark with #" : "";
  }
  const std::string_view value = value_text(line);
  if (value.empty()) return "the value is missing";
  if (is_one_of(value.back(), ";,") && value.front() != '[') {
    return std::string("remove the '") + value.back() + "' at the end";
  }
  if (value.front() == '[' && value.find(';') != nowhere)
    return "commas part the entries of a list";
  if (is_one_of(value.front(), "+-0123456789")) {
    return "a number has a decimal point, and no unit or thousands separator; a list has brackets";
  }
  const bool bare = is_letter(value.front()) || is_one_of(value.front(), "/.~\\");
  return bare && value != "true" && value != "false"
             ? "a word or a path needs quotes, unless it is true or false"
             : "";
}

}  // namespace fhemem::platform
