#pragma once

#include <array>
#include <limits>
#include <string_view>

// Other people's figures, for comparison. None is an input to a simulation. "The paper" is Zhou et
// al., "FHEmem: A Processing In-Memory Accelerator for Fully Homomorphic Encryption".
namespace fhemem::paper {

// For a figure that has no source or no run. Whatever is computed from it is missing too.
constexpr double missing = std::numeric_limits<double>::quiet_NaN();

struct Workload {
  std::string_view name;
  // Seconds an input, from Kim et al., "SHARP", ISCA 2023. Its bootstrap times are for each usable
  // level, of which there are 8. HELR's are for an iteration, CraterLake's on 256 samples.
  double sharp_s;
  double craterlake_s;
  // The paper's speed-ups at ARx2-2k, ARx4-4k and ARx8-8k.
  std::array<double, 3> over_sharp;
  std::array<double, 3> over_craterlake;

  bool deep() const { return sharp_s > 0; }
};

constexpr std::array<Workload, 6> workloads = {{
    {"bootstrap", 3.12e-3, 6.32e-3, {1.56, 3.4, 4.4}, {missing, 6.8, 8.8}},
    {"helr", 2.53e-3, 3.81e-3, {0.92, 1.7, 2.2}, {missing, 2.6, 3.4}},
    {"resnet20", 99e-3, 321e-3, {1.96, 4.1, 5.4}, {missing, 13.2, 17.5}},
    {"sorting", 1.38, missing, {missing, 3.1, 4.2}, {missing, missing, missing}},
    {"lola-mnist", missing, missing, {missing, missing, missing}, {missing, 2.1, 3.0}},
    {"lola-cifar", missing, missing, {missing, missing, missing}, {missing, 2.3, 3.2}},
}};
constexpr Workload bootstrap = workloads.front();

// The latency of one bootstrap, with each system's own parameters.
struct LaterSystem {
  std::string_view name;
  std::string_view kind;
  double bootstrap_s;
  std::string_view source;
};

constexpr std::array<LaterSystem, 6> later_systems = {{
    {"HE²", "ASIC", 1.33e-3, "arXiv 2605.31004, Table IV"},
    {"FAST", "ASIC", 1.38e-3, "arXiv 2605.31004, Table IV"},
    {"FHENDI", "Near DRAM, 890 mm²", 1.56e-3, "arXiv 2605.31004, Table IV"},
    {"Theodosian", "One RTX 5090", 15.2e-3, "arXiv 2512.18345"},
    {"Cheddar", "One RTX 5090", 22.1e-3, "arXiv 2512.18345"},
    {"Anaheim", "GPU with PIM", 29.3e-3, "arXiv 2605.31004, Table IV"},
}};

// The paper adds two stacks of HBM to each ASIC.
constexpr double hbm_mm2 = 220;
constexpr double sharp_mm2 = 178.8 + hbm_mm2;
constexpr double sharp_w = 94.7;

}  // namespace fhemem::paper
