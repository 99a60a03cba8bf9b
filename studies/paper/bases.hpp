#pragma once

#include <string>
#include <string_view>
#include <vector>

// The machines and assumptions under which the paper's evaluation is run.
namespace fhemem::paper {

// A named set of keys: those of its parent, and its own.
struct Basis {
  std::string_view name;
  std::string_view parent;  // empty for none
  std::vector<std::string> keys;
  std::string_view text;  // what its own keys do

  // As for --set.
  std::vector<std::string> settings() const;
};

const Basis& basis(std::string_view name);

// Bases of which each differs from the one before in one setting.
struct Ladder {
  std::string_view title;
  bool buildable;
  std::vector<std::string_view> rungs;
};

const std::vector<Ladder>& ladders();

// A reason that a figure of ours might differ from the paper's, and the basis that takes it away.
struct Cause {
  std::string_view name;
  std::string_view basis;
  std::string_view suspicion;
};

// In the order in which they are tried.
const std::vector<Cause>& causes();

// With a space between them.
std::string joined(const std::vector<std::string>& keys);

}  // namespace fhemem::paper
