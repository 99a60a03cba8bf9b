#pragma once

#include <systemc>

#include "fhemem/host/time_spent.hpp"

namespace fhemem::host {

// What an observer may ask of a driver::HostInterface that is our CPU.
class Timekeeper {
 public:
  // The time as the software sees it.
  virtual sc_core::sc_time now() const = 0;
  virtual TimeSpent time_spent() const = 0;

 protected:
  ~Timekeeper() = default;
};

}  // namespace fhemem::host
