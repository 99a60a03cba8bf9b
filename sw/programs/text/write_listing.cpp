#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "fhemem/support/atomic_file.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/text/listing.hpp"
#include "fhemem/sw/programs/text/statement.hpp"

namespace fhemem::programs {
namespace {

using trace::Op;
using trace::OpKind;

// Hexadecimal keeps every bit, whatever the width of the reader's long double.
std::string exact(long double value) {
  if (value == std::round(value) && std::fabs(value) < 0x1p32L) {
    return fmt::format("{}", static_cast<int64_t>(value));
  }
  int exponent = 0;
  long double fraction = 2 * std::frexp(std::fabs(value), &exponent) - 1;
  std::string digits;
  while (fraction != 0) {
    const long double digit = std::floor(fraction *= 16);
    digits += "0123456789abcdef"[static_cast<int>(digit)];
    fraction -= digit;
  }
  return fmt::format("{}0x1{}{}p{}", value < 0 ? "-" : "", digits.empty() ? "" : ".", digits,
                     exponent - 1);
}

// A .npy file of float64 with one dimension, which is written as its values come.
class DataFile {
 public:
  explicit DataFile(const std::filesystem::path& path) : name_(path.string()), file_(path) {
    file_.stream() << header();
  }

  // The options by which a statement finds these slots.
  std::string append(const Slots& slots) {
    const bool complex = std::ranges::any_of(slots, [](auto slot) { return slot.imag() != 0; });
    std::vector<double> values;
    for (const auto& slot : slots) {
      values.push_back(slot.real());
      if (complex) values.push_back(slot.imag());
    }
    const size_t start = std::exchange(count_, count_ + values.size());
    if (header_bytes + count_ * sizeof(double) > io::max_file_bytes) {
      throw InputError(fmt::format(
          "{}: the plaintexts pass the limit of {} bytes for a file; write the program with "
          "--no-data",
          name_, io::max_file_bytes));
    }
    file_.stream().write(reinterpret_cast<const char*>(values.data()),
                         static_cast<std::streamsize>(values.size() * sizeof(double)));
    return fmt::format(" at={} slots={}{}", start, slots.size(), complex ? " complex=true" : "");
  }

  size_t count() const { return count_; }

  void commit() {
    file_.stream().seekp(0) << header();
    file_.commit();
  }

 private:
  static constexpr size_t header_bytes = 128;

  std::string header() const {
    constexpr std::array<char, 10> start = {
        '\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0, header_bytes - 10, 0};
    std::string text(start.begin(), start.end());
    text += fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({},), }}",
                        std::endian::native == std::endian::little ? '<' : '>', count_);
    text.resize(header_bytes - 1, ' ');
    return text + '\n';
  }

  std::string name_;
  AtomicFile file_;
  size_t count_ = 0;
};

std::string head(const ckks::Parameters& ring) {
  std::string text = fmt::format(
      "fhe {}\ncompiled log_n={} dnum={} scale={} secret_weight={} sparse_secret_weight={}\nq",
      text::format_version, ring.log_n(), ring.dnum(), exact(ring.scale()), ring.secret_weight(),
      ring.sparse_secret_weight());
  for (const uint64_t prime : ring.q()) text += fmt::format(" {}", prime);
  text += "\np";
  for (const uint64_t prime : ring.p()) text += fmt::format(" {}", prime);
  return text + '\n';
}

// What follows the operation's name and its encrypted operands.
std::string details(const trace::Program& program, const Op& op) {
  switch (op.kind) {
    case OpKind::input:
      return fmt::format(" name=\"{}\" level={} scale={}", program.inputs[op.index].name, op.level,
                         exact(op.scale));
    case OpKind::add_plain:
      return fmt::format(" c{}", program.plaintexts[op.index].vector);
    case OpKind::multiply_plain:
      return fmt::format(" c{} encoding={}", program.plaintexts[op.index].vector,
                         exact(program.plaintexts[op.index].scale));
    case OpKind::add_constant:
      return ' ' + exact(program.constants[op.index]);
    case OpKind::multiply_constant:
      return fmt::format(" {} scale={}", exact(program.constants[op.index]), exact(op.scale));
    case OpKind::set_scale:
      return " scale=" + exact(op.scale);
    case OpKind::drop:
    case OpKind::mod_raise:
      return fmt::format(" level={}", op.level);
    case OpKind::rotate:
    case OpKind::rotate_hoisted:
      return fmt::format(" {}", program.keys[op.index].steps);
    case OpKind::switch_key:
      return ' ' + name(program.keys[op.index].id);
    default:
      return {};
  }
}

}  // namespace

void write_listing(const trace::Program& program, bool complex,
                   const std::optional<ListingData>& data, const std::filesystem::path& file) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("{}: {}", file.string(), cause));
  };
  if (program.ops.size() + program.vectors.size() > Limits{}.operations) {
    refuse(fmt::format("the program passes the limit of {} operations for a file",
                       Limits{}.operations));
  }
  AtomicFile listing(file);
  std::string text = head(program.parameters);
  std::vector<std::string> vectors(program.vectors.size());
  std::vector<std::string> inputs(program.inputs.size());
  std::optional<DataFile> values;
  if (data) {
    const std::string name = file.filename().string() + ".npy";
    if (name.find_first_of("\"\n\r") != std::string::npos) {
      refuse("the name of a program with data cannot hold a quote or a line break");
    }
    values.emplace(file.parent_path() / name);
    for (size_t i = 0; i < vectors.size(); ++i) vectors[i] = values->append(program.vectors[i]());
    for (size_t i = 0; i < inputs.size(); ++i) inputs[i] = values->append(data->inputs.at(i));
    text += fmt::format("data \"{}\" numbers={}\n", name, values->count());
  }

  for (size_t i = 0; i < vectors.size(); ++i)
    text += fmt::format("c{} = vector{}\n", i, vectors[i]);
  for (size_t i = 0; i < program.ops.size(); ++i) {
    const Op& op = program.ops[i];
    if (op.kind == OpKind::output) {
      text += fmt::format("output v{} name=\"{}\"{}\n", op.a, program.outputs[op.index].name,
                          complex ? " complex=true" : "");
      continue;
    }
    text += fmt::format("v{} = {}", i, name(op.kind));
    for (const trace::ValueId operand : {op.a, op.b}) {
      if (operand != trace::no_value) text += fmt::format(" v{}", operand);
    }
    text += details(program, op) + (op.kind == OpKind::input ? inputs[op.index] : "") + '\n';
  }
  if (text.size() > max_program_bytes) {
    refuse(fmt::format("the program passes the limit of {} bytes", max_program_bytes));
  }
  listing.stream() << text;
  if (values) values->commit();
  listing.commit();
}

}  // namespace fhemem::programs
