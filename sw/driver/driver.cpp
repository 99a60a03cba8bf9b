#include "fhemem/sw/driver/driver.hpp"

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::driver {
namespace {

void check_size(size_t words, isa::LimbShape shape, Stripe stripe) {
  if (words == size_t{shape.words()} * stripe.count) return;
  throw std::invalid_argument(
      fmt::format("{} words are not {} limbs of {}", words, stripe.count, shape.words()));
}

// Calls copy(place in the limb's image, place in the striped buffer, words) for each subarray.
template <typename Copy>
void for_each_subarray(isa::LimbShape shape, Stripe stripe, size_t pipeline, Copy copy) {
  const size_t run = size_t{shape.rows()} * isa::words_per_row;
  for (size_t y = 0; y < shape.subarrays(); ++y)
    copy(y * run, (y * stripe.count + pipeline) * run, run);
}

}  // namespace

Driver::Driver(HostInterface& host, bool data) : host_(host), data_(data), queues_(host) {}

void Driver::load_tables(const mapper::Mapping& mapping) {
  const isa::LimbShape shape = mapping.shape();
  const uint32_t rows = isa::twiddle_table::rows_of(shape);
  image_.resize(size_t{rows} * isa::words_per_row * shape.subarrays());
  const auto load = [&](isa::RowAddress address, uint64_t q, uint64_t root) {
    if (data_) isa::positions_to_image(shape, isa::twiddle_table::build(shape, q, root), image_);
    host_.dma_write(set_region(geometry(), address, rows), image_);
  };
  const mapper::Plan& plan = mapping.plan();
  for (uint32_t pool = 0; pool < plan.arrangement.pools.size(); ++pool) {
    for (const mapper::Prime prime : plan.arrangement.pools[pool].primes) {
      const uint64_t q = mapping.modulus(prime);
      const uint64_t psi = data_ ? arith::primitive_root(q, shape.log_n) : 1;
      load(plan.homes.primes[pool][prime].tables[0], q, psi);
      load(plan.homes.primes[pool][prime].tables[1], q, arith::inverse_mod(psi, q));
    }
  }
}

// A transfer has one stride. For one pipeline it steps through the limb's subarrays, and for
// several through the pipelines.
template <typename Transfer>
void Driver::for_each_transfer(const mapper::Plan& plan, isa::RowAddress limb, Stripe stripe,
                               Transfer transfer) {
  const isa::LimbShape shape = plan.shape;
  DmaRegion region = set_region(geometry(), plan.physical(limb, stripe.first), shape.rows());
  if (stripe.count == 1) return transfer(region, std::span(striped_));
  const uint64_t subarray_bytes = std::exchange(
      region.stride_bytes,
      isa::byte_address(stripe.step * plan.arrangement.pipeline_banks * isa::rows_per_bank));
  const size_t words = striped_.size() / shape.subarrays();
  for (size_t y = 0; y < shape.subarrays(); ++y, region.address += subarray_bytes) {
    transfer(region, std::span(striped_).subspan(y * words, words));
  }
}

void Driver::write(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
                   std::span<const uint64_t> words, Stripe stripe) {
  const isa::LimbShape shape = mapping.shape();
  striped_.resize(size_t{shape.words()} * stripe.count);
  if (data_) check_size(words.size(), shape, stripe);
  for (size_t i = 0; data_ && i < stripe.count; ++i) {
    image_.resize(shape.words());
    positions_.resize(shape.words());
    std::span<const uint64_t> own = words.subspan(i * shape.words(), shape.words());
    if (form == Form::evaluations) {
      isa::evaluations_to_positions(shape, own, positions_);
      own = positions_;
    }
    isa::positions_to_image(shape, own, image_);
    const uint64_t q = mapping.modulus(limb.prime);
    for_each_subarray(shape, stripe, i, [&](size_t from, size_t to, size_t run) {
      arith::mul_const(std::span(striped_).subspan(to, run), std::span(image_).subspan(from, run),
                       limb.prime == mapper::wide_prime ? 1 : arith::to_montgomery(1, q), q);
    });
  }
  for_each_transfer(mapping.plan(), limb.address, stripe,
                    [this](const DmaRegion& to, auto part) { host_.dma_write(to, part); });
}

void Driver::read(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
                  std::span<uint64_t> words, Stripe stripe) {
  const isa::LimbShape shape = mapping.shape();
  striped_.resize(size_t{shape.words()} * stripe.count);
  for_each_transfer(mapping.plan(), limb.address, stripe,
                    [this](const DmaRegion& from, auto part) { host_.dma_read(from, part); });
  if (!data_) return;
  check_size(words.size(), shape, stripe);
  image_.resize(shape.words());
  positions_.resize(shape.words());
  const uint64_t q = mapping.modulus(limb.prime);
  const uint64_t factor = arith::inverse_mod(arith::to_montgomery(1, q), q);
  for (size_t i = 0; i < stripe.count; ++i) {
    for_each_subarray(shape, stripe, i, [&](size_t to, size_t from, size_t run) {
      arith::mul_const(std::span(image_).subspan(to, run), std::span(striped_).subspan(from, run),
                       factor, q);
    });
    const std::span<uint64_t> own = words.subspan(i * shape.words(), shape.words());
    if (form == Form::evaluations) {
      isa::image_to_positions(shape, image_, positions_);
      isa::positions_to_evaluations(shape, positions_, own);
    } else {
      isa::image_to_positions(shape, image_, own);
    }
  }
}

void Driver::post(std::span<const isa::Bbop> bbops) {
  for (const isa::Bbop& bbop : bbops) post(bbop);
}

void Driver::run(mapper::Stream& stream, mapper::Tick lead, uint64_t batches,
                 const Progress& progress) {
  stream.emit(lead, batches,
              {[this](std::span<const isa::Bbop> bbops) { post(bbops); }, {}, progress});
  finish();
}

void Driver::replay(uint64_t batches) {
  for (uint64_t batch = 0; batch < batches; ++batch) lists_.post(queues_);
  finish();
}

mapper::BatchUsage Driver::run(mapper::Batch& batch, const Progress& progress,
                               const std::function<void()>& after_pulse) {
  const auto post_all = [this](std::span<const isa::Bbop> bbops) { post(bbops); };
  const auto barrier = [&] {
    finish();
    if (after_pulse) after_pulse();
  };
  mapper::BatchUsage usage = batch.emit({post_all, barrier, progress});
  finish();
  return usage;
}

}  // namespace fhemem::driver
