#pragma once

#include <array>

#include "fhemem/tools/check_log/findings.hpp"

namespace fhemem::check_log {

// The rows of a pseudo-channel, and the DRAM timing rules. Events come in the order of time.
class Dram {
 public:
  Dram(const Machine& machine, Findings& findings);

  // Each takes PIM commands and the host's alike.
  void activate(const Event& e, Range subarrays);
  void access(const Event& e, Range subarrays);
  void precharge(const Event& e, Range subarrays);

  void precharge_all(const Event& e);
  void refresh(const Event& e);
  // Blames `e` for any row that is open.
  void require_closed(const Event& e, Range subarrays, std::string_view rule);
  void finish();

 private:
  enum class State : uint8_t { closed, open, closed_by_refresh };
  struct Subarray {
    State state = State::closed;
    bool by_host = false;
    bool listed = false;  // among those opened
    uint16_t row = 0;
    Mark activated, precharged, read, stored, written;
  };
  struct BankRows {
    std::vector<Subarray*> opened;       // since the last refresh
    const Subarray* host_row = nullptr;  // the last
    Mark host_activated, host_precharged, precharged_all;
  };
  struct Bursts {
    Mark read, write, activation;  // of the host
  };

  Subarray& at(const Event& e, uint32_t subarray) {
    return subarrays_[e.bank % pseudo_channel_banks * m_.subarrays + subarray];
  }
  void count_activation(const Event& e);
  void activate_for_host(const Event& e);
  void burst(const Event& e);
  void close(const Event& e, Subarray& s, State state);

  const Machine& m_;
  Findings& findings_;
  std::vector<Subarray> subarrays_;
  std::array<BankRows, pseudo_channel_banks> banks_;
  std::array<Mark, 4> activations_;  // the oldest first
  std::array<Bursts, pseudo_channel_banks / group_banks> bank_groups_;
  Bursts bursts_;
  Mark bank_refresh_;
};

// Checks that the log has every refresh that is due, on time, and no other.
void check_refresh_schedule(const Log& log, Findings& findings);

}  // namespace fhemem::check_log
