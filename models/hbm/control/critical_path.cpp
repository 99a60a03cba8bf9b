#include "fhemem/models/hbm/control/critical_path.hpp"

namespace fhemem::hbm {

std::string_view name(Cause cause) {
  constexpr std::array<std::string_view, static_cast<size_t>(Cause::first_link)> names = {
      "data", "set", "mdls", "hdl_switches", "port", "queue_order", "queue_depth", "list", "host"};
  const auto index = static_cast<size_t>(cause);
  return index < names.size() ? names[index] : isa::links[index - names.size()].name;
}

void CriticalPath::begin(Cycle time) {
  active_ = true;
  begin_ = time;
  holds_.clear();
  signals_.clear();
}

std::map<std::string, Cycle> CriticalPath::end(Cycle time) {
  active_ = false;
  const Path path = host_until(time);
  std::map<std::string, Cycle> parts;
  for (size_t i = 0; i < cause_count; ++i)
    parts.emplace(name(static_cast<Cause>(i)), path.parts[i]);
  return parts;
}

// A host with posted writes feels a hold only some writes later, so more than the last is kept.
void CriticalPath::hold_host(const Path& path) {
  constexpr size_t kept = 1024;
  if (!holds_.empty() && path.to < holds_.back().to) return;
  if (holds_.size() == kept) holds_.pop_front();
  holds_.push_back(path);
}

Path CriticalPath::host_until(Cycle time) const {
  const auto later = std::ranges::upper_bound(holds_, time, {}, &Path::to);
  Path path = later == holds_.begin() ? Path{} : *std::prev(later);
  extend(path, time, Cause::host);
  return path;
}

}  // namespace fhemem::hbm
