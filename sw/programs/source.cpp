#include "fhemem/sw/programs/source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/library/functions.hpp"
#include "fhemem/sw/library/sign.hpp"

namespace fhemem::programs {

size_t Series::degree() const {
  size_t highest = coefficients.size() - 1;
  while (highest > 0 && coefficients[highest] == 0) --highest;
  return highest;
}

bool Series::holds(double x) const {
  // Of the width. A series of high degree runs away soon after.
  constexpr double slack = 0x1p-13;
  return std::max(from - x, x - to) <= (to - from) * slack;
}

std::string Source::place(size_t at_line) const {
  return at_line == 0 ? name + ": " : fmt::format("{}:{}: ", name, at_line);
}

void Source::refuse(const std::string& cause) const { throw InputError(place(line) + cause); }

void Source::set_slots(int64_t count) {
  if (count < 1 || std::cmp_greater(count, max_slots) ||
      !std::has_single_bit(static_cast<size_t>(count))) {
    refuse(fmt::format("the program has {} slots; it must have a power of two, at most {}", count,
                       max_slots));
  }
  slots = least_slots = static_cast<size_t>(count);
}

void Source::check_bound(double largest) const {
  if (largest > 0 && largest <= max_bound) return;
  refuse(fmt::format("the bound is {}; it must be above 0 and at most {}", largest, max_bound));
}

void Source::set_bound(double largest) {
  check_bound(largest);
  bound = largest;
}

void Source::check_port(const std::string& port, const char* kind,
                        std::set<std::string>& taken) const {
  const auto unfit = [](unsigned char c) { return c < ' ' || c == '"'; };
  if (port.empty() || port.size() > max_name_length || std::ranges::any_of(port, unfit)) {
    refuse(fmt::format("the name of an {} must have 1 to {} characters, on one line and with no \"",
                       kind, max_name_length));
  }
  if (taken.size() == max_ports) {
    refuse(fmt::format("the program passes the limit of {} {}s", max_ports, kind));
  }
  if (!taken.insert(io::lower_case(port)).second) {
    refuse(fmt::format("there is already an {} named {}", kind, port));
  }
}

Operand Source::input(const std::string& port, double largest) {
  check_port(port, "input", input_names_);
  const Operand value = append({.index = static_cast<uint32_t>(inputs.size()), .bound = largest});
  inputs.push_back({port, value.index});
  return value;
}

void Source::output(Operand value, const std::string& port, int64_t levels, int64_t length) {
  if (!value.encrypted()) refuse(fmt::format("the output {} is not encrypted", port));
  if (levels < 0 || levels > max_output_levels) {
    refuse(fmt::format("an output can keep 0 to {} levels, not {}", max_output_levels, levels));
  }
  if (length < 0) refuse(fmt::format("an output cannot have the length {}", length));
  if (length > 0) need_slots(static_cast<size_t>(length), "the output");
  check_port(port, "output", output_names_);
  outputs.push_back({port, value.index, static_cast<int>(levels), static_cast<size_t>(length)});
}

void Source::admit(const std::vector<double>& values) {
  if (values.empty()) refuse("a constant has no numbers");
  // A short constant takes as much room as this many numbers.
  constexpr size_t overhead = 8;
  numbers_ += values.size() + overhead;
  if (numbers_ > limits.numbers) {
    refuse(fmt::format("the constants pass the limit of {} numbers in all", limits.numbers));
  }
  for (const double value : values) {
    if (!std::isfinite(value)) refuse(fmt::format("{} is not a finite number", value));
  }
}

void Source::need_slots(size_t count, const char* what) {
  if (count > (slots == 0 ? max_slots : slots)) {
    refuse(fmt::format("{} takes {} slots, but {} {}", what, count,
                       slots == 0 ? "the largest ring has" : "the program has",
                       slots == 0 ? max_slots : slots));
  }
  least_slots = std::max(least_slots, std::bit_ceil(count));
}

Operand Source::vector(Vector values) {
  admit(values.values);
  const size_t count = values.values.size();
  if (values.repeats && !std::has_single_bit(count)) {
    refuse(fmt::format("{} numbers cannot repeat evenly; there must be a power of two", count));
  }
  need_slots(count, "the vector");
  vectors.push_back(std::move(values));
  return {Operand::Kind::vector, static_cast<uint32_t>(vectors.size() - 1)};
}

uint32_t Source::matrix(Matrix values) {
  admit(values.values);
  if (values.columns == 0 || values.values.size() % values.columns != 0) {
    refuse(fmt::format("{} numbers do not fill rows of {}", values.values.size(), values.columns));
  }
  need_slots(std::max(values.columns, values.offsets.empty() ? values.rows() : 0), "the matrix");
  diagonals_ += values.rows() + (values.offsets.empty() ? values.columns - 1 : 0);
  if (diagonals_ > max_diagonals) {
    refuse(fmt::format("the matrices pass the limit of {} diagonals in all", max_diagonals));
  }
  matrices.push_back(std::move(values));
  return static_cast<uint32_t>(matrices.size() - 1);
}

uint32_t Source::transpose(uint32_t index) {
  const Matrix& given = matrices[index];
  Matrix turned{given.rows(), std::vector<double>(given.values.size())};
  for (size_t k = 0; k < given.values.size(); ++k)
    turned.values[k % given.columns * turned.columns + k / given.columns] = given.values[k];
  return matrix(std::move(turned));
}

Operand Source::append(Node node) {
  if (nodes.size() >= limits.operations) {
    refuse(fmt::format("the program passes the limit of {} operations", limits.operations));
  }
  if (node.operation != Operation::input && !node.a.encrypted() && !node.b.encrypted()) {
    refuse("the operation has no encrypted operand");
  }
  for (const double number : {node.a.number, node.b.number}) {
    if (!std::isfinite(number)) refuse(fmt::format("{} is not a finite number", number));
  }
  if (node.bound != 0) check_bound(node.bound);
  if (node.operation == Operation::assume && node.count != 0) {
    if (node.count < 0 || !std::has_single_bit(static_cast<size_t>(node.count))) {
      refuse(fmt::format("slots is {}; it must be a power of two", node.count));
    }
    need_slots(static_cast<size_t>(node.count), "the assumption");
  }
  node.line = line;
  nodes.push_back(node);
  return {Operand::Kind::cipher, static_cast<uint32_t>(nodes.size() - 1)};
}

Operand Source::apply(Operation operation, Operand a, Operand b) {
  return append({.operation = operation, .a = a, .b = b});
}

Operand Source::rotate(Operand a, int64_t steps) {
  return append({.operation = Operation::rotate, .a = a, .count = steps});
}

Operand Source::evaluate(Operation basis, Operand a, Series values) {
  if (values.coefficients.size() > max_degree + 1) {
    refuse(fmt::format("the polynomial has degree {}; the limit is {}",
                       values.coefficients.size() - 1, max_degree));
  }
  admit(values.coefficients);
  if ((coefficients_ += values.coefficients.size()) > max_coefficients) {
    refuse(
        fmt::format("the polynomials pass the limit of {} coefficients in all", max_coefficients));
  }
  const double width = values.to - values.from;
  if (!(width > 0) || !std::isnormal(width) || !std::isfinite(values.to + values.from)) {
    refuse(fmt::format("from {} to {} is not an interval", values.from, values.to));
  }
  const Operand result =
      append({.operation = basis, .a = a, .index = static_cast<uint32_t>(series.size())});
  series.push_back(std::move(values));
  return result;
}

Operand Source::sum(Operand a, int64_t count) {
  if (count < 1) refuse(fmt::format("a sum of {} slots is empty", count));
  if (!a.encrypted()) refuse("the operation has no encrypted operand");
  need_slots(static_cast<size_t>(count), "the sum");
  Operand total = a;
  // From the count's highest bit down: double the run, and lengthen it by one for a set bit.
  for (int bit = static_cast<int>(std::bit_width(static_cast<size_t>(count))) - 1; bit > 0; --bit) {
    total = apply(Operation::add, total, rotate(total, count >> bit));
    if ((count >> (bit - 1)) % 2 == 1) total = apply(Operation::add, a, rotate(total, 1));
  }
  return total;
}

Operand Source::relu(Operand a, double largest) {
  if (largest == 0) largest = bound;
  check_bound(largest);
  if (sign_.empty()) {
    // The gap is the one that minimax_sign_for_relu finds for these degrees, to two digits.
    library::Sign sign = library::minimax_sign(std::array{15, 15, 27}, 0.0018L);
    sign.stages.back() = sign.stages.back().scaled(0.5L, 0.5L);
    for (const library::Chebyshev& stage : sign.stages) {
      sign_.push_back({{stage.coefficients.begin(), stage.coefficients.end()}});
    }
  }
  sign_.front().from = -largest;
  sign_.front().to = largest;
  Operand step = a;
  for (const Series& stage : sign_) step = evaluate(Operation::chebyshev, step, stage);
  return apply(Operation::multiply, a, step);
}

Operand Source::function(const std::string& called, Operand a, double from, double to,
                         int64_t degree) {
  if (degree < 0 || std::cmp_greater(degree, max_degree))
    refuse(fmt::format("the degree is {}; it must be 1 to {}", degree, max_degree));
  const std::string key = fmt::format("{} {} {} {}", called, from, to, degree);
  if (!functions_.contains(key)) {
    if (functions_.size() == max_functions)
      refuse(fmt::format("the program passes the limit of {} different fits", max_functions));
    library::Fitted fitted;
    try {
      fitted = library::fit(*library::find_function(called), from, to, static_cast<int>(degree));
    } catch (const InputError& error) {
      refuse(error.what());
    }
    const std::vector<library::Real>& terms = fitted.series.coefficients;
    functions_[key] = {{terms.begin(), terms.end()}, from, to};
    const std::string text =
        fmt::format("{} from {:g} to {:g} has the degree {}, and is off by up to {:.2g}", called,
                    from, to, terms.size() - 1, fitted.error);
    if (!fitted.close && degree == 0) {
      warnings.push_back(place(line) + text + ". A shorter interval would fit better.");
    } else {
      notes.push_back(fmt::format("line {}: {}", line, text));
    }
  }
  return evaluate(Operation::chebyshev, a, functions_[key]);
}

std::vector<bool> Source::live() const {
  if (outputs.empty()) throw InputError(place(0) + "the program has no output");
  std::vector<bool> needed(nodes.size());
  for (const Port& port : outputs) needed[port.node] = true;
  for (size_t i = nodes.size(); i-- > 0;) {
    for (const Operand& operand : {nodes[i].a, nodes[i].b}) {
      if (needed[i] && operand.encrypted()) needed[operand.index] = true;
    }
  }
  return needed;
}

}  // namespace fhemem::programs
