#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "fhemem/isa/layout.hpp"

namespace fhemem::hbm {

class TilePool;

// The cells of the whole machine. They take room only once written, and read as zero until then.
//
// They are kept in tiles of 32 rows of one subarray group, in the order of a limb's positions. So a
// limb of 2^16 words is one plain array, and copies of it share a tile until one is written. A bank
// of spread limbs has tiles that are spread likewise.
// Different threads may work on different tiles.
class Storage {
 public:
  static constexpr isa::LimbShape tile_shape{16};

  explicit Storage(const isa::Geometry& geometry);
  ~Storage();

  // Has the operating system map so much for tiles that are yet to be written.
  void reserve(uint64_t bytes);

  // The shape of a bank's tiles. Changing it keeps the cells as they are.
  isa::LimbShape tiling(uint32_t bank) const { return {tile_shape.log_n, spreads_[bank]}; }
  void spread_tiles(uint32_t bank, int spread);

  size_t tile_count() const { return tiles_.size(); }
  size_t tile_of(isa::RowAddress row) const;

  // A column of a row, with a word for each mat from that subarray to the end of its group.
  const uint64_t* column(isa::RowAddress row, uint32_t column) const;
  uint64_t* writable_column(isa::RowAddress row, uint32_t column);

  void read(uint64_t address, std::span<uint8_t> bytes) const;
  // If there are `enables`, there is one for each byte, and a zero leaves that byte as it was.
  void write(uint64_t address, std::span<const uint8_t> bytes,
             std::span<const uint8_t> enables = {});

  // A window is a subarray's cells in the order of their addresses, for direct access. While it is
  // open, read() and write() use it, and nothing else may touch that subarray. Both calls take the
  // subarray's first address.
  uint64_t window_bytes() const { return isa::byte_address(geometry_.rows_per_subarray()); }
  uint8_t* open_window(uint64_t address);
  void close_window(uint64_t address);

  // The words of some rows of a set, by position. Their number follows from the size.
  void gather(isa::RowAddress first, isa::LimbShape shape, std::span<uint64_t> words) const;
  void scatter(isa::RowAddress first, isa::LimbShape shape, std::span<const uint64_t> words);
  bool holds(isa::RowAddress first, isa::LimbShape shape, std::span<const uint64_t> words) const;

  // Whole tiles. Holding one keeps its words as they are, unless it is the only copy.
  using Tile = std::shared_ptr<uint64_t>;
  const Tile& tile(isa::RowAddress row) const;
  void set_tile(isa::RowAddress row, Tile tile) { tiles_[tile_of(row)] = std::move(tile); }
  // This row's tile if nothing shares it, or else a new one with any contents.
  Tile tile_to_overwrite(isa::RowAddress row);
  // Lets a tile go if it has become a copy of another, as when small limbs are copied one by one.
  void share_if_equal(isa::RowAddress row, isa::RowAddress original);

 private:
  size_t offset_of(isa::RowAddress row, uint32_t column) const;
  uint8_t* in_window(uint64_t address) const;
  const uint8_t* cells(uint64_t address) const;
  uint8_t* writable_cells(uint64_t address);
  template <typename Visit>
  void for_each_run(isa::RowAddress first, isa::LimbShape shape, size_t words, Visit visit) const;

  isa::Geometry geometry_;
  std::unique_ptr<TilePool> pool_;
  Tile zeros_;
  std::vector<Tile> tiles_;
  std::vector<uint8_t> spreads_;  // by bank
  std::map<uint64_t, std::unique_ptr<uint8_t[]>> windows_;
};

}  // namespace fhemem::hbm
