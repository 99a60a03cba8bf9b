#include "fhemem/sw/runtime/workload_client.hpp"

namespace fhemem::runtime {

WorkloadClient::WorkloadClient(const workloads::Workload& workload, uint64_t seed, uint32_t threads)
    : workload_(workload),
      dataset_(workload.load()),
      pool_(threads),
      client_(workload.program().parameters, seed, &pool_) {}

Check WorkloadClient::blank_check() const {
  return {.outcomes = {},
          .class_names = dataset_.class_names,
          .tolerance = dataset_.tolerance.value_or(workload_.tolerance()),
          .digest = {}};
}

std::vector<ckks::Ciphertext> WorkloadClient::encrypt(size_t index) {
  workloads::Sample sample = dataset_.sample(index);
  const trace::Program& program = workload_.program();
  std::vector<ckks::Ciphertext> inputs;
  for (size_t i = 0; i < program.inputs.size(); ++i) {
    const trace::Op& op = program.ops[program.inputs[i].op];
    inputs.push_back(client_.encrypt(sample.inputs.at(i), op.level, op.scale, nonce_++));
  }
  sample.inputs.clear();
  awaited_.push_back(std::move(sample));
  return inputs;
}

void WorkloadClient::decrypt(std::span<const ckks::Ciphertext> outputs, Check& check) {
  std::vector<ckks::Slots> slots;
  for (const ckks::Ciphertext& output : outputs) {
    digest_.add(output);
    slots.push_back(client_.decrypt(output));
  }
  workloads::Sample& sample = awaited_.front();
  Outcome outcome{workload_.pick(slots), std::move(sample.expected), sample.label};
  if (sample.metrics) outcome.metrics = sample.metrics(outcome.decrypted);
  outcome.outputs = std::move(sample.outputs);
  if (outcome.outputs.empty()) {
    outcome.outputs = {
        {dataset_.class_names.empty() ? "values" : "scores", {outcome.decrypted.size()}}};
  }
  check.outcomes.push_back(std::move(outcome));
  awaited_.pop_front();
  check.digest = digest_.hex();
}

}  // namespace fhemem::runtime
