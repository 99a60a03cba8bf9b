#pragma once

#include <functional>
#include <string>
#include <vector>

#include "fhemem/sw/programs/source.hpp"
#include "fhemem/sw/trace/program.hpp"

namespace fhemem::programs {

using ckks::Slots;

// A user's program for one set of parameters, with what it takes to feed it and to check it.
struct Executable {
  explicit Executable(trace::Program traced) : program(std::move(traced)) {}

  trace::Program program;
  std::shared_ptr<const Source> source;  // null if the file was a compiled one
  size_t input_slots = 0;     // that a sample gives each input; they repeat around the ring
  size_t output_slots = 0;    // that hold each output
  std::vector<bool> complex;  // for each output, whether its imaginary parts count
  std::vector<trace::Generator> stored;  // for each input, the file's own values, if it has them
  std::vector<std::string> notes;        // for the summary
  bool synthetic = false;                // some constants were drawn from the seed

  // The outputs unencrypted. Inputs that would overflow the modulus on the way, or leave the range
  // of a bootstrap, give an InputError that names the line.
  std::function<std::vector<Slots>(const std::vector<Slots>& inputs)> reference;
};

}  // namespace fhemem::programs
