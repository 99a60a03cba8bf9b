#pragma once

#include <random>

#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/mlir/scheme.hpp"
#include "fhemem/sw/programs/mlir/storage.hpp"

namespace fhemem::programs::mlir {

// Runs functions, with ciphertexts standing for the nodes that compute them.
class Unroller {
 public:
  Unroller(Machine& machine, Scheme& scheme, const Context& context);

  const Body& body_of(const Function& function);
  std::vector<Value> call(const Function& function, std::vector<Value> arguments, int depth = 0);

  // Values from the seed, for what the file and the user leave open. The summary names them.
  std::vector<double> draw(const std::string& name, Element element, const Shape& shape);

 private:
  struct Frame {
    const Function& function;
    const Body& body;
    std::vector<Value> values;
  };

  // What its terminator gives.
  std::vector<Value> run(Frame& frame, const Region& region, std::vector<Value> arguments,
                         int depth);
  std::vector<Value> run_nested(Frame& frame, const Op& op, int depth);
  std::vector<Value> run_loop(Frame& frame, const Op& op, int depth);
  Value run_pad(Frame& frame, const Op& op, int depth);
  Value run_single(Frame& frame, const Op& op);
  Value constant(const Frame& frame, const Op& op);
  std::vector<double> resource(const Frame& frame, const Op& op, const Attribute& value);

  Machine& machine_;
  Scheme& scheme_;
  const Context& context_;
  size_t budget_;
  std::mt19937_64 random_;
  std::map<const Function*, Body> bodies_;
  std::map<const Op*, Value> constants_;
  Storages storages_;
};

}  // namespace fhemem::programs::mlir
