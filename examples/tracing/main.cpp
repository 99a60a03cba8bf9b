// Traces a filter and the energy of its result, tries it unencrypted, and saves it for fhemem:
//
//   tracing_example energy.fhe && fhemem run energy.fhe

#include <cmath>
#include <exception>
#include <iostream>

#include "fhemem/sw/programs/tracing.hpp"

namespace tracing = fhemem::tracing;

int main(int argc, char** argv) try {
  if (argc != 2) {
    std::cerr << "usage: tracing_example FILE.fhe\n";
    return 2;
  }

  constexpr int samples = 64;
  const tracing::Vector taps = {0.25, 0.5, 0.25};

  tracing::Program program(samples);
  const tracing::Value signal = program.input("signal");
  tracing::Value filtered;
  for (int k = 0; k < static_cast<int>(taps.size()); ++k) filtered += taps[k] * rotate(signal, k);
  program.output("filtered", filtered);
  program.output("energy", sum(filtered * filtered, samples));

  // The response to an impulse is the taps, so its energy is 1/16 + 1/4 + 1/16.
  const double energy = program.evaluate({{"signal", {1}}}).at("energy")[0];
  std::cout << "The energy of an impulse's response is " << energy << '\n';
  if (std::fabs(energy - 0.375) > 1e-12) return 1;

  program.save(argv[1]);
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
