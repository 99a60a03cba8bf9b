#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace fhemem::io {

// An IDX file of unsigned bytes, the format of MNIST.
struct Idx {
  std::vector<size_t> shape;
  std::vector<uint8_t> values;
};

bool is_idx(std::string_view bytes);
Idx parse_idx(std::string_view bytes, std::string_view name);

struct ImageShape {
  size_t height = 0;
  size_t width = 0;
  size_t channels = 1;

  constexpr size_t size() const { return height * width * channels; }
};

// At least one image.
struct Images {
  ImageShape shape;
  std::vector<uint8_t> pixels;             // image by image, row by row, channels interleaved
  std::vector<std::optional<int>> labels;  // one for each image

  size_t count() const { return labels.size(); }
  std::span<const uint8_t> image(size_t index) const {
    return std::span(pixels).subspan(index * shape.size(), shape.size());
  }
};

// Reads IDX or CSV, told apart by content, with or without gzip.
//
// An IDX file's labels are in the file beside it that has "labels" for "images" and "idx1" for
// "idx3" in its name, if there is one. A CSV row is a label, then pixels from 0 to 255; a header
// may name another column "label". A label is below `classes`; in a CSV, -1 stands for none.
Images read_images(const std::filesystem::path& path, ImageShape shape, int classes);
// The same for the bytes that read_file() gave.
Images parse_images(std::string_view bytes, const std::filesystem::path& path, ImageShape shape,
                    int classes);

}  // namespace fhemem::io
