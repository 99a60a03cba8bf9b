// Bbop programs as text. What assembles must come back from its listing and from its file.
#include <sstream>

#include "fhemem/sw/assembler/assembler.hpp"
#include "target.hpp"

using namespace fhemem;

namespace {

const assembler::Options options{.mnemonics = {{130, "fused"}}};

std::string bytes_of(const assembler::Program& program) {
  std::ostringstream out;
  assembler::encode(program, out);
  return out.str();
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto program = fuzz::attempt(
      [&] { return assembler::assemble(fuzz::as_text(data, size), "input", options); });
  if (!program) return 0;
  const std::string bytes = bytes_of(*program);
  std::ostringstream listing;
  assembler::disassemble(*program, listing, options);
  fuzz::require(bytes_of(assembler::assemble(listing.str(), "listing", options)) == bytes,
                "a listing assembles to its program");
  fuzz::require(bytes_of(assembler::decode(bytes, "file")) == bytes, "a file holds its program");
  return 0;
}
