#pragma once

#include <atomic>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>

#include "fhemem/sw/workloads/network/network.hpp"

namespace fhemem::workloads {

// The weights of a built-in network, which are read at their first use, since a run without data
// needs only the shapes. With no folder they are drawn from the seed. Those of a folder must be
// below `limit` in size.
class Weights {
 public:
  struct Shape {
    std::string name;  // its files are NAME.weight.npy and NAME.bias.npy
    network::Window window;
  };

  Weights(std::filesystem::path folder, uint64_t seed, long double limit = HUGE_VALL)
      : folder_(std::move(folder)), seed_(seed), limit_(limit) {}

  // Does nothing the second time.
  void load() const;

  // Adds a layer, before any is used.
  friend network::LazyCoefficients declare(const std::shared_ptr<Weights>& weights,
                                           std::string name, const network::Window& window);

 private:
  std::vector<Shape> shapes_;
  std::filesystem::path folder_;
  uint64_t seed_;
  long double limit_;
  mutable std::mutex mutex_;
  mutable std::atomic<bool> loaded_ = false;
  mutable std::vector<network::Coefficients> layers_;
};

}  // namespace fhemem::workloads
