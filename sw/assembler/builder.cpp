#include "fhemem/sw/assembler/builder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/geometry_check.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::assembler {
namespace {

using isa::Bbop;
using isa::Opcode;
using Kind = Directive::Kind;

void require(bool holds, std::string_view cause) {
  if (!holds) throw InputError(std::string(cause));
}

void require_legal(const Bbop& bbop, const isa::Geometry& geometry, uint32_t channel) {
  const isa::BbopError error = isa::check(bbop, geometry, channel);
  require(error == isa::BbopError::none, isa::describe(error));
}

}  // namespace

std::string_view directive_name(Kind kind) {
  constexpr std::array names = {".channel", ".write", ".twiddles", ".print", ".expect", ".store"};
  return names.at(static_cast<size_t>(kind) - 1);
}

Builder::Builder(const isa::Geometry& geometry) : program_{geometry, {}, {}} {
  isa::validate(geometry);
}

void Builder::add(const Bbop& bbop) {
  if (program_.bbops.size() == max_bbops) {
    throw InputError(fmt::format("a program may have at most {} bbops", max_bbops));
  }
  if (list_left_ == 0) {
    require_legal(bbop, geometry(), isa::home_channel(bbop));
  } else {
    require_legal(bbop, geometry(), list_channel_);
    require(bbop.op != Opcode::notify, "the host waits at a `notify`, so a list cannot have one");
    --list_left_;
  }
  program_.bbops.push_back(bbop);
}

void Builder::check_limb(const Directive& directive) const {
  const isa::RowAddress row = directive.row;
  // Directives have no spread.
  require_legal(
      {.op = Opcode::move, .log_n = std::min<uint8_t>(directive.log_n, 31), .dst = row, .a = row},
      geometry(), isa::channel_of(row));
}

void Builder::add(Directive directive) {
  require(list_left_ == 0, "a directive cannot stand among the bbops of a .store");
  if (program_.directives.size() == max_directives) {
    throw InputError(fmt::format("a program may have at most {} directives", max_directives));
  }
  const Directive& d = directive;
  require(d.kind >= Kind::channel && d.kind <= Kind::store, "the directive is unknown");
  const bool has_words = d.kind == Kind::write || d.kind == Kind::expect;
  const bool has_limb = d.kind != Kind::channel && d.kind != Kind::store;
  require((has_words ? d.value == 0 : d.words.empty()) && (has_limb || d.log_n == 0) &&
              (d.kind != Kind::channel || d.row == 0),
          "a field that this directive does not use is not zero");
  if (d.kind == Kind::channel) {
    require(d.value < geometry().channels(), "the machine has no such channel");
  } else if (d.kind == Kind::store) {
    list_channel_ = isa::channel_of(d.row);
    require_legal({.op = Opcode::replay, .a = d.row, .imm = d.value}, geometry(), list_channel_);
    list_left_ = d.value;
  } else if (d.kind == Kind::twiddles) {
    require_legal({.op = Opcode::move,
                   .log_n = d.log_n,
                   .dst = d.row,
                   .a = d.row,
                   .imm = uint64_t{2} * isa::twiddle_table::rows},
                  geometry(), isa::channel_of(d.row));
    require(arith::is_ntt_prime(d.value, d.log_n),
            "the modulus must be a prime of at most 61 bits that is 1 modulo 2N");
  } else {
    check_limb(d);
    const uint64_t count = has_words ? d.words.size() : d.value;
    const uint32_t most = isa::LimbShape{d.log_n}.words();
    if (count > most)
      throw InputError(fmt::format("{} words are more than the limb's {}", count, most));
    require(count > 0 || d.kind == Kind::write, "it needs at least one word");
  }
  directive.position = program_.bbops.size();
  program_.directives.push_back(std::move(directive));
}

Program Builder::finish() {
  if (list_left_ != 0) {
    throw InputError(
        fmt::format("the program ends {} bbops before its last .store does", list_left_));
  }
  return std::move(program_);
}

void validate(const Program& program) {
  const std::vector<Directive>& directives = program.directives;
  require(std::ranges::is_sorted(directives, {}, &Directive::position) &&
              (directives.empty() || directives.back().position <= program.bbops.size()),
          "the directives' positions must rise, and lie within the program");
  Builder builder(program.geometry);
  size_t done = 0;
  try {
    walk(
        program,
        [&](const Bbop& bbop) {
          builder.add(bbop);
          ++done;
        },
        [&](const Directive& directive) { builder.add(directive); });
    builder.finish();
  } catch (const InputError& error) {
    throw InputError(fmt::format("the bbop program, after {} bbops: {}", done, error.what()));
  }
}

}  // namespace fhemem::assembler
