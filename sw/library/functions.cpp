#include "fhemem/sw/library/functions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "fhemem/support/error.hpp"

namespace fhemem::library {
namespace {

using Domain = Function::Domain;

constexpr int highest_degree = 255;
constexpr Real closeness = 0x1p-13L;

constexpr auto all_functions = std::to_array<Function>({
    {"sigmoid", [](Real x) { return (1 + std::tanh(x / 2)) / 2; }},
    {"tanh", [](Real x) { return std::tanh(x); }},
    {"gelu", [](Real x) { return x * std::erfc(-x / std::numbers::sqrt2_v<Real>) / 2; }},
    {"silu", [](Real x) { return x * (1 + std::tanh(x / 2)) / 2; }},
    {"softplus", [](Real x) { return std::max(x, 0.0L) + std::log1p(std::exp(-std::fabs(x))); }},
    {"exp", [](Real x) { return std::exp(x); }},
    {"log", [](Real x) { return std::log(x); }, Domain::positive},
    {"sqrt", [](Real x) { return std::sqrt(std::max(x, 0.0L)); }, Domain::not_negative},
    {"rsqrt", [](Real x) { return 1 / std::sqrt(x); }, Domain::positive},
    {"inverse", [](Real x) { return 1 / x; }, Domain::not_zero},
    {"sin", [](Real x) { return std::sin(x); }},
    {"cos", [](Real x) { return std::cos(x); }},
});

bool is_defined(Domain domain, double from, double to) {
  return domain == Domain::all || from > 0 || (domain == Domain::not_negative && from == 0) ||
         (domain == Domain::not_zero && to < 0);
}

}  // namespace

std::span<const Function> functions() { return all_functions; }

const Function* find_function(std::string_view name) {
  const auto* const found = std::ranges::find(all_functions, name, &Function::name);
  return found == all_functions.end() ? nullptr : found;
}

Fitted fit(const Function& function, double from, double to, int degree) {
  if (!(from < to)) throw InputError(fmt::format("from {} to {} is not an interval", from, to));
  const auto f = [&](Real t) {
    return function.value(std::lerp(Real{from}, Real{to}, (t + 1) / 2));
  };
  if (!is_defined(function.domain, from, to) || !(std::fabs(f(-1)) + std::fabs(f(1)) < 1e100L)) {
    throw InputError(
        fmt::format("{} has no finite value somewhere from {} to {}", function.name, from, to));
  }
  for (int tried = degree == 0 ? 3 : degree;; tried = 2 * tried + 1) {
    Fitted fitted{Chebyshev::fit(f, tried)};
    // The error peaks between the nodes, which crowd at the ends as these points do.
    const int points = 8 * tried + 64;
    Real largest = 0;
    for (int i = 0; i <= points; ++i) {
      const Real t = std::cos(std::numbers::pi_v<Real> * i / points);
      largest = std::max(largest, std::fabs(f(t)));
      fitted.error =
          std::max(fitted.error, static_cast<double>(std::fabs(fitted.series(t) - f(t))));
    }
    fitted.close = fitted.error <= closeness * largest;
    if (fitted.close || degree != 0 || tried == highest_degree) return fitted;
  }
}

}  // namespace fhemem::library
