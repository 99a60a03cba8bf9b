#pragma once

#include "fhemem/sw/io/samples.hpp"
#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/lengths.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

// What a program takes, one sample at a time.
struct Intake {
  // Those that an output needs.
  static Intake of(const programs::Source& source, size_t slots);

  struct Port {
    std::string name;
    bool zeros = false;
    trace::Generator stored = {};  // a compiled program's own values
    // The tensor that it holds a piece of.
    size_t tensor = 0;
    const programs::Tensor::Piece* piece = nullptr;
  };

  size_t slots = 0;
  std::vector<Port> ports;
  std::vector<io::TensorShape> tensors = {};
  std::set<size_t> widths = {};  // of its matrices and vectors, which a sample may well have
};

// A program's inputs: from a file, or else those that the program holds, or else from the seed. The
// source must outlive it.
class Inputs {
 public:
  // Without a file, `columns` is null.
  Inputs(Intake intake, std::shared_ptr<io::Columns> columns, uint64_t seed);

  // That the file has. SIZE_MAX without one.
  size_t count() const;
  // How many to take unless the scenario says.
  size_t usual_count() const;

  // Refuses what the program cannot take, and says where the data comes from.
  void admit(const trace::Program& program, Dataset& dataset) const;

  std::vector<ckks::Slots> slots(size_t sample) const;
  std::vector<programs::Length> lengths(size_t sample) const;
  std::optional<int> label(size_t sample) const;

 private:
  void read_ports();
  std::vector<io::Column> unnamed_ports(const std::vector<std::string>& names);
  void take_as_rows();
  void admit_slots(Dataset& dataset) const;
  std::vector<ckks::Slots> packed(size_t sample) const;
  std::span<const double> values(size_t sample, size_t column) const;

  Intake intake_;
  std::shared_ptr<io::Columns> columns_;
  uint64_t seed_;
  // With no shapes, each of its inputs is a column of slots, which runs through the samples.
  io::Samples samples_;
  std::vector<io::TensorShape> shapes_;
};

// The unencrypted arguments of an MLIR function: all from `weights`, or without that, any that
// `inputs` names. Either may be null.
decltype(programs::Context::argument) program_arguments(std::shared_ptr<io::Columns> weights,
                                                        std::shared_ptr<io::Columns> inputs);

}  // namespace fhemem::workloads
