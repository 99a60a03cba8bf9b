#pragma once

#include "fhemem/sw/onnx/call.hpp"

// The geometry that convolutions and poolings share.
namespace fhemem::onnx {

// Of a value with a batch, channels, and one or two axes in space.
network::Maps maps_of(const Call& call, const Value& x);
// The shape of such a value, with as many axes as `like`.
Shape shape_of(const network::Maps& maps, Shape like);

// From the attributes auto_pad, pads, strides and dilations. With `round_up`, a last position that
// hangs over the padding counts too.
network::Window read_window(Call& call, const Value& x, const Integers& kernel, size_t channels,
                            bool round_up = false);

}  // namespace fhemem::onnx
