// The decoders of bbops, NMU commands and bbop files.
#include <cstring>
#include <sstream>

#include "fhemem/isa/command.hpp"
#include "fhemem/sw/assembler/assembler.hpp"
#include "target.hpp"

using namespace fhemem;

namespace {

// A bbop that a controller accepts stays inside the machine, and has one encoding.
void try_bbop(const isa::EncodedBbop& bytes, const isa::Geometry& geometry) {
  const isa::Bbop bbop = isa::decode(bytes);
  fuzz::require(!isa::to_string(bbop).empty(), "any bbop can be printed");
  for (const isa::RowAddress operand : {bbop.dst, bbop.a}) {
    if (isa::check(bbop, geometry, isa::channel_of(operand)) != isa::BbopError::none) continue;
    fuzz::require(isa::encode(bbop) == bytes, "a legal bbop encodes to its bytes");
    if (!isa::works_on_limbs(bbop.op)) continue;
    for (const isa::RowAddress first : {bbop.dst, bbop.a}) {
      fuzz::require(
          isa::bank_of(first) < geometry.banks() &&
              geometry.subarray_of(first) + bbop.shape().subarrays() <=
                  geometry.subarrays_per_bank() &&
              geometry.row_of(first) + isa::rows_written(bbop) <= geometry.rows_per_subarray(),
          "a legal operand lies in its bank");
    }
  }
}

void try_command(isa::CommandWord word) {
  const isa::Command command = isa::decode(word);
  fuzz::require(!isa::to_string(command).empty(), "any command can be printed");
  fuzz::require(isa::decode(isa::encode(command)) == command, "a command survives its encoding");
}

void try_file(std::string_view bytes) {
  const auto program = fuzz::attempt([&] { return assembler::decode(bytes, "input"); });
  if (!program) return;
  std::ostringstream listing;
  assembler::disassemble(*program, listing);
  std::ostringstream file;
  assembler::encode(assembler::assemble(listing.str(), "listing"), file);
  constexpr size_t after_version = 12;
  fuzz::require(file.str().substr(after_version) == bytes.substr(after_version),
                "a file comes back from its listing");
}

}  // namespace

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try_file(fuzz::as_text(data, size));
  if (size < isa::bbop_bytes) return 0;
  isa::EncodedBbop last;
  std::memcpy(last.data(), data + size - last.size(), last.size());
  for (const uint32_t aspect_ratio : {1, 8}) try_bbop(last, {.aspect_ratio = aspect_ratio});
  isa::CommandWord word = 0;
  std::memcpy(&word, data + size - sizeof word, sizeof word);
  try_command(word);
  return 0;
}
