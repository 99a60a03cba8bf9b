#include "fhemem/sw/workloads/program/results.hpp"

#include <algorithm>

#include "fhemem/sw/io/samples.hpp"

namespace fhemem::workloads {
namespace {

using programs::Tensor;

std::span<const Tensor> tensors_of(const programs::Executable& executable) {
  if (!executable.source) return {};
  return executable.source->output_tensors;
}

void unpack(const Tensor& tensor, const std::vector<ckks::Slots>& outputs,
            std::span<double> elements) {
  // Backwards, so that the first slot of an element has the last word.
  for (size_t i = tensor.pieces.size(); i-- > 0;) {
    const Tensor::Piece& piece = tensor.pieces[i];
    const ckks::Slots& slots = outputs.at(piece.port);
    for (size_t j = piece.elements.size(); j-- > 0;) {
      if (piece.elements[j] != Tensor::none)
        elements[static_cast<size_t>(piece.elements[j])] = slots[j % slots.size()].real();
    }
  }
}

}  // namespace

std::vector<double> pick_results(const programs::Executable& executable,
                                 const std::vector<ckks::Slots>& outputs) {
  std::vector<double> values;
  for (const Tensor& tensor : tensors_of(executable)) {
    const size_t size = io::TensorShape{tensor.name, tensor.shape}.size();
    values.resize(values.size() + size);
    unpack(tensor, outputs, std::span(values).last(size));
  }
  for (size_t i = 0; tensors_of(executable).empty() && i < outputs.size(); ++i) {
    const auto slots = std::span(outputs[i]).first(executable.output_slots);
    for (const auto& slot : slots) values.push_back(slot.real());
    if (!executable.complex.at(i)) continue;
    for (const auto& slot : slots) values.push_back(slot.imag());
  }
  return values;
}

std::vector<Output> place_results(const programs::Executable& executable,
                                  const std::vector<programs::Length>& inputs) {
  std::vector<Output> outputs;
  size_t offset = 0;
  for (const Tensor& tensor : tensors_of(executable))
    offset += outputs.emplace_back(Output{tensor.name, tensor.shape, offset}).size();
  if (!outputs.empty()) return outputs;

  const size_t slots = executable.output_slots;
  const programs::Source* const source = executable.source.get();
  std::vector<programs::Length> lengths;
  if (source != nullptr) lengths = programs::lengths_of(*source, slots, inputs);
  for (size_t i = 0; i < executable.program.outputs.size(); ++i) {
    size_t length = slots;
    if (source != nullptr) {
      const programs::Port& port = source->outputs[i];
      length = std::min(slots, port.length != 0 ? port.length : lengths[port.node].slots);
    }
    const std::string& name = executable.program.outputs[i].name;
    outputs.push_back({name, {length}, offset});
    offset += slots;
    if (!executable.complex.at(i)) continue;
    outputs.push_back({name + ".imag", {length}, offset});
    offset += slots;
  }
  return outputs;
}

}  // namespace fhemem::workloads
