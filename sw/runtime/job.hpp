#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fhemem/sw/driver/host_interface.hpp"

// The whole software stack for one input of a workload, on any host: tracing, mapping, keys,
// encryption, the driver, decryption and the check. It needs no SystemC.
namespace fhemem::runtime {

// These are the scenario keys of the same names. An empty or zero one keeps the workload's own.
struct Settings {
  std::string workload{};  // a built-in name; leave it empty with `program`
  std::filesystem::path program{};
  std::filesystem::path inputs{};
  std::filesystem::path weights{};
  std::map<std::string, std::string> workload_settings{};
  uint64_t seed = 1;

  int log_n = 0;
  int dnum = 0;
  std::vector<int> q_bits{};
  int scale_bits = 0;

  bool replay = false;
  uint32_t threads = 1;  // for making keys

  // What the mapper should know of the memory besides its geometry. These change the schedule, and
  // no bit of the result. run() asks its host for all that, unless `phase_cycles` is given. An
  // image has no host to ask, so for one of those, take it from hbm::phase_cycles().
  bool bank_chain = true;
  std::function<std::vector<int64_t>(const isa::Bbop&)> phase_cycles{};
};

struct Result {
  bool passed = false;
  std::vector<double> decrypted;
  std::vector<double> expected;  // of the same computation unencrypted
  double max_abs_error = 0;
  double tolerance = 0;
  std::string digest;  // as check.digest of a report
};

// A job as plain data, for a host that cannot run this library: write `inputs`, post `bbops`, wait
// for them, and read `outputs`. A move between two channels stands in it once.
struct Image {
  struct Block {
    driver::DmaRegion region;
    std::vector<uint64_t> words;
  };

  std::vector<Block> inputs;  // with keys, constants and twiddle tables
  std::vector<isa::Bbop> bbops;
  std::vector<Block> outputs;  // their words are zero
};

class Job {
 public:
  // Reads, traces and maps the workload. Bad settings and files give InputErrors.
  Job(const Settings& settings, const isa::Geometry& geometry);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  // What the memory refuses or reports becomes a PlatformError.
  Result run(driver::HostInterface& host) const;

  Image image() const;
  // Takes the image's outputs, with the words that the memory had there.
  Result check(const std::vector<Image::Block>& outputs) const;

 private:
  struct Parts;
  std::unique_ptr<const Parts> parts_;
};

}  // namespace fhemem::runtime
