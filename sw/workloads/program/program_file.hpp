#pragma once

#include "fhemem/sw/io/columns.hpp"
#include "fhemem/sw/library/diagonals.hpp"
#include "fhemem/sw/programs/executable.hpp"
#include "fhemem/sw/programs/text/listing.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

// A .fhe or a .mlir file, read and fitted to its inputs, unless Options::source has that already.
class ProgramFile {
 public:
  explicit ProgramFile(const Options& options);

  Preferences preferences() const;
  programs::Executable compile(const ckks::Settings& settings, library::Rotations rotations) const;

 private:
  void read_source(const Options& options, bool is_mlir);

  programs::Context context_;
  std::string text_;
  // One of these two.
  std::optional<programs::ListingHead> head_;
  std::shared_ptr<const programs::Source> source_;
  size_t count_ = 1;
};

}  // namespace fhemem::workloads
