#include "fhemem/sw/driver/driver.hpp"

#include <fmt/core.h>

#include <stdexcept>

#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::driver {
namespace {

void check_size(size_t words, isa::LimbShape shape) {
  if (words != shape.words()) {
    throw std::invalid_argument(fmt::format("a limb has {} words, not {}", words, shape.words()));
  }
}

}  // namespace

Driver::Driver(HostInterface& host, bool data) : host_(host), data_(data), queues_(host) {}

void Driver::resize_buffers(isa::LimbShape shape) {
  image_.resize(shape.words());
  if (data_) positions_.resize(shape.words());
}

void Driver::load_tables(const mapper::Mapping& mapping) {
  const isa::LimbShape shape = mapping.shape();
  image_.resize(size_t{isa::twiddle_table::rows} * isa::words_per_row * shape.subarrays());
  const auto load = [&](isa::RowAddress address, uint64_t q, uint64_t root) {
    if (data_) isa::positions_to_image(shape, isa::twiddle_table::build(shape, q, root), image_);
    host_.dma_write(set_region(geometry(), address, isa::twiddle_table::rows), image_);
  };
  for (const auto& unit : mapping.plan().homes.tables) {
    for (const mapper::PlacedLimb& tables : unit) {
      const uint64_t q = mapping.modulus(tables.prime);
      const uint64_t psi = data_ ? arith::primitive_root(q, shape.log_n) : 1;
      const isa::RowAddress address = mapping.plan().physical(tables.address);
      load(address, q, psi);
      load(address + isa::twiddle_table::rows, q, arith::inverse_mod(psi, q));
    }
  }
}

void Driver::write(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
                   std::span<const uint64_t> words, uint32_t pipeline) {
  const isa::LimbShape shape = mapping.shape();
  resize_buffers(shape);
  if (data_) {
    check_size(words.size(), shape);
    if (form == Form::evaluations) {
      isa::evaluations_to_positions(shape, words, positions_);
      words = positions_;
    }
    isa::positions_to_image(shape, words, image_);
    const uint64_t q = mapping.modulus(limb.prime);
    arith::mul_const(image_, image_, arith::to_montgomery(1, q), q);
  }
  host_.dma_write(
      set_region(geometry(), mapping.plan().physical(limb.address, pipeline), shape.rows()),
      image_);
}

void Driver::read(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
                  std::span<uint64_t> words, uint32_t pipeline) {
  const isa::LimbShape shape = mapping.shape();
  resize_buffers(shape);
  host_.dma_read(
      set_region(geometry(), mapping.plan().physical(limb.address, pipeline), shape.rows()),
      image_);
  if (!data_) return;
  check_size(words.size(), shape);
  const uint64_t q = mapping.modulus(limb.prime);
  arith::mul_const(image_, image_, arith::inverse_mod(arith::to_montgomery(1, q), q), q);
  if (form == Form::evaluations) {
    isa::image_to_positions(shape, image_, positions_);
    isa::positions_to_evaluations(shape, positions_, words);
  } else {
    isa::image_to_positions(shape, image_, words);
  }
}

mapper::BatchUsage Driver::run(mapper::Batch& batch, const Progress& progress,
                               const std::function<void()>& after_beat) {
  const auto post_all = [this](std::span<const isa::Bbop> bbops) {
    for (const isa::Bbop& bbop : bbops) post(bbop);
  };
  const auto barrier = [&] {
    finish();
    if (after_beat) after_beat();
  };
  mapper::BatchUsage usage = batch.emit({post_all, barrier, progress});
  finish();
  return usage;
}

}  // namespace fhemem::driver
