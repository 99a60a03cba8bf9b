// The command log's reader, and the checks that replay what it reads.

#include <algorithm>
#include <sstream>

#include "fhemem/tools/check_log/check.hpp"
#include "target.hpp"

namespace {

using namespace fhemem;
using fuzz::require;

// An input without a first line of its own gets this one, so that most mutations land in commands.
constexpr std::string_view header =
    "fhemem-command-log 1\nconfig stacks=2 channels_per_stack=2 aspect_ratio=1 adder_width=4096"
    " clock_mhz=500 switch_setup_cycles=16 rrd_ns=2 ras_ns=29 rp_ns=16 faw_ns=12 rcd_read_ns=14"
    " rcd_write_ns=12 cl_ns=14 cwl_ns=5 ccd_short_ns=2 ccd_long_ns=4 wr_ns=16 rtp_ns=5"
    " wtr_short_ns=6 wtr_long_ns=8 rfc_ns=350 refi_ns=3900 aspect_ratio_exponent=-0.5"
    " chain_gb_s=16 channel_io_gb_s=16 crossbar_gb_s=8 stack_link_gb_s=256\n";

std::optional<std::string> report(const std::string& text) {
  return fuzz::attempt([&] {
    std::istringstream in(text);
    const check_log::Report found = check_log::check(in, "log");
    require(found.violations.size() ==
                std::min<uint64_t>(found.violation_count, check_log::violations_kept),
            "the first violations are kept");
    for (const check_log::Violation& violation : found.violations) {
      require(violation.line <= found.lines, "a violation is on a line of the log");
    }
    return to_string(found, "log");
  });
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string text(fuzz::as_text(data, size));
  if (text.starts_with("config")) text.insert(0, header);
  const std::optional<std::string> clean = report(text);
  // A longer line could pass the limit with its CR.
  if (!clean || text.size() > 4000 || text.starts_with('\xEF')) return 0;
  std::string edited = "\xEF\xBB\xBF";
  for (const char c : text) {
    if (c == '\n') edited += '\r';
    edited += c;
  }
  require(report(edited) == clean, "a byte-order mark and CRLF change nothing");
  return 0;
}
