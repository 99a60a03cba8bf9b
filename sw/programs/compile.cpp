#include "fhemem/sw/programs/compile.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <memory>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/library/circuit.hpp"
#include "fhemem/sw/programs/admission.hpp"

namespace fhemem::programs {
namespace {

using library::Cipher;
using library::Range;
using Shared = std::shared_ptr<const Source>;

size_t slots_in(const Source& source, const ckks::Parameters& parameters) {
  if (source.least_slots > parameters.slots()) {
    throw InputError(fmt::format(
        "ckks.log_n is {}, which gives {} slots, but the program takes {}; it must be at least {}",
        parameters.log_n(), parameters.slots(), source.least_slots,
        std::bit_width(source.least_slots)));
  }
  return source.slots == 0 ? parameters.slots() : std::min(source.slots, parameters.slots());
}

double largest(const std::vector<double>& values) {
  double most = 0;
  for (const double value : values) most = std::max(most, std::fabs(value));
  return most;
}

// Offsets are taken modulo the slots, so that a square matrix that fills them has no more diagonals
// than rows.
library::Diagonals diagonals_of(const Shared& source, const Matrix& matrix, size_t slots) {
  const auto wrapped = [slots](auto offset) { return static_cast<size_t>(offset) % slots; };
  std::vector<bool> present(slots);
  for (const int64_t offset : matrix.offsets) present[wrapped(offset)] = true;
  for (size_t k = 0; matrix.offsets.empty() && k < matrix.values.size(); ++k) {
    if (matrix.values[k] != 0) present[wrapped(k % matrix.columns - k / matrix.columns)] = true;
  }
  std::vector<int64_t> offsets;
  for (size_t offset = 0; offset < slots; ++offset) {
    if (present[offset]) offsets.push_back(static_cast<int64_t>(offset));
  }
  if (offsets.empty()) offsets.push_back(0);

  const auto diagonal = [source, &matrix, slots, wrapped](int64_t offset) {
    Slots values(slots);
    for (size_t row = 0; row < matrix.rows(); ++row) {
      const double* entries = &matrix.values[row * matrix.columns];
      if (matrix.offsets.empty()) {
        const size_t column = wrapped(row + static_cast<size_t>(offset));
        if (column < matrix.columns) values[row] = entries[column];
      } else if (wrapped(matrix.offsets[row]) == wrapped(offset)) {
        for (size_t j = 0; j < slots; ++j) values[j] += entries[j % matrix.columns];
      }
    }
    return values;
  };
  // Given diagonals whose offsets wrap to the same one are summed.
  const size_t summed = matrix.offsets.empty() ? 1 : matrix.offsets.size() - offsets.size() + 1;
  return {slots, std::move(offsets), diagonal, true,
          largest(matrix.values) * static_cast<double>(summed)};
}

// The same polynomial in the variable that runs from -1 to 1 over its interval, by Horner's rule.
std::vector<library::Real> powers_on_interval(const Series& series) {
  const library::Real half = (library::Real{series.to} - series.from) / 2;
  const library::Real middle = (library::Real{series.to} + series.from) / 2;
  std::vector<library::Real> powers(series.coefficients.size());
  for (size_t k = powers.size(); k-- > 0;) {
    for (size_t j = powers.size(); j-- > 0;)
      powers[j] = powers[j] * middle + (j == 0 ? series.coefficients[k] : powers[j - 1] * half);
  }
  return powers;
}

class Translator {
 public:
  Translator(Shared source, const ckks::Parameters& parameters, library::Rotations rotations)
      : shared_(std::move(source)),
        source_(*shared_),
        slots_(slots_in(source_, parameters)),
        circuit_(parameters, {rotations, source_.bound}),
        ciphers_(source_.nodes.size()) {}

  Executable run(const std::vector<bool>& live) {
    for (size_t i = 0; i < live.size(); ++i) {
      if (live[i]) ciphers_[i] = translate(source_.nodes[i]);
    }
    for (const Port& port : source_.outputs) {
      circuit_.output(ciphers_[port.node], port.name, port.levels);
    }
    std::vector<library::Circuit::Fate> fates;
    Executable executable(circuit_.compile(&fates));
    executable.source = shared_;
    executable.input_slots = executable.output_slots = slots_;
    for (const Port& port : source_.outputs) {
      executable.complex.push_back(!ciphers_[port.node].range().real);
    }
    executable.stored.resize(executable.program.inputs.size());
    executable.reference = [source = shared_, rooms = rooms(fates),
                            slots = slots_](const std::vector<Slots>& inputs) {
      return evaluate_within(*source, rooms, slots, inputs);
    };
    return executable;
  }

 private:
  std::vector<Room> rooms(const std::vector<library::Circuit::Fate>& fates) const {
    const library::Levels& levels = circuit_.levels();
    std::map<int, double> limits;
    for (int level = levels.floor(); level <= levels.top(); ++level) {
      const long double half = std::exp2(circuit_.parameters().log_q(level) - 1.0L);
      // The encoder sums the slots in double precision.
      limits[level] = static_cast<double>(std::min(half / levels.scale(level), 1e100L));
    }
    std::vector<Room> rooms(ciphers_.size());
    for (size_t i = 0; i < rooms.size(); ++i) {
      if (!ciphers_[i]) continue;
      const auto [level, bootstrapped] = fates[ciphers_[i].node()];
      rooms[i] = {level, limits.at(level), bootstrapped ? bounded(ciphers_[i].range()).bound : 0,
                  limits.at(level) * static_cast<double>(levels.scale(level))};
    }
    return rooms;
  }

  // An inferred bound can be 0, or as large as a constant.
  static Range bounded(Range range) {
    range.bound = std::clamp(range.bound, 0x1p-20, max_bound);
    return range;
  }

  static Range stated(Cipher a, double bound, size_t slots = 0) {
    Range range = bounded(a.range());
    if (bound != 0) range.bound = bound;
    if (slots != 0) range.slots = slots;
    return range;
  }

  library::Plain plain(uint32_t index, double sign) {
    const auto [place, is_new] = plains_.try_emplace({index, sign});
    if (!is_new) return place->second;
    const Vector& vector = source_.vectors[index];
    const size_t count = vector.repeats ? vector.values.size() : slots_;
    const auto generator = [source = shared_, &vector, count, sign] {
      Slots values(count);
      for (size_t j = 0; j < count; ++j) values[j] = sign * vector.at(j);
      return values;
    };
    return place->second = circuit_.vector(generator, count, true, largest(vector.values));
  }

  // a + sign * b
  Cipher add(Cipher a, const Operand& b, double sign) {
    if (b.encrypted()) return sign > 0 ? a + ciphers_[b.index] : a - ciphers_[b.index];
    return b.kind == Operand::Kind::vector ? a + plain(b.index, sign) : a + sign * b.number;
  }

  Cipher multiply(Cipher a, const Operand& b) {
    if (b.encrypted()) return a * ciphers_[b.index];
    return b.kind == Operand::Kind::vector ? a * plain(b.index, 1) : a * b.number;
  }

  Cipher multiply(uint32_t index, Cipher a) {
    const auto [place, is_new] = matrices_.try_emplace(index);
    if (is_new) {
      place->second = circuit_.matrix(diagonals_of(shared_, source_.matrices[index], slots_));
    }
    return place->second * a;
  }

  // The first value in the slots that hold data, and the second in the padding.
  library::Plain by_length(const Series& series, double data, double padding) {
    Slots values(slots_, padding);
    std::fill_n(values.begin(), std::min(series.length, slots_), data);
    return circuit_.vector(std::move(values));
  }

  Cipher series(const Node& node, Cipher x) {
    const Series& series = source_.series[node.index];
    const double width = series.to - series.from;
    const double shift = -(series.from + series.to) / width;
    if (!series.is_plain()) x = x * (2 / width);
    if (series.length != 0) {
      x = x + by_length(series, shift, -2 * series.padding / width);
    } else if (!series.is_plain()) {
      x = x + shift;
    }
    if (!series.is_plain() || series.length != 0) x = assume(x, stated(x, 1));
    if (node.operation == Operation::polynomial) {
      // The library bounds it on [-1, 1] alone.
      const Cipher y = evaluate(library::Chebyshev::from_powers(powers_on_interval(series)), x);
      return assume(y, stated(y, source_.bound));
    }
    const library::Chebyshev terms{{series.coefficients.begin(), series.coefficients.end()}};
    const Cipher y = evaluate(terms, x);
    return series.length == 0 ? y : y + by_length(series, 0, -static_cast<double>(terms(0)));
  }

  Cipher translate(const Node& node) {
    if (node.operation == Operation::input) {
      return circuit_.input(source_.inputs[node.index].name,
                            {slots_, node.bound != 0 ? node.bound : source_.bound});
    }
    const bool swapped = !node.a.encrypted();
    const Cipher a = ciphers_[(swapped ? node.b : node.a).index];
    const Operand& b = swapped ? node.a : node.b;
    switch (node.operation) {
      case Operation::add:
        return add(a, b, 1);
      case Operation::sub:
        return swapped ? add(-a, b, 1) : add(a, b, -1);
      case Operation::multiply:
        return multiply(a, b);
      case Operation::negate:
        return -a;
      case Operation::rotate:
        return rotate(a, static_cast<int64_t>(static_cast<size_t>(node.count) % slots_));
      case Operation::conjugate:
        return conjugate(a);
      case Operation::multiply_i:
        return multiply_i(a);
      case Operation::matrix:
        return multiply(node.index, a);
      case Operation::bootstrap:
        return bootstrap(a, stated(a, node.bound));
      case Operation::assume:
        return assume(a, stated(a, node.bound, static_cast<size_t>(node.count)));
      default:
        return series(node, a);
    }
  }

  Shared shared_;
  const Source& source_;
  size_t slots_;
  library::Circuit circuit_;
  std::vector<Cipher> ciphers_;
  std::map<std::pair<uint32_t, double>, library::Plain> plains_;
  std::map<uint32_t, library::Matrix> matrices_;
};

void add_notes(const Source& source, const std::vector<bool>& live, Executable& executable) {
  std::vector<std::string>& notes = executable.notes = source.notes;
  if (const auto first = std::ranges::find(live, false); first != live.end()) {
    notes.push_back(
        fmt::format("left out, since no output needs them: {} of the {} values, the "
                    "first on line {}",
                    std::ranges::count(live, false), live.size(),
                    source.nodes[static_cast<size_t>(first - live.begin())].line));
  }
  if (executable.input_slots < source.slots) {
    notes.push_back(fmt::format("the file has {} slots and the ring {}: rotations wrap sooner",
                                source.slots, executable.input_slots));
  }
  const auto is_scaled = [&](const Node& node) {
    return node.operation == Operation::polynomial && source.series[node.index].calibrated;
  };
  if (const auto node = std::ranges::find_if(source.nodes, is_scaled); node != source.nodes.end()) {
    const Series& series = source.series[node->index];
    const auto others = std::count_if(node + 1, source.nodes.end(), is_scaled);
    notes.push_back(fmt::format(
        "line {}: for precision, the polynomial's argument is scaled from [{:.4g}, {:.4g}]{}",
        node->line, series.from, series.to,
        others == 0 ? "" : fmt::format("; so are {} more", others)));
  }
  executable.synthetic = source.synthetic;
}

}  // namespace

Executable compile(const Shared& source, const ckks::Parameters& parameters,
                   library::Rotations rotations) {
  const std::vector<bool> live = source->live();
  try {
    Executable executable = Translator(source, parameters, rotations).run(live);
    add_notes(*source, live, executable);
    return executable;
  } catch (const InputError& error) {
    throw InputError(source->place(0) + error.what());
  }
}

}  // namespace fhemem::programs
