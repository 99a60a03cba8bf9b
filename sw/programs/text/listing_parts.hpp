#pragma once

#include <memory>
#include <mutex>

#include "fhemem/sw/programs/text/listing.hpp"
#include "fhemem/sw/programs/text/statement.hpp"

// What the reader of the compiled form is made of.
namespace fhemem::programs::text {

// The parameters, from the statement `compiled` and the two that follow it.
ckks::Parameters read_parameters(const Statement& compiled, Lines& lines);

ckks::Settings nearest_settings(const ckks::Parameters& parameters);

// The file's own parameters, or those of the settings if they differ and the trace suits them too.
ckks::Parameters parameters_for(const ckks::Parameters& own, const ckks::Settings& settings);

// The file that the statement `data` names.
class Store : public std::enable_shared_from_this<Store> {
 public:
  Store(const Statement& data, const Context& context);

  // The slots that a statement's options point to. They are read when first asked for.
  trace::Generator slots(const Statement& statement, size_t most_slots);

 private:
  const std::vector<double>& values();

  std::string name_;
  int64_t count_;
  std::function<std::string(const std::string&)> read_file_;
  std::mutex mutex_;
  std::optional<std::vector<double>> values_;
};

// As trace::evaluate, but refuses an output that overflows its modulus and a message too large for
// a bootstrap. `lines` has the line of each operation.
std::vector<Slots> evaluate_listing(const trace::Program& program, const std::vector<Slots>& inputs,
                                    const std::string& file, const std::vector<size_t>& lines);

}  // namespace fhemem::programs::text
