#include "fhemem/platform/report/text.hpp"

#include <fmt/core.h>

#include "fhemem/platform/scenario/keys.hpp"

namespace fhemem::platform {

std::string row(std::string_view title, std::string_view text) {
  return fmt::format("{:<16}{}\n", title, text);
}

std::string duration(double seconds) {
  if (seconds >= 1) return fmt::format("{:.3f} s", seconds);
  if (seconds >= 1e-3) return fmt::format("{:.3f} ms", seconds * 1e3);
  return fmt::format("{:.3f} us", seconds * 1e6);
}

std::string grouped(uint64_t count) {
  std::string text = std::to_string(count);
  for (size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, ",");
  return text;
}

std::string counted(uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string word(const Scenario& scenario, std::string_view key) {
  return std::get<std::string>(value_of(scenario, key));
}

std::string departures(const hbm::Config& hardware) {
  const hbm::LinkConfig& links = hardware.links;
  const hbm::LinkConfig paper;
  std::string text;
  const auto add = [&](bool departs, const std::string& what) {
    text += departs ? "; " + what : "";
  };
  add(!links.bank_chain, "no bank chain");
  add(links.port_bits != paper.port_bits, fmt::format("ports of {} bits", links.port_bits));
  add(links.mdl_bits != paper.mdl_bits, fmt::format("MDLs of {} bits", links.mdl_bits));
  add(links.chain_banks != paper.chain_banks, fmt::format("chains of {} banks", links.chain_banks));
  add(links.multicast, "multicast");
  add(links.duplex, "duplex links");
  add(hardware.key_expander, "key expanders");
  add(links.unshared, "links that nothing shares (not buildable)");
  add(hardware.geometry.boundless, "boundless banks (not buildable)");
  return text;
}

std::string assumptions_text(const Scenario& scenario) {
  const hbm::Config& hardware = scenario.hardware;
  const char* bus = !hardware.shared_command_bus   ? "no contention"
                    : hardware.channel_command_bus ? "shared by a channel"
                                                   : "shared";
  return fmt::format("{} (activation limit: {}; command bus: {}{})",
                     word(scenario, "hardware.assumptions"),
                     word(scenario, "hardware.activation_limit"), bus,
                     hardware.burst_rules ? "; burst rules" : "");
}

}  // namespace fhemem::platform
