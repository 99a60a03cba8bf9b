#include "fhemem/sw/workloads/model/fitted.hpp"

#include <fmt/core.h>

#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"

namespace fhemem::workloads {
namespace {

using network::Layer;
using network::Network;

Model read(const Options& options) {
  if (options.program.empty())
    throw InputError("the workload onnx needs workload.program, an .onnx file");
  refuse_path(options.weights, "workload.weights", "an ONNX model, which holds its own weights,");
  if (options.read_model != nullptr) return options.read_model(options.program);
  throw InputError(fmt::format(
      "{}: this build reads no ONNX. The fhemem program and fhemem::sim do, if libonnx-dev and "
      "libprotobuf-dev were installed when they were built",
      options.program.string()));
}

network::Bounds with_activation_bound(network::Bounds bounds, const Network& net, double bound) {
  if (bound == 0) return bounds;
  if (!net.has_activations()) {
    throw InputError(
        "there is no ReLU, sigmoid or tanh, so workload.activation_bound would have no effect");
  }
  for (const Layer& layer : net.layers) {
    if (layer.is_activation()) bounds[layer.a] = bound;
  }
  return bounds;
}

}  // namespace

FittedModel::FittedModel(const Options& options)
    : file(options.program.string()),
      bound(real_setting(options, "activation_bound", 0, 1e6)),
      model(std::make_shared<const Model>(read(options))),
      inputs(model->network, options),
      calibration(model->network, inputs, options.count),
      compiler(at_place(file, [&] {
        return network::Compiler({model, &model->network},
                                 with_activation_bound(calibration.bounds, model->network, bound));
      })) {}

}  // namespace fhemem::workloads
