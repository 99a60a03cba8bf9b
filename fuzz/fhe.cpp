#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/text/listing.hpp"
#include "fhemem/sw/programs/text/source_text.hpp"
#include "programs.hpp"

// Both forms of a .fhe file.
namespace fhemem::fuzz {
namespace {

// Stand-ins for the files that a program names.
std::string read_file(const std::string& name) {
  if (!name.ends_with(".npy")) return name.ends_with("m.csv") ? "1,2\n3,4\n" : "a,b\n1,2\n3,4\n";
  std::string header = "{'descr': '<f8', 'fortran_order': False, 'shape': (8,), }\n";
  header.insert(0, {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, static_cast<char>(header.size()), 0});
  return header + std::string(64, '?');
}

void try_listing(const programs::Executable& executable) {
  constexpr int largest_log_n = 9;
  if (executable.program.parameters.log_n() > largest_log_n) return;
  attempt([&] {
    std::vector<ckks::Slots> inputs = inputs_for(executable);
    for (size_t i = 0; i < inputs.size(); ++i) {
      if (executable.stored[i]) inputs[i] = executable.stored[i]();
    }
    executable.reference(inputs);
    return trace::estimate_noise(executable.program, inputs);
  });
}

void try_source(const programs::Source& source) {
  const std::string written = programs::write_source(source);
  const auto again = attempt([&] { return programs::read_source(written, {"written"}); });
  require(again && programs::write_source(*again) == written, "a written program reads back");
  compile_and_compare(source);
}

void try_text(std::string_view bytes) {
  programs::Context context = small_context();
  context.read_file = read_file;
  const auto text = attempt([&] { return io::decode_text(bytes, context.name); });
  if (!text) return;
  const auto head = attempt([&] { return programs::read_listing_head(*text, context); });
  if (head && *head) {
    const auto read = attempt([&] { return read_listing(*text, context, (*head)->settings); });
    if (read) try_listing(*read);
  } else if (const auto source = attempt([&] { return programs::read_source(*text, context); })) {
    try_source(*source);
  }
}

}  // namespace
}  // namespace fhemem::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fhemem::fuzz::try_text(fhemem::fuzz::as_text(data, size));
  return 0;
}
