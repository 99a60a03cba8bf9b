#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "fhemem/host/config.hpp"
#include "fhemem/models/hbm/config.hpp"

namespace fhemem::platform {
struct Scenario;
}

// All that `fhemem run` does, for a platform of your own. docs/guides/platform.md describes it.
namespace fhemem::sim {

// "KEY=VALUE", as `--set` takes it. Errors name its place.
struct Override {
  Override(const char* given) : text(given) {}
  Override(std::string given, std::string from = "override")
      : text(std::move(given)), place(std::move(from)) {}

  std::string text;
  std::string place = "override";
};

// A workload, its mapping, and the settings of a memory and a host. Faults in what is given are
// InputErrors.
class Scenario {
 public:
  // A built-in name, a TOML file, or a .fhe, .mlir or .onnx file.
  explicit Scenario(const std::string& name, const std::vector<Override>& overrides = {});
  // The default machine with overrides, and no workload.
  static Scenario machine(const std::vector<Override>& overrides = {});

  Scenario(const Scenario& other);
  Scenario& operator=(const Scenario& other);
  ~Scenario();

  // Through these you can also set what has no key: threads, partitions, logs and your own bbops.
  hbm::Config& memory();
  const hbm::Config& memory() const;
  host::Config& host();
  const host::Config& host() const;

  // Every key with its value, as `fhemem show` prints them.
  std::string toml() const;

  // For this library and the command line.
  const platform::Scenario& resolved() const { return *resolved_; }

 private:
  explicit Scenario(std::unique_ptr<platform::Scenario> resolved);

  std::unique_ptr<platform::Scenario> resolved_;
};

}  // namespace fhemem::sim
