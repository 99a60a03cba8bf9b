#pragma once

#include <optional>
#include <tlm>

#include "fhemem/isa/description.hpp"

namespace fhemem::isa {

// An ignorable extension of a debug transaction, in which the memory leaves its description. It is
// for the two layers that have SystemC, and no source of this one includes it.
struct Enquiry : tlm::tlm_extension<Enquiry> {
  std::optional<Description> answer;

  tlm::tlm_extension_base* clone() const override { return new Enquiry(*this); }
  void copy_from(const tlm::tlm_extension_base& other) override {
    answer = static_cast<const Enquiry&>(other).answer;
  }
};

}  // namespace fhemem::isa
