#include "fhemem/sw/onnx/tensor.hpp"

#include <fmt/core.h>
#include <onnx/onnx_pb.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::onnx {
namespace {

namespace fs = std::filesystem;
using Proto = ::onnx::TensorProto;

static_assert(std::endian::native == std::endian::little, "raw data is copied as it is");

uint64_t byte_count(const std::string& key, const std::string& text) {
  uint64_t value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc{} && stop == text.data() + text.size()) return value;
  throw InputError(
      fmt::format("the {} of its external data is {}, and no number of bytes", key, shown(text)));
}

std::string external_data(const Proto& tensor, DataFolder& folder, size_t bytes) {
  std::string location;
  uint64_t offset = 0;
  for (const auto& entry : tensor.external_data()) {
    if (entry.key() == "location") location = entry.value();
    if (entry.key() == "offset") offset = byte_count(entry.key(), entry.value());
    if (entry.key() == "length" && byte_count(entry.key(), entry.value()) != bytes) {
      throw InputError(fmt::format("its external data has {} bytes, but its shape takes {}",
                                   entry.value(), bytes));
    }
  }
  const fs::path relative = fs::path(location).lexically_normal();
  if (relative.empty() || relative.is_absolute() || *relative.begin() == ".." ||
      location.find('\0') != std::string::npos) {
    throw InputError(fmt::format(
        "its data is said to be in {}, which is not within the model's folder", shown(location)));
  }
  const fs::path path = folder.path / relative;
  folder.files.insert(path);
  std::error_code error;
  const uint64_t size = fs::file_size(path, error);
  if (error) {
    throw InputError(fmt::format(
        "its data is in {}, which cannot be read: {}; the exporter wrote that file beside the "
        "model, and the two must stay together",
        path.string(), error.message()));
  }
  if (offset > size || bytes > size - offset) {
    throw InputError(
        fmt::format("{} is cut off: it has {} bytes, but the tensor takes {} from byte {}",
                    path.string(), size, bytes, offset));
  }
  std::string data(bytes, '\0');
  std::ifstream file(path, std::ios::binary);
  file.seekg(static_cast<std::streamoff>(offset));
  if (!file.read(data.data(), static_cast<std::streamsize>(bytes)))
    throw InputError(fmt::format("its data is in {}, which cannot be read", path.string()));
  return data;
}

// The values are in the field of their type, in raw bytes, or in another file.
template <class Number, class Field>
Values numbers(const Proto& tensor, const Field& field, size_t count, DataFolder& folder) {
  const bool external = tensor.data_location() == Proto::EXTERNAL;
  if (!external && !tensor.has_raw_data()) {
    if (static_cast<size_t>(field.size()) == count) return {field.begin(), field.end()};
    throw InputError(fmt::format("it has {} values, but its shape takes {}", field.size(), count));
  }
  const size_t bytes = count * sizeof(Number);
  const std::string data = external ? external_data(tensor, folder, bytes) : tensor.raw_data();
  if (data.size() != bytes)
    throw InputError(fmt::format("it has {} bytes, but its shape takes {}", data.size(), bytes));
  Values values(count);
  for (size_t i = 0; i < count; ++i) {
    Number number{};
    std::memcpy(&number, &data[i * sizeof number], sizeof number);
    values[i] = static_cast<double>(number);
  }
  return values;
}

}  // namespace

std::string type_name(int64_t type) {
  if (!std::in_range<int>(type) || !Proto::DataType_IsValid(static_cast<int>(type)))
    return fmt::format("number {}", type);
  if (type == Proto::FLOAT) return "float32";
  if (type == Proto::DOUBLE) return "float64";
  return io::lower_case(Proto::DataType_Name(static_cast<Proto::DataType>(type)));
}

SharedConstant read_tensor(const Proto& tensor, DataFolder& folder, Budget& budget) {
  if (tensor.has_segment()) throw InputError("it is stored in segments, which are not supported");
  Constant constant;
  for (const int64_t extent : tensor.dims()) {
    if (extent < 0) throw InputError(fmt::format("it has a dimension of {}", extent));
    constant.shape.push_back(static_cast<size_t>(extent));
  }
  const size_t count = budget.size_of(constant.shape);
  budget.spend_numbers(count);
  Values& values = constant.values;
  constant.whole = tensor.data_type() != Proto::FLOAT && tensor.data_type() != Proto::DOUBLE;
  switch (tensor.data_type()) {
    case Proto::FLOAT:
      values = numbers<float>(tensor, tensor.float_data(), count, folder);
      break;
    case Proto::DOUBLE:
      values = numbers<double>(tensor, tensor.double_data(), count, folder);
      break;
    case Proto::INT64:
      values = numbers<int64_t>(tensor, tensor.int64_data(), count, folder);
      break;
    case Proto::INT32:
      values = numbers<int32_t>(tensor, tensor.int32_data(), count, folder);
      break;
    case Proto::BOOL:
      values = numbers<uint8_t>(tensor, tensor.int32_data(), count, folder);
      break;
    default:
      constant.words.assign(tensor.string_data().begin(), tensor.string_data().end());
      constant.fault =
          fmt::format("has the type {}; export the model with float32 or float64 weights",
                      type_name(tensor.data_type()));
  }
  const auto bad = std::ranges::find_if(values, [](double x) { return !std::isfinite(x); });
  if (bad != values.end()) {
    constant.fault =
        fmt::format("has the value {} at {}", *bad,
                    io::index_text(static_cast<size_t>(bad - values.begin()), constant.shape));
  }
  return std::make_shared<const Constant>(std::move(constant));
}

}  // namespace fhemem::onnx
