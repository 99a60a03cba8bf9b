#pragma once

#include <deque>
#include <optional>

#include "fhemem/sw/programs/mlir/types.hpp"

// The outline of an MLIR file. A function's body is read only if the function runs, so the others
// may hold anything.
namespace fhemem::programs::mlir {

// Lines of `// -----` cut a file into parts that share nothing.
struct Part {
  Aliases aliases;
  std::map<std::string, std::string_view> resources;  // their strings, by name in lower case
};

struct Function;

struct Module {
  // Its own, or that of the nearest module around it that has one.
  const Attribute* attribute(std::string_view name) const;

  const Part* part = nullptr;
  const Module* parent = nullptr;
  Dictionary attributes = {};
  std::map<std::string, const Function*> functions = {};
};

struct Function {
  std::string name;
  size_t line = 0;
  bool is_private = false;
  Signature signature;
  std::vector<std::string> arguments;  // empty if the body names them
  Dictionary attributes;
  std::vector<Dictionary> argument_attributes;  // one for each
  std::vector<Dictionary> result_attributes;
  std::optional<Cursor> body;
  const Module* module = nullptr;
};

// Its members point to each other, and into the text.
struct File {
  File(std::string_view whole, std::string_view name);
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  std::string_view text;
  std::deque<Part> parts;
  std::deque<Module> modules;
  std::deque<Function> functions;
};

}  // namespace fhemem::programs::mlir
