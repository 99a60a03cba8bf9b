#pragma once

#include "fhemem/sw/driver/driver.hpp"
#include "fhemem/sw/runtime/compiled.hpp"
#include "fhemem/sw/runtime/workload_client.hpp"

// The one path from keys to checked results, for the command line and the installed library.
namespace fhemem::runtime {

// Follows a run. This one only lets it go on.
class Observer {
 public:
  // In their order. They are the first input's: the others follow in batches, unobserved.
  enum class Step : uint8_t { constants, input, lists, evaluation, output };

  virtual ~Observer() = default;
  // Does the step by calling `work`.
  virtual void step(Step /*step*/, const std::function<void()>& work) { work(); }
  // Of the constants, and then of the evaluation of all inputs.
  virtual void progress(uint64_t /*done*/, uint64_t /*total*/) {}
};

struct Delivery {
  bool replay = false;     // bbops are stored as lists, for which the mapping must have left room
  uint32_t pipelines = 1;  // the most that take the inputs after the first
};

struct Evaluated {
  mapper::BatchUsage alone;  // what the first input took
  Check check;
};

// Takes the first input through alone, and then the client's other inputs in batches.
// Without a client there is no data, and one input.
Evaluated evaluate(const Compiled& compiled, driver::HostInterface& host, WorkloadClient* client,
                   Observer& observer, Delivery delivery);

}  // namespace fhemem::runtime
