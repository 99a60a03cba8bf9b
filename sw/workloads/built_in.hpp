#pragma once

#include "fhemem/sw/workloads/workload.hpp"

// The entries of the registry, and what their sources share.
namespace fhemem::workloads {

Entry ntt_entry();
Entry hmul_entry();
Entry rotate_entry();
Entry lola_mnist_entry();
Entry lola_cifar_entry();
Entry helr_entry();
Entry resnet20_entry();
Entry sorting_entry();
Entry chain_entry();
Entry bootstrap_entry();
Entry program_entry();
Entry onnx_entry();

// N = 2^16, L = 23, dnum = 4 and log2(PQ) = 1549: the shape of the paper's deep workloads.
ckks::Settings paper_settings();

// A setting of the entry, which is there even if the user gave none.
int64_t integer_setting(const Options& options, const std::string& name);
bool boolean_setting(const Options& options, const std::string& name);

// Refuses a path that the workload would ignore. `key` is its scenario key.
void refuse_path(const std::filesystem::path& path, std::string_view key,
                 std::string_view workload);

}  // namespace fhemem::workloads
