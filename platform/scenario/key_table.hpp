#pragma once

#include <string_view>
#include <vector>

#include "fhemem/platform/scenario/key.hpp"
#include "fhemem/platform/scenario/scenario.hpp"

namespace fhemem::platform {

// For a key's unit or its source.
constexpr const char* blank = "";
constexpr const char* from_paper = "paper";
constexpr const char* from_ramulator = "Ramulator 2";
constexpr const char* from_workload = "workload";
constexpr const char* assumed = "assumed";

// The keys of a scenario, as they are listed.
struct Table {
  std::vector<Key> keys;

  void add(std::string_view name, Key key, const char* unit, const char* source,
           std::string_view description) {
    key.name = name;
    key.unit = unit;
    key.source = source;
    key.description = description;
    keys.push_back(std::move(key));
  }
};

// The tables hardware.energy, hardware.area and hardware.baseline.
void add_cost_keys(Table& table, Scenario& scenario);

}  // namespace fhemem::platform
