#include "fhemem/sim/scenario.hpp"

#include "fhemem/platform/scenario/resolve.hpp"

namespace fhemem::sim {
namespace {

platform::Assignments parse(const std::vector<Override>& overrides) {
  platform::Assignments assignments;
  for (const Override& given : overrides)
    assignments.push_back(platform::parse_override(given.text, given.place));
  return assignments;
}

}  // namespace

Scenario::Scenario(std::unique_ptr<platform::Scenario> resolved) : resolved_(std::move(resolved)) {}

Scenario::Scenario(const std::string& name, const std::vector<Override>& overrides)
    : Scenario(
          std::make_unique<platform::Scenario>(platform::load_scenario(name, parse(overrides)))) {}

Scenario Scenario::machine(const std::vector<Override>& overrides) {
  return Scenario(
      std::make_unique<platform::Scenario>(platform::machine_scenario(parse(overrides))));
}

Scenario::Scenario(const Scenario& other)
    : Scenario(std::make_unique<platform::Scenario>(*other.resolved_)) {}

Scenario& Scenario::operator=(const Scenario& other) {
  if (this != &other) *resolved_ = *other.resolved_;
  return *this;
}

Scenario::~Scenario() = default;

hbm::Config& Scenario::memory() { return resolved_->hardware; }
const hbm::Config& Scenario::memory() const { return resolved_->hardware; }
host::Config& Scenario::host() { return resolved_->host; }
const host::Config& Scenario::host() const { return resolved_->host; }

std::string Scenario::toml() const { return platform::to_toml(*resolved_); }

}  // namespace fhemem::sim
