#include "fhemem/sw/workloads/program/write.hpp"

#include "fhemem/sw/programs/text/listing.hpp"

namespace fhemem::workloads {
namespace {

// Whether the workload's result depends on any imaginary part.
bool picks_imaginary_parts(const Workload& workload) {
  const trace::Program& program = workload.program();
  const auto picked = [&](std::complex<double> slot) {
    return workload.pick({program.outputs.size(), ckks::Slots(program.parameters.slots(), slot)});
  };
  return picked({0, 0}) != picked({0, 1});
}

}  // namespace

void write_program(const Workload& workload, const std::filesystem::path& file, bool with_data) {
  std::optional<programs::ListingData> data;
  if (with_data) data.emplace().inputs = workload.load().sample(0).inputs;
  programs::write_listing(workload.program(), picks_imaginary_parts(workload), data, file);
}

}  // namespace fhemem::workloads
