#include "fhemem/sw/workloads/common/range.hpp"

#include <fmt/core.h>

#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::workloads {
namespace {

constexpr std::string_view remedy = "scale the weights down, or enlarge the first of ckks.q_bits";

}  // namespace

long double room(const trace::Program& program, trace::ValueId value) {
  const trace::Op& op = program.ops[value];
  return std::exp2(program.parameters.log_q(op.level) - 1.0L) / op.scale;
}

long double last_room(const ckks::Parameters& parameters) {
  return static_cast<long double>(parameters.q()[0]) / parameters.scale() / 2;
}

void check_scores(std::span<const double> scores, const ckks::Parameters& parameters) {
  const long double limit = last_room(parameters);
  for (const double score : scores) {
    if (std::fabs(score) < limit) continue;
    throw InputError(
        fmt::format("a score is {:.4g}, but the first prime leaves room only below {:.4g}; {}",
                    score, limit, remedy));
  }
}

std::vector<double> read_weights(const std::filesystem::path& path,
                                 const std::vector<size_t>& shape, long double limit) {
  io::Array array = io::read_npy(path);
  if (array.shape != shape) {
    const bool reversed = array.shape == std::vector(shape.rbegin(), shape.rend());
    throw InputError(fmt::format("{}: the shape is {}; it must be {}{}", path.string(),
                                 io::shape_text(array.shape), io::shape_text(shape),
                                 reversed ? ", with the outputs first, so transpose it" : ""));
  }
  for (size_t i = 0; i < array.values.size(); ++i) {
    if (std::fabs(array.values[i]) < limit) continue;
    throw InputError(fmt::format(
        "{}: element {} is {:.4g}, but the first prime leaves room only below {:.4g}; {}",
        path.string(), io::index_text(i, shape), array.values[i], limit, remedy));
  }
  return std::move(array.values);
}

}  // namespace fhemem::workloads
