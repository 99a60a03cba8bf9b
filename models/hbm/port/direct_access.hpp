#pragma once

#include <deque>

#include "fhemem/models/hbm/port/context.hpp"

namespace fhemem::hbm {

// Grants DMI pointers, each to a window on one subarray, and takes them back.
//
// A bbop touches a channel's cells only after a write to that channel's controller. So a channel
// has windows only from when its controller is idle to the next such write.
class DirectAccess {
 public:
  // Keeps a channel without windows for the length of a write to its controller, which may wait.
  class Ban {
   public:
    Ban(DirectAccess& access, uint32_t channel) : writes_(access.channels_[channel].writes) {
      ++writes_;
      if (access.channels_[channel].windows != 0) access.revoke(channel);
    }
    Ban(const Ban&) = delete;
    Ban& operator=(const Ban&) = delete;
    ~Ban() { --writes_; }

   private:
    uint32_t& writes_;
  };

  explicit DirectAccess(const PortContext& context);

  // Whether this address of the storage would get a pointer now.
  bool is_available(uint64_t address) const;
  bool grant(uint64_t address, tlm::tlm_dmi& dmi);

 private:
  struct Channel {
    uint32_t writes = 0;
    uint32_t windows = 0;
  };

  void revoke(uint32_t channel);
  void revoke_oldest();

  const PortContext& c_;
  std::vector<Channel> channels_;
  std::deque<uint64_t> windows_;  // their addresses, oldest first
};

}  // namespace fhemem::hbm
