#pragma once

#include <array>
#include <string_view>
#include <utility>

namespace fhemem::cost {

// Joules or seconds in each of the paper's categories. The first three are its "computation".
struct Breakdown {
  double activation = 0;
  double operand_transfer = 0;
  double addition = 0;
  double permutation = 0;
  double read_write = 0;
  double inter_bank = 0;  // within a channel
  double channel = 0;     // between the channels of a stack
  double stack = 0;       // between stacks, and to the host
  double background = 0;  // refresh, control logic and standby; it takes no time

  double total() const;
};

using Category = std::pair<std::string_view, double Breakdown::*>;

// With the names that reports use.
constexpr std::array<Category, 9> categories = {{
    {"activation", &Breakdown::activation},
    {"operand_transfer", &Breakdown::operand_transfer},
    {"addition", &Breakdown::addition},
    {"permutation", &Breakdown::permutation},
    {"read_write", &Breakdown::read_write},
    {"inter_bank", &Breakdown::inter_bank},
    {"channel", &Breakdown::channel},
    {"stack", &Breakdown::stack},
    {"background", &Breakdown::background},
}};

inline double Breakdown::total() const {
  double sum = 0;
  for (const auto& [name, member] : categories) sum += this->*member;
  return sum;
}

inline Breakdown operator*(Breakdown parts, double factor) {
  for (const auto& [name, member] : categories) parts.*member *= factor;
  return parts;
}

}  // namespace fhemem::cost
