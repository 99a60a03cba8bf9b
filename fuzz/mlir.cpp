#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/mlir/reader.hpp"
#include "programs.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace fhemem;
  const programs::Context context = fuzz::small_context();
  const auto source = fuzz::attempt([&] {
    return programs::read_mlir(io::decode_text(fuzz::as_text(data, size), context.name), context);
  });
  if (source) fuzz::compile_and_compare(*source);
  return 0;
}
