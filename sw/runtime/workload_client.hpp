#pragma once

#include <deque>

#include "fhemem/support/thread_pool.hpp"
#include "fhemem/sw/ckks/client.hpp"
#include "fhemem/sw/ckks/digest.hpp"
#include "fhemem/sw/runtime/check.hpp"

namespace fhemem::runtime {

// The client's side of a run, which has the data and the secret key. A run without data has none.
class WorkloadClient {
 public:
  WorkloadClient(const workloads::Workload& workload, uint64_t seed, uint32_t threads);

  const workloads::Dataset& dataset() const { return dataset_; }
  const ckks::Client& keys() const { return client_; }

  // With its tolerance and class names, and no outcome yet.
  Check blank_check() const;

  std::vector<ckks::Ciphertext> encrypt(size_t index);
  // Takes results in the order in which their inputs were encrypted.
  void decrypt(std::span<const ckks::Ciphertext> outputs, Check& check);

 private:
  const workloads::Workload& workload_;
  workloads::Dataset dataset_;
  ThreadPool pool_;
  ckks::Client client_;
  std::deque<workloads::Sample> awaited_;
  uint64_t nonce_ = 0;
  ckks::Digest digest_;
};

}  // namespace fhemem::runtime
