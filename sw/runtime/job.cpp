#include "fhemem/sw/runtime/job.hpp"

#include "fhemem/sw/runtime/evaluate.hpp"
#include "fhemem/sw/runtime/image_host.hpp"

namespace fhemem::runtime {
namespace {

Request request_for(const Settings& settings, const isa::Geometry& geometry) {
  const bool is_program = settings.workload.empty() && !settings.program.empty();
  const workloads::Entry& entry = workloads::find(is_program ? "program" : settings.workload);
  workloads::Options options{.inputs = settings.inputs,
                             .weights = settings.weights,
                             .program = settings.program,
                             .seed = settings.seed,
                             .settings = settings.workload_settings};
  const workloads::Preferences preferred =
      entry.preferences ? entry.preferences(options) : workloads::Preferences{entry.defaults};
  options.source = preferred.source;
  ckks::Settings ckks = preferred.ckks;
  if (settings.log_n != 0) ckks.log_n = settings.log_n;
  if (settings.dnum != 0) ckks.dnum = settings.dnum;
  if (!settings.q_bits.empty()) ckks.q_bits = settings.q_bits;
  if (settings.scale_bits != 0) ckks.scale_bits = settings.scale_bits;
  return {entry.name,
          std::move(options),
          std::move(ckks),
          geometry,
          {.links = {.bank_chain = settings.bank_chain}, .phase_cycles = settings.phase_cycles},
          settings.replay};
}

// For outputs that a memory has computed already.
class WithoutLoading final : public Observer {
  void step(Step step, const std::function<void()>& work) override {
    if (step != Step::constants && step != Step::input) work();
  }
};

}  // namespace

struct Job::Parts {
  Parts(const Settings& given, const isa::Geometry& geometry)
      : settings(given), compiled(request_for(given, geometry)) {}

  Result pass(driver::HostInterface& host, bool replay, Observer&& observer) const {
    Owner owner(*compiled.workload, settings.seed, settings.threads);
    const Check check = evaluate(compiled, host, &owner, observer, {.replay = replay}).check;
    const Outcome& outcome = check.outcomes.front();
    return {!check.failed(),       outcome.decrypted, outcome.expected,
            check.max_abs_error(), check.tolerance,   check.digest};
  }

  Settings settings;
  Compiled compiled;
};

Job::Job(const Settings& settings, const isa::Geometry& geometry)
    : parts_(std::make_unique<Parts>(settings, geometry)) {}

Job::~Job() = default;

Result Job::run(driver::HostInterface& host) const {
  return parts_->pass(host, parts_->settings.replay, Observer{});
}

Image Job::image() const {
  ImageHost host(parts_->compiled.mapping.geometry(), nullptr);
  parts_->pass(host, false, Observer{});
  return std::move(host.image);
}

// Where the outputs lie is known only once the bbops have been generated.
Result Job::check(const std::vector<Image::Block>& outputs) const {
  ImageHost host(parts_->compiled.mapping.geometry(), &outputs);
  return parts_->pass(host, false, WithoutLoading{});
}

}  // namespace fhemem::runtime
