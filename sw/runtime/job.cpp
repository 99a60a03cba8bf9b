#include "fhemem/sw/runtime/job.hpp"

#include "fhemem/sw/runtime/evaluate.hpp"
#include "fhemem/sw/runtime/image_host.hpp"

namespace fhemem::runtime {
namespace {

Request request_for(const Settings& settings, const isa::Geometry& geometry) {
  const bool is_program = settings.workload.empty() && !settings.program.empty();
  const workloads::Entry& entry =
      is_program ? workloads::find_reader(settings.program) : workloads::find(settings.workload);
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
      : settings(given), request(request_for(given, geometry)), compiled(request) {}

  Result pass(const Compiled& program, driver::HostInterface& host, bool replay,
              Observer&& observer) const {
    WorkloadClient client(*program.workload, settings.seed, settings.threads);
    const Check check = evaluate(program, host, &client, observer, {.replay = replay}).check;
    const Outcome& outcome = check.outcomes.front();
    return {!check.failed(),       outcome.decrypted, outcome.expected,
            check.max_abs_error(), check.tolerance,   check.digest};
  }

  Settings settings;
  Request request;
  Compiled compiled;
};

Job::Job(const Settings& settings, const isa::Geometry& geometry)
    : parts_(std::make_unique<Parts>(settings, geometry)) {}

Job::~Job() = default;

Result Job::run(driver::HostInterface& host) const {
  const Settings& settings = parts_->settings;
  const std::optional<isa::Description> memory =
      settings.phase_cycles ? std::nullopt : host.memory_description();
  if (!memory) return parts_->pass(parts_->compiled, host, settings.replay, Observer{});
  Request request = parts_->request;
  request.mapping = suited_to(*memory, {}, settings.replay);
  request.mapping.links.bank_chain &= settings.bank_chain;
  return parts_->pass(Compiled(request), host, settings.replay, Observer{});
}

Image Job::image() const {
  ImageHost host(parts_->compiled.mapping.geometry(), nullptr);
  parts_->pass(parts_->compiled, host, false, Observer{});
  return std::move(host.image);
}

// Where the outputs lie is known only once the bbops have been generated.
Result Job::check(const std::vector<Image::Block>& outputs) const {
  ImageHost host(parts_->compiled.mapping.geometry(), &outputs);
  return parts_->pass(parts_->compiled, host, false, WithoutLoading{});
}

}  // namespace fhemem::runtime
