#include "fhemem/models/hbm/bank/native_engine.hpp"

#include <algorithm>
#include <utility>

#include "fhemem/isa/links.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/models/hbm/bank/native_kernels.hpp"

namespace fhemem::hbm {
namespace {

// Enough to find parallel work, and few enough that intermediate limbs stay in the cache.
constexpr size_t batch_size = 512;
// A smaller limb takes less time than waking a thread does.
constexpr int min_parallel_log_n = 12;

}  // namespace

NativeEngine::NativeEngine(Storage& storage, const isa::Geometry& geometry, uint32_t threads)
    : storage_(storage),
      geometry_(geometry),
      kernels_(std::make_unique<NativeKernels>(storage)),
      pool_(threads),
      tiles_(threads > 1 ? storage.tile_count() : 0) {}

NativeEngine::~NativeEngine() = default;

void NativeEngine::run(const isa::Bbop& bbop) {
  if (bbop.op == isa::Opcode::multicast) {
    return isa::for_each_result(bbop, [&](isa::RowAddress dst) {
      run({.op = isa::Opcode::move, .log_n = bbop.log_n, .dst = dst, .a = bbop.a});
    });
  }
  // A bank keeps the first spread that it sees, so that mixed shapes do not copy it to and fro.
  const int spread = std::clamp(bbop.shape().log_subarrays() - 4, 0, 5);
  for (const uint32_t bank : {isa::bank_of(bbop.dst), isa::bank_of(bbop.a)}) {
    if (bbop.shape().spread == 0 || spread == 0 || storage_.tiling(bank).spread != 0) continue;
    finish();
    storage_.spread_tiles(bank, spread);
  }
  if (tiles_.empty() || bbop.shape().log_n < min_parallel_log_n) {
    finish();
    return kernels_->run(bbop);
  }
  const isa::RowAddress b = isa::has_second_source(bbop.op) ? bbop.b : bbop.a;
  const uint32_t b_rows = isa::is_transform(bbop.op) ? isa::twiddle_table::rows_of(bbop.shape())
                                                     : isa::rows_written(bbop);
  const isa::LimbShape to = storage_.tiling(isa::bank_of(bbop.dst));
  const isa::LimbShape from = storage_.tiling(isa::bank_of(bbop.a));
  const auto for_each_tile = [&](auto visit) {
    for (uint32_t y = 0; y < bbop.shape().subarrays();
         y += std::min(to.subarrays(), from.subarrays())) {
      for (uint32_t z = 0; z < isa::rows_written(bbop); z += std::min(to.rows(), from.rows())) {
        const auto use = [&](isa::RowAddress row, uint32_t rows) -> TileUse& {
          return tiles_[storage_.tile_of(row + y * geometry_.rows_per_subarray() + z % rows)];
        };
        visit(use(bbop.dst, z + 1), use(bbop.a, z + 1), use(b, b_rows));
      }
    }
  };
  uint64_t wave = first_wave_;
  for_each_tile([&](const TileUse& dst, const TileUse& x, const TileUse& y) {
    wave = std::max({wave, dst.used + 1, x.written + 1, y.written + 1});
  });
  for_each_tile([&](TileUse& dst, TileUse& x, TileUse& y) {
    dst = {wave, wave};
    x.used = std::max(x.used, wave);
    y.used = std::max(y.used, wave);
  });
  waves_.resize(std::max<size_t>(waves_.size(), wave - first_wave_ + 1));
  waves_[wave - first_wave_].push_back(bbop);
  if (++collected_ == batch_size) finish();
}

void NativeEngine::finish() {
  if (std::exchange(collected_, 0) == 0) return;
  first_wave_ += waves_.size();
  for (const auto& wave : std::exchange(waves_, {})) {
    pool_.parallel_for(wave.size(), [&](size_t i) { kernels_->run(wave[i]); });
  }
}

}  // namespace fhemem::hbm
