#include "fhemem/models/hbm/bank/storage.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <mutex>

namespace fhemem::hbm {

using isa::RowAddress;

namespace {

constexpr size_t tile_words = Storage::tile_shape.words();
constexpr size_t column_bytes = size_t{isa::mats_per_subarray} * 8;  // in one subarray

// Calls visit(address, offset in the range, bytes) for each part of a range of addresses that lies
// in one column.
template <typename Visit>
void for_each_column(uint64_t address, size_t length, Visit visit) {
  for (size_t done = 0, part = 0; done < length; done += part, address += part) {
    part = std::min(length - done, column_bytes - address % column_bytes);
    visit(address, done, part);
  }
}

uint32_t column_at(uint64_t address) { return address / column_bytes % isa::columns_per_mat; }

}  // namespace

// Reuses tiles, and cuts new ones from huge pages: faulting in small pages would cost as much as
// the arithmetic on them.
class TilePool {
 public:
  Storage::Tile take() {
    const std::scoped_lock lock(mutex_);
    if (free_.empty()) grow();
    uint64_t* words = free_.back();
    free_.pop_back();
    return {words, [this](uint64_t* tile) {
              const std::scoped_lock release(mutex_);
              free_.push_back(tile);
            }};
  }

  void reserve(size_t tiles) {
    const std::scoped_lock lock(mutex_);
    while (free_.size() < tiles) grow();
    constexpr size_t page_words = 512;
    for (uint64_t* tile : std::span(free_).last(tiles)) {
      for (size_t word = 0; word < tile_words; word += page_words) tile[word] = 0;
    }
  }

 private:
  struct alignas(2 << 20) Slab {
    std::array<std::array<uint64_t, tile_words>, 32> tiles;
  };

  void grow() {
    Slab& slab = *slabs_.emplace_back(std::make_unique_for_overwrite<Slab>());
#ifdef MADV_HUGEPAGE
    madvise(&slab, sizeof slab, MADV_HUGEPAGE);
#endif
    free_.reserve(slabs_.size() * slab.tiles.size());
    for (size_t i = slab.tiles.size(); i-- > 0;) free_.push_back(slab.tiles[i].data());
  }

  std::mutex mutex_;
  std::vector<std::unique_ptr<Slab>> slabs_;
  std::vector<uint64_t*> free_;
};

Storage::Storage(const isa::Geometry& geometry)
    : geometry_(geometry),
      pool_(std::make_unique<TilePool>()),
      zeros_(pool_->take()),
      tiles_(geometry.bytes() / (tile_words * 8)),
      spreads_(geometry.banks()) {
  std::fill_n(zeros_.get(), tile_words, 0);
}

Storage::~Storage() = default;

void Storage::reserve(uint64_t bytes) { pool_->reserve(bytes / (tile_words * 8)); }

size_t Storage::tile_of(RowAddress row) const {
  const isa::LimbShape shape = tiling(isa::bank_of(row));
  const uint32_t rows_of_set = geometry_.rows_per_subarray() << shape.log_subarrays();
  return geometry_.byte_address(row & ~(rows_of_set - 1)) / (tile_words * 8) +
         (geometry_.row_of(isa::in_page(row)) >> shape.log_rows());
}

size_t Storage::offset_of(RowAddress row, uint32_t column) const {
  const isa::LimbShape shape = tiling(isa::bank_of(row));
  const size_t subarray = geometry_.subarray_of(row) & (shape.subarrays() - 1);
  return (column * shape.rows() + (row & (shape.rows() - 1))) * size_t{shape.mats()} +
         subarray * isa::mats_per_subarray;
}

void Storage::spread_tiles(uint32_t bank, int spread) {
  const isa::LimbShape shape{tile_shape.log_n, spread};
  std::vector<std::pair<RowAddress, Tile>> made;
  for (uint32_t subarray = 0; subarray < geometry_.subarrays_per_bank();
       subarray += shape.subarrays()) {
    for (uint32_t row = 0; row < geometry_.rows_per_mat(); row += shape.rows()) {
      const RowAddress first = geometry_.address(bank, subarray, row);
      bool written = false;
      for_each_run(first, shape, tile_words,
                   [&](RowAddress at, auto...) { written |= tile(at) != zeros_; });
      Tile& words = made.emplace_back(first, written ? pool_->take() : nullptr).second;
      if (written) gather(first, shape, {words.get(), tile_words});
      if (written && std::memcmp(words.get(), zeros_.get(), tile_words * 8) == 0) words = nullptr;
    }
  }
  spreads_[bank] = static_cast<uint8_t>(spread);
  for (auto& [first, words] : made) set_tile(first, std::move(words));
}

const Storage::Tile& Storage::tile(RowAddress row) const {
  const Tile& tile = tiles_[tile_of(row)];
  return tile ? tile : zeros_;
}

Storage::Tile Storage::tile_to_overwrite(RowAddress row) {
  const Tile& tile = tiles_[tile_of(row)];
  if (tile.use_count() != 1) return pool_->take();
  std::atomic_thread_fence(std::memory_order_acquire);  // another thread may just have let it go
  return tile;
}

void Storage::share_if_equal(RowAddress row, RowAddress original) {
  const Tile& words = tile(original);
  if (std::memcmp(tile(row).get(), words.get(), tile_words * 8) == 0) set_tile(row, words);
}

const uint64_t* Storage::column(RowAddress row, uint32_t column) const {
  return tile(row).get() + offset_of(row, column);
}

uint64_t* Storage::writable_column(RowAddress row, uint32_t column) {
  Tile& own = tiles_[tile_of(row)];
  if (own.use_count() != 1) {
    Tile copy = pool_->take();
    std::copy_n(tile(row).get(), tile_words, copy.get());
    own = std::move(copy);
  }
  return own.get() + offset_of(row, column);
}

uint8_t* Storage::in_window(uint64_t address) const {
  if (windows_.empty()) return nullptr;
  const uint64_t offset = address % window_bytes();
  const auto window = windows_.find(address - offset);
  return window == windows_.end() ? nullptr : &window->second[offset];
}

const uint8_t* Storage::cells(uint64_t address) const {
  if (const uint8_t* bytes = in_window(address)) return bytes;
  return reinterpret_cast<const uint8_t*>(column(geometry_.row_at(address), column_at(address))) +
         address % column_bytes;
}

uint8_t* Storage::writable_cells(uint64_t address) {
  if (uint8_t* bytes = in_window(address)) return bytes;
  return reinterpret_cast<uint8_t*>(
             writable_column(geometry_.row_at(address), column_at(address))) +
         address % column_bytes;
}

void Storage::read(uint64_t address, std::span<uint8_t> bytes) const {
  for_each_column(address, bytes.size(), [&](uint64_t at, size_t done, size_t part) {
    std::memmove(&bytes[done], cells(at), part);
  });
}

void Storage::write(uint64_t address, std::span<const uint8_t> bytes,
                    std::span<const uint8_t> enables) {
  for_each_column(address, bytes.size(), [&](uint64_t at, size_t done, size_t part) {
    uint8_t* const to = writable_cells(at);
    if (enables.empty()) {
      std::memmove(to, &bytes[done], part);  // the source may lie in a window
      return;
    }
    for (size_t i = 0; i < part; ++i) {
      if (enables[done + i] != 0) to[i] = bytes[done + i];
    }
  });
}

uint8_t* Storage::open_window(uint64_t address) {
  if (uint8_t* bytes = in_window(address)) return bytes;
  auto window = std::make_unique_for_overwrite<uint8_t[]>(window_bytes());
  read(address, {window.get(), window_bytes()});
  return windows_.emplace(address, std::move(window)).first->second.get();
}

// Only what has changed is written, so that tiles stay shared, or unallocated.
void Storage::close_window(uint64_t address) {
  const auto window = std::move(windows_.extract(address).mapped());
  for_each_column(address, window_bytes(), [&](uint64_t at, size_t done, size_t part) {
    if (std::memcmp(cells(at), &window[done], part) == 0) return;
    std::memcpy(writable_cells(at), &window[done], part);
  });
}

// Calls visit(row, column, position, words) for each run that is contiguous in a tile.
template <typename Visit>
void Storage::for_each_run(RowAddress first, isa::LimbShape shape, size_t words,
                           Visit visit) const {
  const size_t rows = words / shape.mats() / isa::columns_per_mat;
  const uint32_t subarrays = std::min(shape.subarrays(), tiling(isa::bank_of(first)).subarrays());
  const size_t run = size_t{subarrays} * isa::mats_per_subarray;
  size_t position = 0;
  for (uint32_t column = 0; column < isa::columns_per_mat; ++column) {
    for (uint32_t row = 0; row < rows; ++row) {
      for (uint32_t y = 0; y < shape.subarrays(); y += subarrays, position += run) {
        visit(first + y * geometry_.rows_per_subarray() + row, column, position, run);
      }
    }
  }
}

void Storage::gather(RowAddress first, isa::LimbShape shape, std::span<uint64_t> words) const {
  for_each_run(first, shape, words.size(),
               [&](RowAddress row, uint32_t c, size_t position, size_t run) {
                 std::copy_n(column(row, c), run, &words[position]);
               });
}

bool Storage::holds(RowAddress first, isa::LimbShape shape, std::span<const uint64_t> words) const {
  bool equal = true;
  for_each_run(first, shape, words.size(),
               [&](RowAddress row, uint32_t c, size_t position, size_t run) {
                 equal = equal && std::memcmp(column(row, c), &words[position], run * 8) == 0;
               });
  return equal;
}

void Storage::scatter(RowAddress first, isa::LimbShape shape, std::span<const uint64_t> words) {
  for_each_run(first, shape, words.size(),
               [&](RowAddress row, uint32_t c, size_t position, size_t run) {
                 std::copy_n(&words[position], run, writable_column(row, c));
               });
}

}  // namespace fhemem::hbm
