#include "fhemem/sw/io/images.hpp"

#include <fmt/core.h>

#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::io {
namespace {

namespace fs = std::filesystem;

std::optional<fs::path> labels_beside(const fs::path& images) {
  std::string name = (images.extension() == ".gz" ? images.stem() : images.filename()).string();
  const auto replace = [&](std::string_view from, std::string_view to) {
    const size_t place = name.rfind(from);
    if (place != std::string::npos) name.replace(place, from.size(), to);
    return place != std::string::npos;
  };
  if (!replace("images", "labels")) return std::nullopt;
  replace("idx3", "idx1");
  for (const char* suffix : {"", ".gz"}) {
    fs::path labels = images.parent_path() / (name + suffix);
    std::error_code ignored;
    if (fs::exists(labels, ignored)) return labels;
  }
  return std::nullopt;
}

void read_labels(const fs::path& path, int classes, Images& images) {
  const Idx labels = parse_idx(read_file(path), path.string());
  if (labels.shape != std::vector{images.count()}) {
    throw InputError(fmt::format("{}: the labels have the shape {}, but there are {} images",
                                 path.string(), shape_text(labels.shape), images.count()));
  }
  for (size_t i = 0; i < images.count(); ++i) {
    if (labels.values[i] >= classes) {
      throw InputError(fmt::format("{}: label {} is {}; it must be 0 to {}", path.string(), i,
                                   labels.values[i], classes - 1));
    }
    images.labels[i] = labels.values[i];
  }
}

Images from_idx(Idx idx, const fs::path& path, ImageShape shape, int classes) {
  const size_t count = idx.shape[0];
  std::vector wanted = {count, shape.height, shape.width};
  if (shape.channels != 1 || idx.shape.size() == 4) wanted.push_back(shape.channels);
  if (idx.shape != wanted || count == 0) {
    throw InputError(fmt::format(
        "{}: the data has the shape {}, but one or more images of {} are needed{}", path.string(),
        shape_text(idx.shape), shape_text({wanted.begin() + 1, wanted.end()}),
        idx.shape.size() == 1 ? "; this looks like a file of labels" : ""));
  }
  Images images{shape, std::move(idx.values), std::vector<std::optional<int>>(count)};
  if (const auto labels = labels_beside(path)) read_labels(*labels, classes, images);
  return images;
}

Images from_table(const Table& table, ImageShape shape, int classes) {
  if (table.columns != shape.size() + 1) {
    throw InputError(fmt::format("{}:{}: the row has {} cells; it must have a label and {} pixels",
                                 table.name, table.lines[0], table.columns, shape.size()));
  }
  const size_t label_column = table.find_column("label").value_or(0);
  Images images{shape, {}, std::vector<std::optional<int>>(table.rows())};
  for (size_t row = 0; row < table.rows(); ++row) {
    for (size_t column = 0; column < table.columns; ++column) {
      const bool is_label = column == label_column;
      const double value = table.at(row, column);
      const int lowest = is_label ? -1 : 0;
      const int highest = is_label ? classes - 1 : 255;
      if (value < lowest || value > highest || value != std::floor(value)) {
        throw InputError(
            fmt::format("{}:{}: column {} is {}; a {} must be a whole number from 0 to {}{}",
                        table.name, table.lines[row], column + 1, value,
                        is_label ? "label" : "pixel", highest, is_label ? ", or -1 for none" : ""));
      }
      if (!is_label) {
        images.pixels.push_back(static_cast<uint8_t>(value));
      } else if (value >= 0) {
        images.labels[row] = static_cast<int>(value);
      }
    }
  }
  return images;
}

}  // namespace

// Two zero bytes, then a type code from 8 to 14.
bool is_idx(std::string_view bytes) {
  return bytes.size() >= 4 && bytes[0] == 0 && bytes[1] == 0 && bytes[2] >= 8 && bytes[2] <= 14;
}

Idx parse_idx(std::string_view bytes, std::string_view name) {
  const auto failure = [&](const std::string& cause) {
    return InputError(fmt::format("{}: {}", name, cause));
  };
  if (!is_idx(bytes) || bytes[3] == 0) throw failure("this is not an IDX file");
  if (bytes[2] != 8) throw failure("the IDX elements are not unsigned bytes");
  const size_t start = 4 + size_t{4} * static_cast<unsigned char>(bytes[3]);
  if (bytes.size() < start) throw failure("the IDX header is cut short");

  Idx idx;
  size_t needed = 1;
  for (size_t place = 4; place < start; place += 4) {
    size_t extent = 0;
    for (const char c : bytes.substr(place, 4)) extent = extent << 8 | static_cast<uint8_t>(c);
    idx.shape.push_back(extent);
    if (__builtin_mul_overflow(needed, extent, &needed)) throw failure("the shape is too large");
  }
  if (needed != bytes.size() - start) {
    throw failure(fmt::format("the shape {} takes {} bytes of data, but the file has {}",
                              shape_text(idx.shape), needed, bytes.size() - start));
  }
  idx.values.assign(bytes.begin() + start, bytes.end());
  return idx;
}

Images read_images(const fs::path& path, ImageShape shape, int classes) {
  return parse_images(read_file(path), path, shape, classes);
}

Images parse_images(std::string_view bytes, const fs::path& path, ImageShape shape, int classes) {
  if (is_idx(bytes)) return from_idx(parse_idx(bytes, path.string()), path, shape, classes);
  return from_table(parse_csv(bytes, path.string()), shape, classes);
}

}  // namespace fhemem::io
