#include "fhemem/sw/runtime/job.hpp"

#include "fhemem/isa/geometry_check.hpp"
#include "fhemem/sw/driver/runner.hpp"
#include "fhemem/sw/runtime/image_host.hpp"
#include "fhemem/sw/runtime/owner.hpp"

namespace fhemem::runtime {
namespace {

std::unique_ptr<workloads::Workload> make_workload(const Settings& settings) {
  const bool is_program = settings.workload.empty() && !settings.program.empty();
  const workloads::Entry& entry = workloads::find(is_program ? "program" : settings.workload);
  const workloads::Options options{.inputs = settings.inputs,
                                   .weights = settings.weights,
                                   .program = settings.program,
                                   .seed = settings.seed,
                                   .settings = settings.workload_settings};
  ckks::Settings ckks = entry.preferences ? entry.preferences(options).ckks : entry.defaults;
  if (settings.log_n != 0) ckks.log_n = settings.log_n;
  if (settings.dnum != 0) ckks.dnum = settings.dnum;
  if (!settings.q_bits.empty()) ckks.q_bits = settings.q_bits;
  if (settings.scale_bits != 0) ckks.scale_bits = settings.scale_bits;
  return entry.make(options, ckks);
}

mapper::Mapping make_mapping(const Settings& settings, const trace::Program& program,
                             const isa::Geometry& geometry) {
  if (const std::string_view fault = isa::geometry_fault(geometry); !fault.empty()) {
    throw InputError(std::string(fault));
  }
  const mapper::Options options{.bank_chain = settings.bank_chain,
                                .phase_cycles = settings.phase_cycles};
  return settings.replay ? driver::map_beside_lists(program, geometry, options)
                         : mapper::map(program, geometry, options);
}

}  // namespace

struct Job::Parts {
  Parts(const Settings& given, const isa::Geometry& geometry)
      : settings(given),
        workload(make_workload(given)),
        mapping(make_mapping(given, workload->program(), geometry)) {}

  // One input, from its keys to its outputs. `evaluate` runs the batch, or only emits it.
  template <typename Evaluate>
  Result pass(driver::HostInterface& host, bool load, Evaluate evaluate) const {
    Owner owner(*workload, settings.seed, settings.threads);
    driver::Driver driver(host);
    driver::Runner runner(driver, workload->program(), mapping);
    mapper::Batch batch(mapping);
    const std::vector<ckks::Ciphertext> inputs = owner.encrypt(0);
    if (load) {
      runner.load_constants(&owner.client());
      runner.write_inputs(batch, {}, inputs);
    }
    evaluate(driver, batch);
    Check check = owner.blank_check();
    owner.decrypt(runner.read_outputs(batch, {}), check);
    const Outcome& outcome = check.outcomes.front();
    return {!check.failed(),       outcome.decrypted, outcome.expected,
            check.max_abs_error(), check.tolerance,   check.digest};
  }

  Settings settings;
  std::unique_ptr<workloads::Workload> workload;
  mapper::Mapping mapping;
};

Job::Job(const Settings& settings, const isa::Geometry& geometry)
    : parts_(std::make_unique<Parts>(settings, geometry)) {}

Job::~Job() = default;

Result Job::run(driver::HostInterface& host) const {
  return parts_->pass(host, true, [this](driver::Driver& driver, mapper::Batch& batch) {
    if (!parts_->settings.replay) return void(driver.run(batch));
    driver.store(batch);
    driver.replay();
  });
}

Image Job::image() const {
  ImageHost host(parts_->mapping.geometry(), nullptr);
  std::vector<isa::Bbop>& bbops = host.image.bbops;
  parts_->pass(host, true, [&](driver::Driver& /*driver*/, mapper::Batch& batch) {
    batch.emit({[&](std::span<const isa::Bbop> burst) {
      bbops.insert(bbops.end(), burst.begin(), burst.end());
    }});
  });
  return std::move(host.image);
}

// Where the outputs lie is known only once the batch has been emitted.
Result Job::check(const std::vector<Image::Block>& outputs) const {
  ImageHost host(parts_->mapping.geometry(), &outputs);
  return parts_->pass(host, false, [](driver::Driver& /*driver*/, mapper::Batch& batch) {
    batch.emit({[](std::span<const isa::Bbop> /*burst*/) {}});
  });
}

}  // namespace fhemem::runtime
