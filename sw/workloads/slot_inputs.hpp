#pragma once

#include <functional>

#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

// The unencrypted result for one sample's inputs.
using Reference = std::function<std::vector<double>(const std::vector<ckks::Slots>&)>;

// A size that no value of a file may pass, and the end of the sentence "x is 7, but ...".
struct Limit {
  double size = HUGE_VAL;
  std::string reason;
};

// An unencrypted result cannot be had encrypted. The message is about one of its slots.
struct SlotFault {
  size_t slot = 0;
  std::string cause;
};
using ResultCheck = std::function<std::optional<SlotFault>(std::span<const double>)>;

// Real inputs for any program. With a file, each input is the CSV column of its name: one slot a
// row, N/2 rows a sample, and zeros after the column's end. Without one, slots are drawn uniformly
// from [-1, 1). A file's faults, those of its results included, are refused at once.
Dataset slot_inputs(const trace::Program& program, const Options& options, Reference reference,
                    const Limit& limit = {}, ResultCheck check = {});

}  // namespace fhemem::workloads
