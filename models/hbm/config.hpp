#pragma once

#include <cstdint>
#include <iosfwd>
#include <vector>

#include "fhemem/isa/geometry.hpp"
#include "fhemem/models/hbm/custom_bbop.hpp"
#include "fhemem/models/interconnect/config.hpp"

namespace fhemem {
class Timeline;
}

namespace fhemem::hbm {

class CriticalPath;

enum class Fidelity : uint8_t { cycle, fast };

// How PIM activations count against a pseudo-channel's tRRD and tFAW.
enum class ActivationLimit : uint8_t {
  exempt,     // not at all
  multicast,  // once for all the subarrays of a set
  subarray,   // once for each subarray
};

// One bit stuck at 1 in every part of a kind. It needs `cycle` fidelity.
enum class Fault : uint8_t { none, adder, hdl, mdl, chain };

// What does the arithmetic. All but FHEmem are cost models, and need `fast` fidelity.
enum class Pim : uint8_t { fhemem, simdram, drisa_logic, drisa_add, fimdram };

// The mechanisms of those cost models. docs/reference/baselines.md derives the figures.
struct Baseline {
  double simdram_activations_per_bit = 7;  // of a sum; the paper has 7 n^2 for a product
  uint32_t drisa_step_gates = 6;           // an AND, and a full adder of five gates
  uint32_t drisa_sum_gates = 20;           // a parallel-prefix sum of 64 bits
  uint32_t drisa_gate_activations = 0;     // the paper has DRISA open only its operands' rows
  uint32_t fimdram_bus_bits = 256;         // a cycle, from the paper
};

// DRAM timings at ARx1. Each is rounded up to whole cycles of the PIM clock.
struct DramTiming {
  // From the paper's table of architectural parameters.
  double rrd_ns = 2;
  double ras_ns = 29;
  double rp_ns = 16;
  double faw_ns = 12;
  // From the HBM2_2000Mbps preset of Ramulator 2.
  double rcd_read_ns = 14;
  double rcd_write_ns = 12;
  double cl_ns = 14;
  double cwl_ns = 5;
  double ccd_short_ns = 2;
  double ccd_long_ns = 4;
  double wr_ns = 16;
  double rtp_ns = 5;
  double wtr_short_ns = 6;
  double wtr_long_ns = 8;
  double rfc_ns = 350;
  double refi_ns = 3900;
  bool refresh = true;
  // tRAS, tRP, tRCD and tWR follow the bitline's length, and are multiplied by the aspect ratio to
  // this power. The paper gives half the row cycle at ARx4.
  double aspect_ratio_exponent = -0.5;

  double rc_ns = 0;        // it follows the bitline too; 0 leaves it to tRAS + tRP
  double rrd_long_ns = 4;  // between the ordinary activations of a bank group
  // The banks of a pseudo-channel refresh in turn, each for rfc_bank_ns. No ordinary activation
  // follows the start of such a refresh within rrefd_ns.
  bool per_bank_refresh = false;
  double rfc_bank_ns = 160;
  double rrefd_ns = 8;
};

// Channels that have a socket, registers and an interrupt line of their own, behind which they look
// like a whole memory. They must lie in one stack, or be whole stacks.
struct Partition {
  uint32_t first_channel = 0;
  uint32_t channels = 1;
};

using interconnect::LinkConfig;

struct Config {
  isa::Geometry geometry;
  double clock_mhz = 500;
  DramTiming dram;
  LinkConfig links;
  uint32_t switch_setup_cycles = 16;  // the paper's upper bound
  uint32_t queue_depth = 1024;        // bbops that a memory controller holds (assumed)

  // The `paper` assumptions. `strict` has ActivationLimit::subarray, a shared bus, and the last two
  // settings below.
  ActivationLimit activation_limit = ActivationLimit::exempt;
  bool shared_command_bus = false;

  Pim pim = Pim::fhemem;
  Baseline baseline;

  Fault fault = Fault::none;
  Fidelity fidelity = Fidelity::cycle;
  bool data = true;                     // without it nothing is stored, and reads give zeros
  uint32_t threads = 1;                 // for data work at `fast` fidelity
  std::ostream* command_log = nullptr;  // receives every command at `cycle` fidelity
  Timeline* timeline = nullptr;         // receives the work of controllers, banks and links
  std::vector<CustomBbop> custom_bbops{};
  CriticalPath* critical_path = nullptr;  // unused; leave it null
  bool key_expander = false;              // each bank has a generator of uniform limbs
  bool channel_command_bus = false;       // a shared bus serves both pseudo-channels of a channel
  bool burst_rules = false;  // moves over the channel IO obey tCCD_L and the bus's turnaround
  uint32_t access_queue_depth =
      32;  // reads, and as many writes, that a pseudo-channel chooses from
  std::vector<Partition> partitions{};
};

// Throws an InputError if the settings are out of range or contradict each other.
void validate(const Config& config);

}  // namespace fhemem::hbm
