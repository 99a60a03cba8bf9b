#pragma once

#include <map>
#include <variant>

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs::text {

// The CSV and .npy files that a program takes constants from. Each is read once.
class ConstantFiles {
 public:
  explicit ConstantFiles(const Context& context) : context_(context) {}

  // A CSV's named column; or with no name, the only column or row of the file.
  std::vector<double> vector(const std::string& file, const std::string& column);
  Matrix matrix(const std::string& file);

  const std::set<std::string>& warnings() const { return warnings_; }

 private:
  using Content = std::variant<io::Table, io::Array>;

  const Content& content(const std::string& file);

  const Context& context_;
  std::map<std::string, Content> contents_;
  size_t numbers_ = 0;
  std::set<std::string> warnings_;
};

}  // namespace fhemem::programs::text
