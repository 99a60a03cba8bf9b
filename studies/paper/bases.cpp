#include "fhemem/studies/paper/bases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

namespace fhemem::paper {

std::vector<std::string> Basis::settings() const {
  std::vector<std::string> all = keys;
  for (std::string_view above = parent; !above.empty(); above = basis(above).parent)
    all.insert(all.begin(), basis(above).keys.begin(), basis(above).keys.end());
  return all;
}

const Basis& basis(std::string_view name) {
  // clang-format off
  static const std::vector<Basis> all = {
      {"strict",         "",            {"hardware.assumptions=strict"},         "Every rule of an HBM"},
      {"free-bursts",    "strict",      {"hardware.burst_rules=false"},          "Moves obey no tCCD_L or turnaround"},
      {"two-buses",      "free-bursts", {"hardware.channel_command_bus=false"},  "A command bus for each pseudo-channel"},
      {"free-bus",       "two-buses",   {"hardware.shared_command_bus=false"},   "Commands do not contend for it"},
      {"one-activation", "free-bus",    {"hardware.activation_limit=multicast"}, "A set's activations count as one"},
      {"paper",          "",            {"hardware.assumptions=paper"},          "Activations do not count; no standby power"},
      {"multicast",      "paper",       {"hardware.links.multicast=true"},       "Multicast"},
      {"long-chains",    "multicast",   {"hardware.links.chain_banks=16"},       "A chain through the whole channel"},
      {"fast-links",     "long-chains", {"hardware.links.port_bits=2048",
                                         "hardware.links.chain_gb_s=128",
                                         "hardware.links.channel_io_gb_s=128",
                                         "hardware.links.crossbar_gb_s=64",
                                         "hardware.links.stack_link_gb_s=2048"}, "Ports and links 8 times as wide"},
      {"wide",           "fast-links",  {"hardware.links.mdl_bits=4096"},        "MDLs 16 times as wide"},
      {"unshared",       "paper",       {"hardware.unbuildable.unshared_links=true"},  "Transfers share no link"},
      {"unbuildable",    "unshared",    {"hardware.unbuildable.boundless_banks=true"}, "Capacity does not bind"},
      {"reduce",         "paper",       {"mapping.base_conversion=reduce"},      "Base conversions send partial sums"},
  };
  // clang-format on
  const auto found = std::ranges::find(all, name, &Basis::name);
  if (found == all.end()) throw std::logic_error("no basis " + std::string(name));
  return *found;
}

const std::vector<Ladder>& ladders() {
  static const std::vector<Ladder> all = {
      {"From strict to the paper's assumptions",
       true,
       {"strict", "free-bursts", "two-buses", "free-bus", "one-activation", "paper"}},
      {"On from there, by more hardware", true, {"multicast", "long-chains", "fast-links", "wide"}},
      {"Or by another way of counting, which is no buildable machine",
       false,
       {"unshared", "unbuildable"}},
  };
  return all;
}

const std::vector<Cause>& causes() {
  static const std::vector<Cause> all = {
      {"counting", "unbuildable",
       "The paper may have let transfers share no link, and kept every key where it is used. That "
       "is no buildable machine."},
      {"narrow wires", "wide", "The paper's links and MDLs may carry less than its figures need."},
      {"schedule", "reduce",
       "Our base conversions may relay their inputs, where the paper's send partial sums."},
      {"timing rules", "strict",
       "The paper's simulator may have held PIM commands to all the rules of an HBM."},
  };
  return all;
}

std::string joined(const std::vector<std::string>& keys) {
  return fmt::format("{}", fmt::join(keys, " "));
}

}  // namespace fhemem::paper
