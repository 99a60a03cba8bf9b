#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/studies/paper/results.hpp"

namespace fhemem::paper {

// A reason that a figure of ours might differ from the paper's, and the view that takes it away.
struct Cause {
  std::string_view name;
  std::string_view hypothesis;
  std::string_view isolation;
  View::Work work = View::Work::all;
  std::map<std::string_view, std::string_view> substitutes{};
};

enum class CauseId : uint8_t { idle, additions, other_traffic, schedule, no_batch, unit_size };
const std::vector<Cause>& causes();  // in that order

// One number that the paper states, or that follows from two that it states.
struct Claim {
  std::string text;
  double published = missing;
  std::function<double(const View&)> ours;
  std::vector<CauseId> suspects{};  // tried if it is missed
  std::string_view unit{};
  bool independent = true;  // false if the paper's own result is our only source
};

struct Section {
  std::string_view title;
  std::string_view remark;
  std::vector<Claim> claims{};
};

std::vector<Section> claims();

}  // namespace fhemem::paper
