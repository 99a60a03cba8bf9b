#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/studies/paper/results.hpp"

namespace fhemem::paper {

// One number that the paper states, or that follows from two that it states.
struct Claim {
  std::string text;
  double published = missing;
  std::function<double(const View&)> ours;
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
