#pragma once

#include "fhemem/support/error.hpp"
#include "fhemem/sw/workloads/model/calibration.hpp"
#include "fhemem/sw/workloads/model/model.hpp"
#include "fhemem/sw/workloads/network/compiler.hpp"

namespace fhemem::workloads {

// A model's file, read and fitted to its inputs.
struct FittedModel {
  explicit FittedModel(const Options& options);

  std::string file;
  double bound;  // workload.activation_bound
  std::shared_ptr<const Model> model;
  ModelInputs inputs;
  Calibration calibration;
  network::Compiler compiler;
};

// Puts the place before the message of any InputError.
template <class Work>
auto at_place(const std::string& place, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(place + ": " + error.what());
  }
}

}  // namespace fhemem::workloads
