#include "fhemem/studies/html/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace fhemem::html {
namespace {

// The bytes of the first character, or 0 if it is not UTF-8 or not a Char of XML 1.0.
size_t character_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return first >= ' ' || first == '\n' || first == '\t' ? 1 : 0;
  const auto length = static_cast<size_t>(std::countl_one(first));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  char32_t code = first & (0x7fU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return 0;
    code = code << 6 | (next & 0x3f);
  }
  constexpr std::array<char32_t, 3> least = {0x80, 0x800, 0x10000};
  const bool barred = (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff;
  return code < least.at(length - 2) || code > 0x10ffff || barred ? 0 : length;
}

}  // namespace

std::string escape(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const size_t length = character_length(text);
    if (length == 0) {
      out += "\xef\xbf\xbd";
    } else if (std::string_view("<>&\"'").find(text[0]) != std::string_view::npos) {
      out += fmt::format("&#{};", static_cast<int>(text[0]));
    } else {
      out += text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return out;
}

std::string figure(double value) {
  std::string text = fmt::format("{:.3g}", value);
  const size_t e = text.find('e');
  if (e == std::string::npos) return text;
  const int exponent = std::stoi(text.substr(e + 1));
  if (exponent > 0 && exponent < 6) return fmt::format("{:.0f}", std::stod(text));
  return fmt::format("{}e{}", text.substr(0, e), exponent);
}

std::string quantity(double value, std::string_view unit) {
  if (unit.empty()) return figure(value);
  constexpr std::array prefixes = {"f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P"};
  double step = 0;
  if (value != 0 && std::isfinite(value)) {
    // What rounds to 1000 takes the next prefix.
    step = std::clamp(std::floor(std::log10(std::abs(value) / 0.9995) / 3), -5.0, 5.0);
  }
  return fmt::format("{} {}{}", figure(value / std::pow(1000, step)),
                     prefixes.at(static_cast<size_t>(step + 5)), unit);
}

std::string percent(double share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  return fmt::format("{:.{}f}%", 100 * share, share > 0 && share < 0.0995 ? 1 : 0);
}

}  // namespace fhemem::html
