#include "fhemem/platform/measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/warnings/warnings.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/driver/driver.hpp"

namespace fhemem::platform {
namespace {

constexpr uint8_t paper_log_n = 16;

// The cheapest friendly prime of exactly this width. Those chosen lie on both sides of 2^bits.
uint64_t modulus_of(int bits) {
  if (bits < 28 || bits > arith::max_modulus_bits) {
    throw InputError(fmt::format("a modulus to measure has {} bits; it must have 28 to 61", bits));
  }
  const std::vector<int> sizes(16, bits);
  uint64_t best = 0;
  for (const uint64_t q : arith::choose_primes(paper_log_n, sizes, arith::PrimeKind::friendly)) {
    if (arith::bit_count(q) != bits) continue;
    if (best == 0 || arith::montgomery_weight(q) < arith::montgomery_weight(best)) best = q;
  }
  if (best == 0) throw InputError(fmt::format("there is no friendly prime of {} bits", bits));
  return best;
}

class Bench {
 public:
  Bench(const Scenario& scenario, Machine& machine)
      : scenario_(scenario),
        geometry_(scenario.hardware.geometry),
        machine_(machine),
        driver_(machine.host(), false) {}

  Products products(int bits) {
    constexpr uint32_t rounds = 8;  // so that the start and the end count for little
    const Run run = everywhere(
        {.op = isa::Opcode::mul, .log_n = paper_log_n, .modulus = modulus_of(bits)}, rounds);
    const double count = static_cast<double>(run.counters.bbops.at("mul")) * (1 << paper_log_n);
    const cost::Cost cost =
        cost::assess(scenario_.hardware, scenario_.cost, run.counters, count, run.seconds / count);
    const double per_s = count / run.seconds;
    return {bits, per_s, per_s * 2 * (bits <= 32 ? 4 : 8), cost.energy_j, cost.power_w};
  }

  // From N = 2^13 on, each doubling adds one vertical stage, at twice the stride, and changes no
  // other exchange. So the differences between sizes give single stages. The horizontal stages have
  // the same strides and the same width a subarray.
  NttLinks ntt_links() {
    isa::Bbop ntt{.op = isa::Opcode::ntt, .modulus = modulus_of(61), .imm = 1};
    const double subarrays =
        static_cast<double>(geometry_.banks()) * geometry_.subarrays_per_bank();
    NttLinks links{.slowest_bytes_per_s = std::numeric_limits<double>::infinity()};
    double bytes = 0;  // of one subarray
    double seconds = 0;
    for (ntt.log_n = 12; ntt.log_n <= paper_log_n; ++ntt.log_n) {
      const hbm::Counters counters = timed([&] { post(ntt, 0, 0); }).counters;
      const double more_bytes = link_bytes(counters) / ntt.shape().subarrays() - bytes;
      const double more_seconds = static_cast<double>(counters.cycles.at("permutation")) * 1e-6 /
                                      scenario_.hardware.clock_mhz -
                                  seconds;
      bytes += more_bytes;
      seconds += more_seconds;
      if (ntt.shape().subarrays() == 1) continue;
      const double rate = subarrays * more_bytes / more_seconds;
      links.peak_bytes_per_s = std::max(links.peak_bytes_per_s, rate);
      links.slowest_bytes_per_s = std::min(links.slowest_bytes_per_s, rate);
    }
    ntt.log_n = paper_log_n;
    const Run run = everywhere(ntt, 1);
    links.sustained_bytes_per_s = link_bytes(run.counters) / run.seconds;
    return links;
  }

 private:
  struct Run {
    double seconds = 0;
    hbm::Counters counters;
  };

  static double link_bytes(const hbm::Counters& counters) {
    return static_cast<double>(counters.activity.at("hdl_bits") +
                               counters.activity.at("mdl_bits")) /
           8;
  }

  Run timed(const std::function<void()>& posts) {
    const hbm::Counters before = machine_.counters();
    const double seconds = machine_.time([&] {
      posts();
      driver_.finish();
    });
    return {seconds, machine_.counters() - before};
  }

  // In place, with the second source in the same set. That fits even at ARx8.
  void post(isa::Bbop bbop, uint32_t bank, uint32_t subarray) {
    bbop.dst = bbop.a = geometry_.address(bank, subarray, 0);
    bbop.b = bbop.a + bbop.shape().rows();
    driver_.post(bbop);
  }

  Run everywhere(const isa::Bbop& bbop, uint32_t rounds) {
    const uint32_t sets = geometry_.subarrays_per_bank() / bbop.shape().subarrays();
    const uint32_t channels = geometry_.channels();
    return timed([&] {
      for (uint32_t i = 0; i < rounds * sets; ++i) {
        // The channels take turns, so that one full queue starves no other.
        for (uint32_t k = 0; k < geometry_.banks(); ++k) {
          post(bbop, k % channels * isa::banks_per_channel + k / channels,
               i % sets * bbop.shape().subarrays());
        }
      }
    });
  }

  const Scenario& scenario_;
  isa::Geometry geometry_;
  Machine& machine_;
  driver::Driver driver_;
};

}  // namespace

Measurements measure(Scenario scenario, const std::vector<int>& modulus_bits) {
  scenario.hardware.fidelity = hbm::Fidelity::fast;
  scenario.hardware.data = false;
  Measurements result;
  result.scenario = scenario;
  host::Config& host = scenario.host;
  host.bbop_issue_ns = host.register_access_ns = host.interrupt_latency_ns = 0;
  host.bus_latency_ns = 0;
  host.bus_gb_s = 32000;  // a bbop a picosecond

  Measured all;
  simulate(scenario, [&](Machine& machine) {
    Bench bench(scenario, machine);
    for (const int bits : modulus_bits) result.products.push_back(bench.products(bits));
    if (scenario.hardware.pim != hbm::Pim::fimdram) result.ntt_links = bench.ntt_links();
    all.counters = machine.counters();
  });
  result.warnings = setting_warnings(result.scenario, {.alone = &all, .free_host = true});
  return result;
}

}  // namespace fhemem::platform
