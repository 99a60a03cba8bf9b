#pragma once

#include "fhemem/sw/workloads/common/weights.hpp"

// The CIFAR-10 ResNet of He et al., "Deep Residual Learning for Image Recognition" (2016), with
// batch normalisation folded into the convolutions and 1x1 convolutions in the strided shortcuts.
namespace fhemem::workloads::resnet {

struct Shape {
  size_t side = 32;
  size_t channels = 16;  // of the first stage; each later one has twice as many, at half the side
  size_t blocks = 3;     // in each stage
};

// From pixels between 0 and 1 to logits. It declares its layers to `weights`.
network::Network build(const Shape& shape, const std::shared_ptr<Weights>& weights);

}  // namespace fhemem::workloads::resnet
