#include <fmt/core.h>

#include <algorithm>
#include <ostream>

#include "fhemem/isa/bbop_text.hpp"
#include "fhemem/sw/assembler/builder.hpp"

namespace fhemem::assembler {
namespace {

using isa::Opcode;
using Kind = Directive::Kind;

std::string address(isa::RowAddress row, const isa::Geometry& geometry) {
  return fmt::format("{}:{}:{}", isa::bank_of(row), geometry.subarray_of(row),
                     geometry.row_of(row));
}

std::string text_of(const isa::Bbop& bbop, const isa::Geometry& geometry, const Options& options) {
  const Opcode op = bbop.op;
  std::string text(isa::name(op));
  if (isa::is_custom(op)) {
    const auto opcode = static_cast<uint8_t>(op);
    const auto known = std::ranges::find(options.mnemonics, opcode, &Mnemonic::opcode);
    text = known != options.mnemonics.end() ? known->name : fmt::format("custom opcode={}", opcode);
  }
  return text + isa::fields_text(bbop, [&](isa::RowAddress row) { return address(row, geometry); });
}

std::string text_of(const Directive& d, const isa::Geometry& geometry) {
  std::string text(directive_name(d.kind));
  if (d.kind == Kind::channel) return fmt::format("{} {}", text, d.value);
  if (d.kind != Kind::store) text += fmt::format(" log_n={}", d.log_n);
  text += d.kind == Kind::print || d.kind == Kind::expect ? " a=" : " dst=";
  text += address(d.row, geometry);
  if (d.kind == Kind::twiddles) text += fmt::format(" modulus={}", d.value);
  if (d.kind == Kind::print || d.kind == Kind::store) text += fmt::format(" count={}", d.value);
  for (const uint64_t word : d.words) text += fmt::format(" {}", word);
  return text;
}

}  // namespace

void disassemble(const Program& program, std::ostream& out, const Options& options) {
  const isa::Geometry& g = program.geometry;
  out << fmt::format(
      ".format {}\n.machine stacks={} channels_per_stack={} aspect_ratio={} adder_width={}{}\n",
      text_format, g.stacks, g.channels_per_stack, g.aspect_ratio, g.adder_width,
      g.pages() == 1 ? "" : fmt::format(" bank_mib={}", g.bank_mib));
  walk(
      program, [&](const isa::Bbop& bbop) { out << text_of(bbop, g, options) << '\n'; },
      [&](const Directive& directive) { out << text_of(directive, g) << '\n'; });
}

}  // namespace fhemem::assembler
