#include "fhemem/models/hbm/view.hpp"

#include "fhemem/models/hbm/micro/custom.hpp"

namespace fhemem::hbm {

View::View(const Config& machine)
    : config_(machine), machine_page_bytes_(machine.geometry.page_bytes()) {
  commanded_.set();
  for (const Partition& partition : machine.partitions) {
    for (uint32_t i = 0; i < partition.channels; ++i) commanded_.reset(partition.first_channel + i);
  }
}

View::View(const Config& machine, Partition partition)
    : config_(machine),
      whole_(false),
      first_channel_(partition.first_channel),
      machine_page_bytes_(machine.geometry.page_bytes()) {
  isa::Geometry& own = config_.geometry;
  own.channels_per_stack = std::min(own.channels_per_stack, partition.channels);
  own.stacks = partition.channels / own.channels_per_stack;
  config_.partitions.clear();
  for (uint32_t i = 0; i < partition.channels; ++i) commanded_.set(first_channel_ + i);
}

std::optional<uint64_t> View::from_machine(uint64_t address) const {
  const uint64_t offset = address % machine_page_bytes_ - first_channel_ * channel_bytes;
  if (offset >= geometry().page_bytes()) return std::nullopt;
  return address / machine_page_bytes_ * geometry().page_bytes() + offset;
}

isa::BbopError View::translate(isa::Bbop& bbop, uint32_t channel) const {
  const isa::BbopError error = check(config_, bbop, channel - first_channel_);
  if (error != isa::BbopError::none || (whole_ && config_.partitions.empty())) return error;
  const auto relocate = [this](isa::Operand kind, uint32_t& field) {
    if (kind == isa::Operand::unused || kind == isa::Operand::token) return true;
    if (kind == isa::Operand::channel) return commands(field += first_channel_);
    field += first_channel_ * isa::banks_per_channel * isa::rows_per_bank;
    return commands(isa::channel_of(field));
  };
  const isa::OpcodeInfo& row = isa::info(bbop.op);
  const bool own =
      relocate(row.dst, bbop.dst) && relocate(row.a, bbop.a) && relocate(row.b, bbop.b);
  return own ? error : isa::BbopError::wrong_channel;
}

}  // namespace fhemem::hbm
