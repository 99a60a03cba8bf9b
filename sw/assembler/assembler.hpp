#pragma once

#include <cstdint>
#include <filesystem>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/isa/bbop.hpp"

// Bbop programs, as text and as bbop files. docs/reference/assembly.md defines both. Every fault is
// an InputError that names the line or the byte, with `name` for the file.
namespace fhemem::assembler {

// Something for the host to do between two bbops.
struct Directive {
  // The values are those of a bbop file.
  enum class Kind : uint8_t {
    channel = 1,  // the controller of later `signal` and `wait` bbops is `value`
    write,        // the limb at `row` gets `words` by position, and then zeros
    twiddles,  // `row` gets the table of `ntt` for the modulus `value`, and row + 8 that of `intt`
    print,     // the first `value` words of the limb at `row` are shown
    expect,    // the limb at `row` must start with `words`
    store,     // the next `value` bbops go to `row` as a list, and are not posted
  };

  Kind kind = Kind::channel;
  size_t position = 0;  // how many bbops come before it
  uint8_t log_n = 0;
  isa::RowAddress row = 0;
  uint64_t value = 0;
  std::vector<uint64_t> words{};
};

struct Program {
  isa::Geometry geometry;
  std::vector<isa::Bbop> bbops;
  std::vector<Directive> directives;  // by position
};

// The name of a user's bbop.
struct Mnemonic {
  uint8_t opcode = 0;
  std::string name;
};

struct Options {
  isa::Geometry geometry{};  // for text that has no .machine line
  std::vector<Mnemonic> mnemonics{};
};

Program assemble(std::string_view text, std::string_view name, const Options& options = {});
void disassemble(const Program& program, std::ostream& out, const Options& options = {});

// One bbop, whose fields may be left out: they are then those of a typical bbop of its kind.
isa::Bbop assemble_example(std::string_view text, const Options& options = {});

Program decode(std::string_view bytes, std::string_view name);
void encode(const Program& program, std::ostream& out);

// For a program that was put together by hand. The readers above check theirs.
void validate(const Program& program);

// A file of either kind.
Program read_program(const std::filesystem::path& path, const Options& options = {});

}  // namespace fhemem::assembler
