#include <algorithm>

#include "fhemem/sw/onnx/reader.hpp"
#include "fhemem/sw/workloads/model/calibration.hpp"
#include "fhemem/sw/workloads/network/compiler.hpp"
#include "target.hpp"

namespace fhemem::fuzz {
namespace {

using namespace workloads::network;

// Limits that are quick to reach.
constexpr onnx::Limits limits{
    .nodes = 48, .tensor = 1 << 11, .numbers = 1 << 14, .products = 1 << 14};

// Long enough for most of the seeds, since bootstraps would take nearly all the time.
ckks::Parameters long_chain() {
  ckks::Settings settings;
  settings.log_n = 9;
  settings.q_bits.assign(48, settings.scale_bits);
  return ckks::Parameters(settings);
}

// The packed trace must give what the layers give with the same polynomials.
bool compile_and_compare(const std::shared_ptr<const Network>& net) {
  constexpr size_t longest = 1500;
  static const ckks::Parameters ring = long_chain();
  const workloads::ModelInputs inputs(*net, {});
  const Compiler compiler(net, workloads::Calibration(*net, inputs, 1).bounds);
  const trace::Program program = compiler.compile(ring, {});
  if (program.ops.size() > longest) return false;

  const std::vector<Values> sample = inputs.at(0);
  const std::vector<Values> layers = evaluate(*net, sample, std::ref(compiler.activations()));
  const std::vector<ckks::Slots> slots =
      trace::evaluate(program, compiler.pack(sample, ring.slots()));
  // Rounding is relative to the largest values on the way, and later layers magnify it.
  const auto [smallest, widest] = std::ranges::minmax(compiler.bounds());
  if (widest > 1e3 || smallest < 1e-3) return false;
  // The polynomials' errors may be magnified too.
  for (size_t i = 0; i < layers.size(); ++i) {
    if (largest(layers[i]) > compiler.bounds()[i]) return false;
  }
  require(
      workloads::max_abs_error(compiler.pick(slots, ring.slots()), results(*net, layers)) < 1e-4,
      "the trace computes the network");
  return true;
}

void try_model(std::string_view bytes) {
  // The folder is not there, so no external data is read.
  auto model = attempt([&] { return onnx::parse_model(bytes, "no such folder/fuzz", limits); });
  if (!model) return;
  const auto net = std::make_shared<const Network>(std::move(model->network));
  attempt([&] { return compile_and_compare(net); });
}

}  // namespace
}  // namespace fhemem::fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  fhemem::fuzz::try_model(fhemem::fuzz::as_text(data, size));
  return 0;
}
