#pragma once

#include <span>
#include <vector>

#include "fhemem/sw/ckks/client.hpp"
#include "fhemem/sw/driver/driver.hpp"
#include "fhemem/sw/trace/program.hpp"

namespace fhemem::driver {

// Runs a mapped trace:
//
//   const mapper::Mapping mapping = mapper::map(program, geometry, options);  // needs no host
//   Driver driver(host, with_data);
//   Runner runner(driver, program, mapping);
//   runner.load_constants(with_data ? &client : nullptr);
//   mapper::Batch batch(mapping);
//   runner.write_inputs(batch, {}, ciphertexts);
//   driver.run(batch);
//   outputs = runner.read_outputs(batch, {});
//
// The three arguments must outlive the runner.
class Runner {
 public:
  Runner(Driver& driver, const trace::Program& program, const mapper::Mapping& mapping);

  // Loads twiddle tables, keys and plaintexts, asking the client for one key digit or plaintext at
  // a time. The client may be null if the driver has no data. Progress counts limbs.
  void load_constants(const ckks::Client* client, const Progress& progress = {});

  // Copies the tables and resident constants to every unit of the first `count` pipelines that
  // lacks them.
  void prepare_pipelines(uint32_t count);

  // One input of a batch, in each of some pipelines.
  struct Seat {
    Stripe pipelines{};
    uint32_t input = 0;
  };

  // For each pipeline, one ciphertext for each of Program::inputs, at its level. Without data,
  // none.
  void write_inputs(const mapper::Batch& batch, Seat seat,
                    std::span<const ckks::Ciphertext> inputs);

  // For each pipeline, one ciphertext for each of Program::outputs, with its scale. Without data,
  // none.
  std::vector<ckks::Ciphertext> read_outputs(const mapper::Batch& batch, Seat seat);

 private:
  Driver& driver_;
  const trace::Program& program_;
  const mapper::Mapping& mapping_;
  uint32_t prepared_pipelines_ = 0;
};

}  // namespace fhemem::driver
