#pragma once

#include "fhemem/sw/assembler/assembler.hpp"

namespace fhemem::assembler {

constexpr uint64_t text_format = 1;

constexpr size_t max_bbops = size_t{1} << 25;  // as many as a bbop file of 1 GiB holds
constexpr size_t max_directives = size_t{1} << 20;

// Puts a program together, with the checks that its text and its file have in common. A fault is an
// InputError without a place, which the caller adds.
class Builder {
 public:
  explicit Builder(const isa::Geometry& geometry);

  const isa::Geometry& geometry() const { return program_.geometry; }
  bool empty() const { return program_.bbops.empty() && program_.directives.empty(); }

  void add(const isa::Bbop& bbop);
  void add(Directive directive);
  Program finish();

 private:
  void check_limb(const Directive& directive) const;

  Program program_;
  uint32_t list_channel_ = 0;
  uint64_t list_left_ = 0;  // bbops that a .store still takes
};

// Visits a program's bbops and directives in their order.
template <typename OnBbop, typename OnDirective>
void walk(const Program& program, OnBbop on_bbop, OnDirective on_directive) {
  size_t next = 0;
  for (const Directive& directive : program.directives) {
    for (; next < directive.position; ++next) on_bbop(program.bbops.at(next));
    on_directive(directive);
  }
  for (; next < program.bbops.size(); ++next) on_bbop(program.bbops[next]);
}

std::string_view directive_name(Directive::Kind kind);

}  // namespace fhemem::assembler
