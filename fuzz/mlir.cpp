#include <bit>

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/mlir/reader.hpp"
#include "programs.hpp"

namespace {

// What packing a sample and unpacking a result take for granted.
void check_pieces(const std::vector<fhemem::programs::Tensor>& tensors, size_t ports) {
  using fhemem::fuzz::require;
  for (const fhemem::programs::Tensor& tensor : tensors) {
    int64_t count = 1;
    for (const size_t size : tensor.shape) count *= static_cast<int64_t>(size);
    require(count > 0, "a tensor has elements");
    for (const auto& [port, elements] : tensor.pieces) {
      require(port < ports && std::has_single_bit(elements.size()), "a piece fills a port");
      require(std::ranges::max(elements) < count, "a slot holds an element of its tensor");
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace fhemem;
  programs::Context context = fuzz::small_context();
  context.limits.steps = 1 << 16;  // enough for a few layouts
  const auto source = fuzz::attempt([&] {
    return programs::read_mlir(io::decode_text(fuzz::as_text(data, size), context.name), context);
  });
  if (!source) return 0;
  check_pieces(source->input_tensors, source->inputs.size());
  check_pieces(source->output_tensors, source->outputs.size());
  fuzz::compile_and_compare(*source);
  return 0;
}
