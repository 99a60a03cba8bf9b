#pragma once

#include <string>

#include "fhemem/sw/mapper/batch.hpp"

namespace fhemem::test {

// Checks that a batch's bbops read nothing before it is written, and that no two live values
// overlap. Each limb is one random word, which the bbops combine as the real ones would. The
// results must equal those of the limb program run with no memory at all, so a value that is
// overwritten while it is live shows. It runs two batches, as each must leave the constants intact.
//
// Returns the first fault, or nothing.
std::string check_liveness(const mapper::Mapping& mapping, mapper::Batch::Size size,
                           mapper::BatchUsage& usage);

// The same for three batches that follow each other without a pause, in so many pipelines. Each
// pipeline's results are read, and its inputs written, just before the first bbop of its next
// batch.
std::string check_stream(const mapper::Mapping& mapping, uint32_t pipelines);

}  // namespace fhemem::test
