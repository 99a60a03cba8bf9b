#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>

#include "fhemem/support/error.hpp"
#include "fhemem/support/input_file.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  std::string_view mark;
  const char* name;
};

// UTF-32LE comes before UTF-16LE, whose mark begins its own.
constexpr std::array<Encoding, 5> marked_encodings = {{{"\xEF\xBB\xBF"sv, "UTF-8"},
                                                       {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                       {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                       {"\xFF\xFE"sv, "UTF-16LE"},
                                                       {"\xFE\xFF"sv, "UTF-16BE"}}};

std::optional<Encoding> detect(std::string_view bytes) {
  for (const Encoding& encoding : marked_encodings) {
    if (bytes.starts_with(encoding.mark)) return encoding;
  }
  // Without a mark, UTF-16 shows by the zero bytes of its ASCII characters.
  const std::string_view head = bytes.substr(0, 4096);
  std::array<size_t, 2> zeros{};
  for (size_t i = 0; i < head.size(); ++i) zeros.at(i % 2) += head[i] == '\0' ? 1 : 0;
  if (zeros[1] > head.size() / 4 && zeros[0] <= zeros[1] / 8) return Encoding{"", "UTF-16LE"};
  if (zeros[0] > head.size() / 4 && zeros[1] <= zeros[0] / 8) return Encoding{"", "UTF-16BE"};
  return std::nullopt;
}

std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to) {
  iconv_t opened = iconv_open(to, from);
  if (reinterpret_cast<intptr_t>(opened) == -1) return std::nullopt;
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text(3 * bytes.size(), '\0');    // Windows-1252 grows most, to three bytes for one
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  if (iconv(converter.get(), &in, &in_left, &out, &out_left) == SIZE_MAX) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

// From UTF-8 to UTF-8, glibc would pass sequences beyond U+10FFFF.
bool is_utf8(std::string_view bytes) {
  return std::ranges::all_of(bytes, [](char c) { return (c & 0x80) == 0; }) ||
         convert(bytes, "UTF-8", "UTF-16LE");
}

std::string as_utf8(std::string_view bytes, std::string_view name) {
  const std::optional<Encoding> encoding = detect(bytes);
  if (encoding) bytes.remove_prefix(encoding->mark.size());
  std::optional<std::string> text;
  if (encoding && encoding->name != "UTF-8"sv) {
    text = convert(bytes, encoding->name, "UTF-8");
  } else if (is_utf8(bytes)) {
    text = bytes;
  }
  for (const char* code_page : {"WINDOWS-1252", "ISO-8859-1"}) {
    if (!text && !encoding) text = convert(bytes, code_page, "UTF-8");
  }
  if (!text) {
    throw InputError(fmt::format("{}: the file is not valid {} text", name,
                                 encoding ? encoding->name : "UTF-8"));
  }
  return std::move(*text);
}

}  // namespace

bool is_unicode(std::string_view bytes) { return detect(bytes) || is_utf8(bytes); }

std::string decode_text(std::string_view bytes, std::string_view name) {
  if (const std::string_view format = binary_format(bytes); !format.empty()) {
    const char* advice = bytes.starts_with("PK")
                             ? "save a table as CSV, an array with numpy.save, or a model with "
                               "torch.onnx.export"
                             : "save or unpack it as plain text";
    throw InputError(fmt::format("{}: this is {}, not text; {}", name, format, advice));
  }
  std::string text = as_utf8(bytes, name);
  if (text.ends_with('\x1A')) text.pop_back();  // the end-of-file character of DOS
  size_t start = 0;
  // A program that does not know the mark keeps it, and the next one adds another.
  while (std::string_view(text).substr(start).starts_with(marked_encodings[0].mark)) start += 3;
  size_t kept = 0;
  size_t line = 1;
  for (size_t i = start; i < text.size(); ++i) {
    char c = text[i];
    if (c == '\r') {
      // A text-mode copy of a CRLF file has CR CR LF.
      const std::string_view rest = std::string_view(text).substr(i + 1);
      if (rest.starts_with("\n") || rest.starts_with("\r\n")) continue;
      c = '\n';
    }
    if (c == '\n') ++line;
    if (static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t' && c != '\f') {
      throw InputError(fmt::format("{}:{}: this is not a text file; it holds the byte 0x{:02x}",
                                   name, line, static_cast<int>(c)));
    }
    text[kept++] = c;
  }
  text.resize(kept);
  return text;
}

std::string_view trim(std::string_view text) {
  // After the ASCII ones: no-break, narrow no-break and zero-width spaces, and a stray mark.
  constexpr std::array blanks = {
      " "sv, "\t"sv, "\f"sv, "\xC2\xA0"sv, "\xE2\x80\xAF"sv, "\xE2\x80\x8B"sv, "\xEF\xBB\xBF"sv};
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  while (!text.empty() && !(is_plain(text.front()) && is_plain(text.back()))) {
    const size_t before = text.size();
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

}  // namespace fhemem::io
