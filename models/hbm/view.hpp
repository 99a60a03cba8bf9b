#pragma once

#include <bitset>
#include <optional>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/models/hbm/config.hpp"

namespace fhemem::hbm {

// In one page.
constexpr uint64_t channel_bytes = isa::byte_address(isa::rows_per_bank * isa::banks_per_channel);

// The memory as the software behind one socket sees it: the whole machine, or a partition, whose
// channels and addresses count from 0. The models count through the machine.
class View {
 public:
  explicit View(const Config& machine);
  View(const Config& machine, Partition partition);

  // That of a memory that has only these channels.
  const Config& config() const { return config_; }
  const isa::Geometry& geometry() const { return config_.geometry; }
  uint32_t first_channel() const { return first_channel_; }
  // Whether a channel's controller takes its bbops from this socket.
  bool commands(uint32_t channel) const { return commanded_[channel]; }

  // Addresses of storage.
  uint64_t to_machine(uint64_t address) const {
    if (whole_) return address;
    const uint64_t page_bytes = geometry().page_bytes();
    return address / page_bytes * machine_page_bytes_ + first_channel_ * channel_bytes +
           address % page_bytes;
  }
  std::optional<uint64_t> from_machine(uint64_t address) const;

  // Checks a bbop for a channel's controller, and gives a legal one the machine's addresses.
  isa::BbopError translate(isa::Bbop& bbop, uint32_t channel) const;

 private:
  Config config_;
  bool whole_ = true;
  uint32_t first_channel_ = 0;
  uint64_t machine_page_bytes_;
  std::bitset<128> commanded_;
};

}  // namespace fhemem::hbm
