// The files that are JSON: those of a sweep's folder if the input has a form feed, which parts
// them, and otherwise known answers, which are computed on the tests' interpreter of bbops.

#include <algorithm>

#include "fhemem/studies/sweep/store.hpp"
#include "fhemem/sw/verify/verify.hpp"
#include "mapper/interpreter.hpp"
#include "scratch_folder.hpp"
#include "target.hpp"

namespace {

using namespace fhemem;
using fuzz::attempt;
using fuzz::require;

// The smallest ring has 128 coefficients. With these two abbreviations a file takes few bytes, and
// few mutations are spent on zeros.
std::string expand(std::string_view text) {
  std::string bytes;
  for (const char c : text) {
    const std::string_view piece = c == '@' ? "0,0," : c == '$' ? "[0,0]," : "";
    for (int i = 0; i < 63 && !piece.empty(); ++i) bytes += piece;
    if (piece.empty()) bytes += c;
  }
  return bytes;
}

void check_answers(std::string_view text) {
  test::Interpreter memory({});
  driver::Driver driver(memory);
  const auto checks = attempt([&] { return verify::verify_bytes(expand(text), "f", driver); });
  if (!checks) return;
  require(!checks->empty(), "a file that is accepted has an answer");
  for (const verify::Check& check : *checks) require(!check.detail.empty(), "a check says why");
}

// After RFC 4180.
std::vector<size_t> commas_by_row(std::string_view csv) {
  std::vector<size_t> commas;
  size_t count = 0;
  bool quoted = false;
  for (const char c : csv) {
    if (c == '"') quoted = !quoted;
    if (c == ',' && !quoted) ++count;
    if (c != '\n' || quoted) continue;
    commas.push_back(count);
    count = 0;
  }
  return commas;
}

void check_sweep(std::string_view text) {
  static const ScratchFolder folder;
  const std::string point = "points/0123456789abcdef0123/";
  create_directories(folder.path() / point);
  for (const std::string& name :
       {std::string("sweep.json"), point + "outcome.json", point + "report.json"}) {
    const std::string_view part = text.substr(0, text.find('\f'));
    text.remove_prefix(std::min(part.size() + 1, text.size()));
    std::filesystem::remove(folder.path() / name);  // some file systems flush a rewritten file
    folder.write(name, part);
  }
  const sweep::Store store({.folder = folder.path(), .write = {}, .on_result = {}});
  auto results = attempt([&] {
    store.check_format();
    return store.load_plan();
  });
  if (!results) return;
  for (sweep::Result& result : *results) {
    store.load_outcome(result);
    require(result.report.empty() || result.report == point + "report.json",
            "only the folder's own reports are read");
    result.number("time.latency_s");
  }
  const std::vector<size_t> commas = commas_by_row(to_csv(*results));
  require(commas == std::vector(results->size() + 1, commas.at(0)),
          "the table has a full row for each point");
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view text = fuzz::as_text(data, size);
  if (text.find('\f') != std::string_view::npos) {
    check_sweep(text);
  } else {
    check_answers(text);
  }
  return 0;
}
