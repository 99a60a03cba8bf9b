#pragma once

#include <deque>

#include "fhemem/models/hbm/port/context.hpp"

namespace fhemem::hbm {

// Grants DMI pointers, each to a window on one subarray, and takes them back.
//
// A bbop touches a channel's cells only after a write to that channel's controller. So a channel
// has windows only from when its controller is idle to the next such write.
//
// An initiator may remember a refusal as it does a grant, so that too ends with an invalidation.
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

  // Whether an address of the machine's storage would get a pointer now.
  bool is_available(uint64_t address) { return offers(c_.channel_at(address)); }
  // This address is the view's own.
  bool grant(const View& view, uint64_t address, tlm::tlm_dmi& dmi);
  // For when a channel may have become idle.
  void review_refusal(uint32_t channel) {
    if (channels_[channel].refused) offers(channel);
  }

 private:
  struct Channel {
    uint32_t writes = 0;
    uint32_t windows = 0;
    bool refused = false;
  };

  bool offers(uint32_t channel);
  void invalidate(uint64_t start, uint64_t bytes) const;
  void revoke(uint32_t channel);
  void revoke_oldest();

  const PortContext& c_;
  std::vector<Channel> channels_;
  std::deque<uint64_t> windows_;  // their addresses, oldest first
};

}  // namespace fhemem::hbm
