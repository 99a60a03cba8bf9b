#include <fmt/core.h>

#include <algorithm>

#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/bbop_file.hpp"
#include "fhemem/isa/bbop_text.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/assembler/builder.hpp"
#include "fhemem/sw/assembler/statement.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::assembler {
namespace {

using isa::Bbop;
using isa::Opcode;
using Kind = Directive::Kind;

constexpr uint64_t any = UINT64_MAX;
constexpr size_t max_line_bytes = size_t{4} << 20;  // the words of the largest limb take 3 MiB
constexpr size_t max_names = 1 << 16;

uint8_t take_byte(Statement& s, std::string_view key, std::optional<uint64_t> otherwise = {}) {
  return static_cast<uint8_t>(s.take(key, UINT8_MAX, otherwise));
}

uint32_t take_word(Statement& s, std::string_view key, std::optional<uint64_t> otherwise = {}) {
  return static_cast<uint32_t>(s.take(key, UINT32_MAX, otherwise));
}

Opcode opcode_of(Statement& s, const Options& options) {
  for (const Mnemonic& mnemonic : options.mnemonics) {
    if (mnemonic.name == s.word()) return static_cast<Opcode>(mnemonic.opcode);
  }
  for (const isa::OpcodeInfo& row : isa::opcodes) {
    if (row.name == s.word()) return row.op;
  }
  if (s.word() == "custom") {
    const auto op = static_cast<Opcode>(take_byte(s, "opcode"));
    if (!isa::is_custom(op)) throw InputError("custom needs a field opcode, from 128 to 255");
    return op;
  }
  std::vector<std::string> names = {".format", ".machine", ".define", ".default"};
  for (uint8_t kind = 1; kind <= static_cast<uint8_t>(Kind::store); ++kind) {
    names.emplace_back(directive_name(static_cast<Kind>(kind)));
  }
  for (const isa::OpcodeInfo& row : isa::opcodes) names.emplace_back(row.name);
  for (const Mnemonic& mnemonic : options.mnemonics) names.push_back(mnemonic.name);
  throw InputError(fmt::format("there is no bbop or directive {}; {}", in_quotes(s.word()),
                               suggest(s.word(), names, "a title or a comment starts with #")));
}

Bbop parse_bbop(Statement& s, Opcode op) {
  Bbop bbop{.op = op};
  for (isa::TextField field : isa::text_fields(op)) {
    if (isa::is_custom(op) && field.field == isa::Field::b) field.otherwise = bbop.a;
    isa::set(bbop, field.field, s.take(field.key, field.most, field.otherwise));
  }
  s.finish();
  return bbop;
}

class Assembler {
 public:
  explicit Assembler(const Options& options)
      : options_(options), builder_(options.geometry), scope_{options.geometry} {}

  void read(std::string_view line) {
    if (line.size() > max_line_bytes) throw InputError("the line is longer than 4 MiB");
    Statement s(line, scope_);
    if (s.word().empty()) return;
    if (s.word() == ".format") return read_format(s);
    if (s.word() == ".machine") return read_machine(s);
    if (s.word() == ".define") return read_definition(s);
    if (s.word() == ".default") return read_defaults(s);
    for (auto kind = Kind::channel; kind <= Kind::store;
         kind = Kind(static_cast<uint8_t>(kind) + 1)) {
      if (s.word() == directive_name(kind)) return read_directive(s, kind);
    }
    builder_.add(parse_bbop(s, opcode_of(s, options_)));
  }

  Program finish() { return builder_.finish(); }

 private:
  static uint64_t only_value(Statement& s) {
    const std::vector<std::string> values = s.take_bare();
    if (values.size() != 1) throw InputError(s.word() + " takes one number");
    s.finish();
    return s.value_of(values[0]);
  }

  static void read_format(Statement& s) {
    const uint64_t format = only_value(s);
    if (format == text_format) return;
    throw InputError(fmt::format("the text has format {}, and this fhemem reads format {}", format,
                                 text_format));
  }

  void read_machine(Statement& s) {
    if (!builder_.empty() || !scope_.names.empty()) {
      throw InputError(".machine must come before all but .format and .default");
    }
    const isa::Geometry& g = scope_.geometry;
    const isa::Geometry given{
        take_word(s, "stacks", g.stacks), take_word(s, "channels_per_stack", g.channels_per_stack),
        take_word(s, "aspect_ratio", g.aspect_ratio), take_word(s, "adder_width", g.adder_width),
        take_word(s, "bank_mib", g.bank_mib)};
    s.finish();
    builder_ = Builder(given);
    scope_.geometry = given;
  }

  void read_definition(Statement& s) {
    const std::vector<std::string> words = s.take_bare();
    constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz_0123456789";
    if (words.size() != 2 || words[0].find_first_not_of(letters) != std::string::npos ||
        words[0][0] <= '9' || words[0].size() > 64) {
      throw InputError(
          "write .define NAME VALUE, where a name has up to 64 letters, digits and _, and starts "
          "with no digit");
    }
    s.finish();
    if (scope_.names.size() == max_names) {
      throw InputError(fmt::format("a program may define at most {} names", max_names));
    }
    if (!scope_.names.emplace(words[0], s.value_of(words[1])).second) {
      throw InputError(
          fmt::format("{} is defined twice; letter case does not count", in_quotes(words[0])));
    }
  }

  void read_defaults(Statement& s) {
    for (const char* key : {"log_n", "modulus"}) {
      const bool given = s.has(key);
      const uint64_t value = s.take(key, any, 0);
      if (given) scope_.defaults[key] = value;
    }
    s.finish();
  }

  void read_directive(Statement& s, Kind kind) {
    Directive d{.kind = kind};
    if (kind == Kind::channel) {
      d.value = only_value(s);
      return builder_.add(std::move(d));
    }
    if (kind != Kind::store) d.log_n = take_byte(s, "log_n");
    d.row = take_word(s, kind == Kind::print || kind == Kind::expect ? "a" : "dst");
    if (kind == Kind::twiddles) d.value = s.take("modulus", any);
    if (kind == Kind::print) d.value = s.take("count", any, 8);
    if (kind == Kind::store) d.value = s.take("count", any);
    if (kind == Kind::write || kind == Kind::expect) {
      for (const std::string& word : s.take_bare()) d.words.push_back(s.value_of(word));
    }
    s.finish();
    builder_.add(std::move(d));
  }

  const Options& options_;
  Builder builder_;
  Scope scope_;
};

}  // namespace

Program assemble(std::string_view text, std::string_view name, const Options& options) {
  const std::string decoded = io::decode_text(text, name);
  size_t number = 0;
  try {
    Assembler assembler(options);
    for (std::string_view rest = decoded; !rest.empty();) {
      const size_t end = std::min(rest.find('\n'), rest.size());
      ++number;
      assembler.read(rest.substr(0, end));
      rest.remove_prefix(std::min(end + 1, rest.size()));
    }
    return assembler.finish();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}:{}: {}", name, number, error.what()));
  }
}

// The typical bbop has the paper's N = 2^16, a friendly prime of 58 bits, and operands in one set.
Bbop assemble_example(std::string_view text, const Options& options) {
  constexpr int typical_bits = 58;
  Scope scope{Builder(options.geometry).geometry()};
  Statement s(text, scope);
  const Opcode op = opcode_of(s, options);
  scope.defaults = {{"log_n", 16}, {"dst", 0}, {"a", 0}, {"b", 32}, {"token", 0}, {"channel", 0}};
  using enum isa::Immediate;
  const isa::Immediate imm = isa::info(op).imm;
  if (isa::works_on_limbs(op) && !isa::has_modulus(op)) scope.defaults["a"] = 32;
  if (imm == bbops) scope.defaults["count"] = 1;
  if (imm == addend || imm == factor) scope.defaults["imm"] = 1;
  if (imm == galois_element) scope.defaults["imm"] = 5;
  if (isa::has_modulus(op)) {
    const auto log_n = static_cast<int>(std::clamp<uint64_t>(Statement(s).take("log_n", UINT64_MAX),
                                                             isa::min_log_n, isa::max_log_n));
    const std::vector<uint64_t> primes = arith::choose_primes(
        log_n, std::array{typical_bits, typical_bits}, arith::PrimeKind::friendly);
    scope.defaults["modulus"] = primes[0];
    if (imm == source_modulus) scope.defaults["imm"] = primes[1];
  }
  return parse_bbop(s, op);
}

Program read_program(const std::filesystem::path& path, const Options& options) {
  const std::string bytes = io::read_file(path);
  const bool binary = bytes.starts_with(isa::bbop_file_magic);
  return binary ? decode(bytes, path.string()) : assemble(bytes, path.string(), options);
}

}  // namespace fhemem::assembler
