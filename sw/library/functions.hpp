#pragma once

#include <span>
#include <string_view>

#include "fhemem/sw/library/chebyshev.hpp"

// Common functions as polynomials on an interval.
namespace fhemem::library {

struct Function {
  enum class Domain : uint8_t { all, not_negative, positive, not_zero };

  std::string_view name;
  Real (*value)(Real);
  Domain domain = Domain::all;
};

std::span<const Function> functions();
// Null if there is none.
const Function* find_function(std::string_view name);

struct Fitted {
  Chebyshev series;    // of the argument mapped to [-1, 1]
  double error = 0;    // the largest on the interval
  bool close = false;  // within 2^-13 of the function's largest value there
};

// With a degree of 0, the lowest of 3, 7, 15 and so on up to 255 that is close, or else the last.
// It is an InputError if the function is not defined on the whole interval.
Fitted fit(const Function& function, double from, double to, int degree = 0);

}  // namespace fhemem::library
