#include "fhemem/sw/runtime/evaluate.hpp"

#include "fhemem/sw/driver/runner.hpp"

namespace fhemem::runtime {
namespace {

using Ciphertexts = std::vector<ckks::Ciphertext>;
using Step = Observer::Step;

class Evaluation {
 public:
  Evaluation(const Compiled& compiled, driver::HostInterface& host, WorkloadClient* client,
             Observer& observer, Delivery delivery)
      : compiled_(compiled),
        delivery_(delivery),
        client_(client),
        observer_(observer),
        count_(client != nullptr ? client->dataset().count : 1),
        driver_(host, client != nullptr),
        runner_(driver_, compiled.program(), compiled.mapping) {}

  Evaluated run() {
    if (client_ != nullptr) result_.check = client_->blank_check();
    if (client_ == nullptr) result_.check.tolerance = compiled_.workload->tolerance();
    observer_.step(Step::constants, [&] {
      runner_.load_constants(client_ != nullptr ? &client_->keys() : nullptr,
                             [&](uint64_t done, uint64_t all) { observer_.progress(done, all); });
    });
    first_input();
    for (size_t done = 1; done < count_;) done += whole_batches(done);
    return std::move(result_);
  }

 private:
  void first_input() {
    mapper::Batch batch(compiled_.mapping);
    const Ciphertexts inputs = client_ != nullptr ? client_->encrypt(0) : Ciphertexts{};
    observer_.step(Step::input, [&] { runner_.write_inputs(batch, {}, inputs); });
    if (delivery_.replay)
      observer_.step(Step::lists, [&] { result_.alone = driver_.store(batch); });
    observer_.step(Step::evaluation, [&] {
      if (delivery_.replay) return driver_.replay();
      result_.alone = driver_.run(batch, progress(0, 1));
    });
    Ciphertexts outputs;
    observer_.step(Step::output, [&] { outputs = runner_.read_outputs(batch, {}); });
    if (client_ != nullptr) client_->decrypt(outputs, result_.check);
  }

  // Runs one batch in each of several pipelines, from input `first` on. Returns how many it took.
  size_t whole_batches(size_t first) {
    const mapper::Arrangement& a = compiled_.mapping.arrangement();
    const auto inputs = static_cast<uint32_t>(std::min<size_t>(a.batch, count_ - first));
    const auto pipelines = static_cast<uint32_t>(
        std::min<size_t>(std::min(delivery_.pipelines, a.pipelines), (count_ - first) / inputs));
    const uint32_t seats = inputs * pipelines;
    runner_.prepare_pipelines(pipelines);
    mapper::Batch batch(compiled_.mapping, {inputs, pipelines});
    const driver::Stripe all{0, pipelines};
    for (uint32_t input = 0; input < inputs; ++input) {
      Ciphertexts row;
      for (uint32_t pipeline = 0; pipeline < pipelines; ++pipeline) {
        std::ranges::move(client_->encrypt(first + size_t{input} * pipelines + pipeline),
                          std::back_inserter(row));
      }
      runner_.write_inputs(batch, {all, input}, row);
    }
    if (delivery_.replay) {
      driver_.store(batch);
      driver_.replay();
    } else {
      driver_.run(batch, progress(first, seats));
    }
    const size_t ports = compiled_.program().outputs.size();
    for (uint32_t input = 0; input < inputs; ++input) {
      const Ciphertexts row = runner_.read_outputs(batch, {all, input});
      for (uint32_t pipeline = 0; pipeline < pipelines; ++pipeline) {
        client_->decrypt(std::span(row).subspan(pipeline * ports, ports), result_.check);
      }
    }
    return seats;
  }

  driver::Progress progress(size_t first, size_t inputs) const {
    return [=, this](uint64_t done, uint64_t total) {
      observer_.progress(first * total + inputs * done, count_ * total);
    };
  }

  const Compiled& compiled_;
  Delivery delivery_;
  WorkloadClient* client_;
  Observer& observer_;
  size_t count_;
  driver::Driver driver_;
  driver::Runner runner_;
  Evaluated result_;
};

}  // namespace

Evaluated evaluate(const Compiled& compiled, driver::HostInterface& host, WorkloadClient* client,
                   Observer& observer, Delivery delivery) {
  return Evaluation(compiled, host, client, observer, delivery).run();
}

}  // namespace fhemem::runtime
