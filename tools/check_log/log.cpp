#include "fhemem/tools/check_log/log.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <istream>
#include <span>

#include "fhemem/support/error.hpp"
#include "fhemem/support/input_file.hpp"
#include "fhemem/tools/check_log/fields.hpp"

namespace fhemem::check_log {
namespace {

constexpr Cycle latest = Cycle{1} << 60;  // leaves room to add any gap
constexpr uint32_t word_cycles = 4;       // 64 bits over 16 wires
constexpr size_t max_line_bytes = 4095;
constexpr size_t max_config_bytes = 1 << 14;

// Drops the blanks at both ends, and makes each run of them between words one space.
std::string_view squeeze(std::span<char> line) {
  size_t kept = 0;
  for (const char c : line) {
    const bool blank = c == ' ' || c == '\t' || c == '\r';
    if (!blank || (kept > 0 && line[kept - 1] != ' ')) line[kept++] = blank ? ' ' : c;
  }
  return {line.data(), kept > 0 && line[kept - 1] == ' ' ? kept - 1 : kept};
}

class Reader {
 public:
  Reader(std::istream& in, Log& log) : in_(in), log_(log) {}

  void read() {
    read_first_line();
    std::string settings;
    std::string_view text = next();
    for (; text.starts_with("config "); text = next()) {
      settings.append(settings.empty() ? "" : " ").append(text.substr(7));
      if (settings.size() > max_config_bytes) {
        throw InputError(
            fmt::format("the config lines pass the limit of {} bytes", max_config_bytes));
      }
    }
    try {
      log_.machine = Machine::parse(settings);
    } catch (const InputError& error) {
      throw InputError(fmt::format("in the config lines above, {}", error.what()));
    }
    log_.pseudo_channels.resize(log_.machine.banks / pseudo_channel_banks);
    for (; text != "end"; text = next()) read_event(text);
    if (!(in_ >> std::ws).eof()) throw InputError("text follows 'end'");
  }

 private:
  void read_first_line() {
    if (next() != "fhemem-command-log 1") {
      throw InputError("the first line must be 'fhemem-command-log 1'");
    }
  }

  // The log is read as a stream, so what would need decoding is only named.
  static std::span<char> check_encoding(std::span<char> line) {
    const std::string_view bytes(line.data(), line.size());
    if (const std::string_view format = binary_format(bytes); !format.empty()) {
      throw InputError(fmt::format("this is {}; a command log is plain text", format));
    }
    if (bytes.find('\0') != std::string_view::npos) {
      throw InputError("the file is UTF-16 or binary; a command log is ASCII or UTF-8");
    }
    if (bytes.find("1\rconfig") != std::string_view::npos) {
      throw InputError("the lines end in CR alone; they must end in LF or CRLF");
    }
    return line.subspan(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0);
  }

  // The next line that is not empty.
  std::string_view next() {
    std::string_view text;
    while (text.empty()) {
      if (log_.lines == UINT32_MAX) throw InputError("the log has too many lines");
      ++log_.lines;
      in_.getline(buffer_.data(), static_cast<std::streamsize>(buffer_.size()));
      if (in_.bad()) throw InputError("the file cannot be read");
      const std::span line(buffer_.data(),
                           static_cast<size_t>(in_.gcount()) - (in_.good() ? 1 : 0));
      text = squeeze(log_.lines == 1 ? check_encoding(line) : line);
      if (in_.eof()) {
        if (text != "end") throw InputError("the log is cut short: its last line must be 'end'");
      } else if (in_.fail()) {
        throw InputError(
            fmt::format("the line is too long; the limit is {} bytes", max_line_bytes));
      }
    }
    return text;
  }

  void read_event(std::string_view text) {
    Event e{.line = log_.lines};
    e.start = parse_integer("START", take(text), 0, latest);
    e.end = parse_integer("END", take(text), e.start, latest);
    const std::string_view bank = take(text);
    const std::string_view name = take(text);
    f_.parse(text);
    if (name == "pre_all" || name == "ref") {
      if (bank != "*") throw InputError("the BANK of a refresh must be *");
      e.kind = name == "ref" ? Kind::refresh : Kind::pre_all;
      if (log_.machine.per_bank_refresh) e.bank = below("bank", pseudo_channel_banks);
      log_.refreshes.push_back(e);
    } else {
      e.bank = static_cast<uint16_t>(parse_integer("BANK", bank, 0, log_.machine.banks - 1));
      e.subarray = below("subarray", log_.machine.subarrays);
      e.kind = name.starts_with("nmu_") ? read_nmu_command(name, e) : read_other(name, e);
      log_.pseudo_channels[e.bank / pseudo_channel_banks].push_back(e);
      log_.horizon = std::max(log_.horizon, e.end);
    }
    f_.finish();
  }

  Kind read_nmu_command(std::string_view name, Event& e) {
    if (name == "nmu_sw") return read_switches(e);
    if (name == "nmu_port") {
      const size_t direction = f_.choice("direction", {"send", "receive", "generate"});
      e.flag = direction == 1;
      return direction == 2 ? Kind::generate : Kind::port;
    }
    if (name == "nmu_pst") {
      f_.ignore({"column", "selects"});
      e.value = word_cycles;
      return Kind::permuting_store;
    }
    f_.ignore({"from", "to"});
    if (name == "nmu_add") {
      e.value = 1;
      if (f_.text("function").starts_with("multiply")) {
        const uint32_t first = f_.integer("shift", 0, 63);
        e.value += f_.integer("last_shift", first, 63) - first;
      }
      f_.ignore({"with", "shift", "immediate"});
      return Kind::add;
    }
    if (name == "nmu_ld" || name == "nmu_st") {
      e.value = word_cycles * f_.integer("size", 1, 8 - below("column", 8));
      return name == "nmu_ld" ? Kind::load : Kind::store;
    }
    if (name != "nmu_vmov" && name != "nmu_hmov") refuse(name);
    e.value = word_cycles * f_.integer("size", 1, 8);
    if (name == "nmu_vmov") {
      e.other = below("peer", log_.machine.subarrays);
      e.value = (e.value * 256 + log_.machine.mdl_bits - 1) / log_.machine.mdl_bits;
      return Kind::vertical_move;
    }
    if (f_.choice("pattern", {"affine", "up", "down"}) == 0) {
      f_.ignore({"factor", "offset"});
      e.value *= mats;
      return Kind::affine_move;
    }
    e.other = static_cast<uint16_t>(1U << f_.choice("stride", {"1", "2", "4", "8"}));
    e.extra = below("mat", 8);
    return Kind::strided_move;
  }

  Kind read_switches(Event& e) {
    const uint32_t subarrays = log_.machine.subarrays;
    e.other = static_cast<uint16_t>(f_.integer("last", e.subarray, subarrays - 1));
    const size_t sets = f_.choice("sets", {"lock_step", "horizontal", "vertical"});
    if (sets == 0) return Kind::lock_step;
    e.value = f_.integer("segment", 1, sets == 1 ? mats : subarrays);
    return sets == 1 ? Kind::horizontal_switches : Kind::vertical_switches;
  }

  Kind read_other(std::string_view name, Event& e) {
    if (name == "pre") return Kind::pre;
    if (name == "end") return Kind::end;
    if (name == "begin") return read_begin(e);
    if (name == "data_out" || name == "data_in") {
      e.other = below("peer_bank", log_.machine.banks);
      if (e.other == e.bank) throw InputError("peer_bank must be another bank");
      e.value = f_.integer("bytes", 1, UINT32_MAX);
      if (f_.has("receivers")) read_receivers(e, name == "data_out" ? e.other : e.bank);
      return name == "data_out" ? Kind::data_out : Kind::data_in;
    }
    const Kind kind = name == "host_rd"    ? Kind::host_read
                      : name == "host_wr"  ? Kind::host_write
                      : name == "host_act" ? Kind::host_act
                      : name == "host_pre" ? Kind::host_pre
                                           : Kind::act;
    if (kind == Kind::act && name != "act") refuse(name);
    e.other = below("row", log_.machine.rows);
    if (kind == Kind::act) {
      e.flag = f_.has("reopen") && f_.boolean("reopen");
      if (f_.has("at")) read_times(e);
    }
    return kind;
  }

  void read_receivers(Event& e, uint32_t named) {
    e.extra = static_cast<uint16_t>(f_.integer("receivers", 1, 255));
    const uint32_t sender = e.bank + e.other - named;
    const auto has = [&](uint32_t bank) {
      return (e.extra >> bank % pseudo_channel_banks & 1) != 0;
    };
    if (sender / pseudo_channel_banks == named / pseudo_channel_banks && has(named) && !has(sender))
      return;
    throw InputError(
        "receivers must be other banks of the sender's pseudo-channel, and include the one named");
  }

  void read_times(Event& e) {
    if (log_.times.size() > UINT32_MAX) throw InputError("the log has too many activations");
    e.value = static_cast<uint32_t>(log_.times.size());
    std::string_view list = f_.text("at");
    do {
      log_.times.push_back(parse_integer("a time in at", take(list, ','), 0, latest));
      if (e.subarray + ++e.extra > static_cast<int>(log_.machine.subarrays)) {
        throw InputError("at lists more subarrays than the bank has");
      }
    } while (!list.empty());
  }

  Kind read_begin(Event& e) {
    const auto subarray_here = [&](std::string_view key) {
      if (!f_.has(key)) return no_subarray;
      const uint32_t address = f_.integer(key, 0, UINT32_MAX) % (1U << 28);  // without its page
      if (address / bank_rows != e.bank) return no_subarray;
      return static_cast<uint16_t>(address % bank_rows / log_.machine.page_rows);
    };
    const std::string_view bbop = f_.text("bbop");
    e.flag = bbop == "ntt" || bbop == "intt";
    e.extra = static_cast<uint16_t>(f_.integer("log_n", 7, 17));
    const uint32_t spread = f_.has("spread") ? f_.integer("spread", 0, 5) : 0;
    e.flag = e.flag && spread == 0;  // the transform of a spread limb has one phase
    e.extra = static_cast<uint16_t>(1U << (std::max(e.extra - 12, 0) + spread));
    e.other = subarray_here("a");
    e.value = subarray_here("b");
    f_.ignore({"opcode", "dst", "width", "modulus", "imm"});
    return Kind::begin;
  }

  uint16_t below(std::string_view key, uint32_t limit) {
    return static_cast<uint16_t>(f_.integer(key, 0, limit - 1));
  }

  [[noreturn]] static void refuse(std::string_view name) {
    throw InputError(fmt::format("'{:.40}' is not a command", name));
  }

  std::istream& in_;
  Log& log_;
  Fields f_;
  std::vector<char> buffer_ = std::vector<char>(max_line_bytes + 1);
};

}  // namespace

Log read_log(std::istream& in, std::string_view name) {
  Log log;
  try {
    Reader(in, log).read();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}:{}: {}", name, log.lines, error.what()));
  }
  return log;
}

}  // namespace fhemem::check_log
