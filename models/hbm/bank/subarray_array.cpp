#include "fhemem/models/hbm/bank/subarray_array.hpp"

#include "fhemem/models/hbm/bank/storage.hpp"
#include "fhemem/models/nmu/nmu_array.hpp"

namespace fhemem::hbm {

SubarrayArray::SubarrayArray(const sc_core::sc_module_name& name, const isa::Geometry& geometry,
                             uint32_t bank, Storage* storage)
    : sc_module(name), geometry_(geometry), bank_(bank), storage_(storage) {
  commands.register_b_transport(this, &SubarrayArray::on_command);
  ldl.register_b_transport(this, &SubarrayArray::on_ldl);
  io.register_b_transport(this, &SubarrayArray::on_io);
}

void SubarrayArray::on_command(Payload& payload, sc_core::sc_time& /*delay*/) {
  const auto& [command, first, subarrays] = contents<nmu::SetCommand>(payload);
  open_rows_.resize(geometry_.subarrays_per_bank(), closed);
  const bool activates = command.op == isa::Op::act;
  const bool legal =
      !activates || (open_rows_[first] == closed && command.row < geometry_.rows_per_mat());
  if (legal) std::fill_n(&open_rows_[first], subarrays, activates ? command.row : closed);
  respond(payload, legal);
}

void SubarrayArray::on_ldl(Payload& payload, sc_core::sc_time& /*delay*/) {
  const auto first = static_cast<uint32_t>(payload.get_address() / isa::columns_per_mat);
  const auto first_column = static_cast<uint32_t>(payload.get_address() % isa::columns_per_mat);
  const uint32_t mats = payload.get_streaming_width() / 8;
  const uint32_t end_column = first_column + payload.get_data_length() / 8 / mats;
  if (open_rows_.empty() || open_rows_[first] == closed || end_column > isa::columns_per_mat) {
    return respond(payload, false);
  }
  const uint32_t run = std::min(mats, Storage::tile_shape.mats());
  uint64_t* words = &contents<uint64_t>(payload);
  for (uint32_t column = first_column; column < end_column; ++column) {
    for (uint32_t mat = 0; mat < mats; mat += run, words += run) {
      const isa::RowAddress row =
          geometry_.address(bank_, first + mat / isa::mats_per_subarray, open_rows_[first]);
      payload.is_read() ? std::copy_n(storage_->column(row, column), run, words)
                        : std::copy_n(words, run, storage_->writable_column(row, column));
    }
  }
  respond(payload, true);
}

void SubarrayArray::on_io(Payload& payload, sc_core::sc_time& /*delay*/) {
  const std::span bytes(payload.get_data_ptr(), payload.get_data_length());
  if (storage_ != nullptr) {
    payload.is_read()
        ? storage_->read(payload.get_address(), bytes)
        : storage_->write(payload.get_address(), bytes,
                          {payload.get_byte_enable_ptr(), payload.get_byte_enable_length()});
  } else if (payload.is_read()) {
    std::ranges::fill(bytes, 0);
  }
  respond(payload, true);
}

}  // namespace fhemem::hbm
