#include "fhemem/sw/programs/text/listing_parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "fhemem/sw/ckks/encoder.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/trace/evaluate.hpp"

namespace fhemem::programs::text {
namespace {

constexpr std::array<Form, 1> compiled_form = {
    {{"compiled",
      "compiled log_n=COUNT dnum=COUNT scale=NUMBER secret_weight=COUNT "
      "sparse_secret_weight=COUNT"}}};

std::vector<uint64_t> read_primes(Lines& lines, std::string_view verb) {
  const std::optional<Statement> statement = lines.next();
  if (!statement || statement->verb != verb) {
    throw InputError(fmt::format("a compiled program needs the line '{} PRIME...' here", verb));
  }
  const std::string usage = fmt::format("{} PRIME...", verb);
  statement->match(std::array{Form{verb, usage, 0, ckks::max_chain_length}});
  std::vector<uint64_t> primes;
  for (const Word& word : statement->operands) {
    const int64_t prime = to_integer(word);
    if (prime < 2) throw InputError(fmt::format("{} is not a prime", prime));
    primes.push_back(static_cast<uint64_t>(prime));
  }
  return primes;
}

int bits(long double number) { return static_cast<int>(std::lround(std::log2(number))); }

std::string listed(const std::vector<int>& sizes) {
  std::string text;
  for (const int size : sizes) text += fmt::format("{}{}", text.empty() ? "" : ", ", size);
  return '[' + text + ']';
}

}  // namespace

ckks::Parameters read_parameters(const Statement& compiled, Lines& lines) {
  compiled.match(compiled_form);
  const auto count = [&](std::string_view key) {
    const int64_t value = to_integer(compiled.required(key));
    if (std::in_range<int>(value)) return static_cast<int>(value);
    throw InputError(fmt::format("{} is {}, which is out of range", key, value));
  };
  const std::array counts = {count("log_n"), count("dnum"), count("secret_weight"),
                             count("sparse_secret_weight")};
  const ckks::Scale scale = to_long_real(compiled.required("scale"));
  std::vector<uint64_t> q = read_primes(lines, "q");
  std::vector<uint64_t> p = read_primes(lines, "p");
  return {counts[0], std::move(q), std::move(p), counts[1], scale, counts[2], counts[3]};
}

ckks::Settings nearest_settings(const ckks::Parameters& parameters) {
  ckks::Settings settings;
  settings.log_n = parameters.log_n();
  settings.dnum = parameters.dnum();
  for (const uint64_t prime : parameters.q()) settings.q_bits.push_back(bits(prime));
  if (!parameters.p().empty()) settings.p_bits = bits(parameters.p().front());
  settings.scale_bits = bits(parameters.scale());
  settings.secret_weight = parameters.secret_weight();
  settings.sparse_secret_weight = parameters.sparse_secret_weight();
  try {
    settings.friendly_moduli = ckks::Parameters(settings).q() == parameters.q();
  } catch (const InputError&) {
    settings.friendly_moduli = false;  // there are not even enough friendly primes
  }
  return settings;
}

ckks::Parameters parameters_for(const ckks::Parameters& own, const ckks::Settings& settings) {
  const ckks::Settings nearest = nearest_settings(own);
  if (settings == nearest) return own;
  const auto refuse = [](std::string_view key, const auto& value) {
    throw InputError(fmt::format(
        "the program was compiled for ckks.{} = {}; leave that key out, or compile the program "
        "again with it",
        key, value));
  };
  if (settings.log_n != nearest.log_n) refuse("log_n", nearest.log_n);
  if (settings.q_bits != nearest.q_bits) refuse("q_bits", listed(nearest.q_bits));
  if (settings.scale_bits != nearest.scale_bits) refuse("scale_bits", nearest.scale_bits);
  if (settings.friendly_moduli != nearest.friendly_moduli) {
    refuse("friendly_moduli", nearest.friendly_moduli);
  }
  if (settings.sparse_secret_weight > nearest.sparse_secret_weight) {
    refuse("sparse_secret_weight", nearest.sparse_secret_weight);
  }
  ckks::Parameters chosen(settings);
  if (chosen.q() == own.q()) return chosen;
  throw InputError("the scenario's ckks keys give other primes than the program was compiled for");
}

Store::Store(const Statement& data, const Context& context)
    : name_(data.operands.at(0).text),
      count_(to_integer(data.required("numbers"))),
      read_file_(context.read_file) {}

const std::vector<double>& Store::values() {
  const std::lock_guard lock(mutex_);
  if (values_) return *values_;
  if (!read_file_) throw InputError(name_ + ": no file can be read here");
  io::Array array = io::parse_npy(read_file_(name_), name_);
  if (array.shape.size() != 1 || std::ssize(array.values) != count_) {
    throw InputError(fmt::format("{}: the shape is {}, but the program was written with ({},)",
                                 name_, io::shape_text(array.shape), count_));
  }
  return values_.emplace(std::move(array.values));
}

trace::Generator Store::slots(const Statement& statement, size_t most_slots) {
  const int64_t start = to_integer(statement.required("at"));
  const int64_t count = to_integer(statement.required("slots"));
  const int64_t width = statement.flag("complex") ? 2 : 1;
  if (count < 1 || std::cmp_greater(count, most_slots) ||
      !std::has_single_bit(static_cast<size_t>(count))) {
    throw InputError(
        fmt::format("slots is {}; it must be a power of two, at most {}", count, most_slots));
  }
  if (start < 0 || start > count_ || count * width > count_ - start) {
    throw InputError(fmt::format("the values lie outside the {} numbers of {}", count_, name_));
  }
  return [store = shared_from_this(), start, count, width] {
    const double* value = store->values().data() + start;
    Slots slots(static_cast<size_t>(count));
    for (auto& slot : slots) {
      slot = {value[0], width == 2 ? value[1] : 0};
      value += width;
    }
    return slots;
  };
}

std::vector<Slots> evaluate_listing(const trace::Program& program, const std::vector<Slots>& inputs,
                                    const std::string& file, const std::vector<size_t>& lines) {
  // The library puts a value at its bound 13 bits below q0. At 10, its sine errs by 2^-17 of it.
  constexpr int bootstrap_headroom_bits = 10;
  const ckks::Encoder encoder(program.parameters.log_n());
  // Arithmetic is exact modulo the chain's primes, so an overflow does harm only where a value is
  // lifted out of them.
  const auto inspect = [&](trace::ValueId id, const Slots& slots) {
    const trace::Op& op = program.ops[id];
    const bool raised = op.kind == trace::OpKind::mod_raise;
    if (!raised && op.kind != trace::OpKind::output) return;
    const long double room =
        std::exp2(raised ? program.parameters.log_q(0) - bootstrap_headroom_bits
                         : program.parameters.log_q(op.level) - 1.0L);
    for (const double coefficient : encoder.to_coefficients(slots)) {
      if (std::fabs(coefficient) * op.scale < room) continue;
      throw InputError(fmt::format(
          "{}:{}: with these inputs, the values are too large for {}; scale the inputs down", file,
          lines[id], raised ? "this bootstrap" : "the modulus of this output"));
    }
  };
  return trace::evaluate(program, inputs, {.result = inspect});
}

}  // namespace fhemem::programs::text
