#pragma once

#include "fhemem/sw/onnx/graph.hpp"

namespace onnx {
class TensorProto;
}

namespace fhemem::onnx {

// Its InputErrors do not name the tensor.
SharedConstant read_tensor(const ::onnx::TensorProto& tensor, DataFolder& folder, Budget& budget);

}  // namespace fhemem::onnx
