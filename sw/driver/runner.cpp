#include "fhemem/sw/driver/runner.hpp"

#include <algorithm>
#include <stdexcept>

#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/mapper/lowering/lower.hpp"

namespace fhemem::driver {
namespace {

// Writes limbs one after another, each to its place in every list.
class LimbWriter {
 public:
  LimbWriter(Driver& driver, const mapper::Mapping& mapping,
             std::vector<std::span<const mapper::PlacedLimb>> lists)
      : driver_(driver), mapping_(mapping), lists_(std::move(lists)) {}

  void write(const ckks::Polynomial& polynomial) {
    if (next_ + polynomial.size() > lists_[0].size())
      throw std::invalid_argument("too many limbs to load");
    for (const ckks::Limb& limb : polynomial) write(limb);
  }

  // Without data, this makes all the transfers.
  void finish() {
    while (next_ < lists_[0].size()) write(ckks::Limb{});
  }

 private:
  void write(const ckks::Limb& limb) {
    for (const auto& places : lists_) {
      const mapper::PlacedLimb place = places[next_];
      const Form form = place.prime == mapper::wide_prime ? Form::coefficients : Form::evaluations;
      if (place.address != mapper::nowhere) driver_.write(mapping_, place, form, limb);
    }
    ++next_;
  }

  Driver& driver_;
  const mapper::Mapping& mapping_;
  std::vector<std::span<const mapper::PlacedLimb>> lists_;
  size_t next_ = 0;
};

// X^(N/2) at psi^(2k + 1) is psi^(N/2) times (-1)^k, and bit reversal puts the even k first.
ckks::Polynomial monomial(const ckks::Parameters& parameters, size_t limbs) {
  ckks::Polynomial result;
  for (const uint64_t q : std::span(parameters.q()).first(limbs)) {
    const uint64_t i =
        arith::pow_mod(arith::primitive_root(q, parameters.log_n()), parameters.slots(), q);
    result.emplace_back(parameters.slots(), i).resize(parameters.n(), q - i);
  }
  return result;
}

// As many primes of P are stored as the key's switches use.
void write_key(const trace::Program& program, const ckks::Client& client, const trace::Key& key,
               const mapper::ConstantGroup& group, LimbWriter& writer) {
  const ckks::Parameters& parameters = program.parameters;
  const int digits = parameters.digit_count(key.level);
  const size_t limbs = group.primes.size() / group.parts / (group.digits_summed ? 1 : digits);
  for (int digit = 0; digit < digits; ++digit) {
    ckks::KeyDigit made = client.key_digit(key.id, key.level, digit);
    while (group.digits_summed && ++digit < digits) {
      const ckks::KeyDigit more = client.key_digit(key.id, key.level, digit);
      for (size_t i = 0; i < 2 * limbs; ++i) {
        ckks::Limb& sum = made.parts[i / limbs][i % limbs];
        arith::add(sum, sum, more.parts[i / limbs][i % limbs], parameters.prime(group.primes[i]));
      }
    }
    for (ckks::Polynomial& part : std::span(made.parts).first(group.parts)) {
      part.resize(limbs);
      writer.write(part);
    }
  }
}

void write_group(const trace::Program& program, const ckks::Client& client, uint32_t index,
                 const mapper::ConstantGroup& group, LimbWriter& writer) {
  if (group.is_key) return write_key(program, client, program.keys[index], group, writer);
  if (index == mapper::monomial_group(program)) {
    if (!group.is_small()) return writer.write(monomial(program.parameters, group.primes.size()));
    ckks::Polynomial coefficients(1, ckks::Limb(program.parameters.n()));
    coefficients[0][program.parameters.slots()] = 1;
    return writer.write(coefficients);
  }
  const trace::Plaintext& text = program.plaintexts[index - mapper::plaintext_group(program, 0)];
  const ckks::Slots slots = program.slots(text);
  writer.write(group.is_small() ? ckks::Polynomial{client.encode_coefficients(
                                      slots, text.level, text.scale, mapper::wide_modulus)}
                                : client.encode(slots, text.level, text.scale));
}

}  // namespace

Runner::Runner(Driver& driver, const trace::Program& program, const mapper::Mapping& mapping)
    : driver_(driver), program_(program), mapping_(mapping) {
  const isa::Geometry& planned = mapping.geometry();
  const isa::Geometry& actual = driver.geometry();
  if (planned.aspect_ratio != actual.aspect_ratio || planned.stacks != actual.stacks ||
      planned.channels_per_stack != actual.channels_per_stack ||
      planned.pages() != actual.pages()) {
    throw InputError("the program was mapped for a memory of another geometry");
  }
}

void Runner::load_constants(const ckks::Client* client, const Progress& progress) {
  if (driver_.has_data() && client == nullptr) throw std::invalid_argument("data needs a client");
  const mapper::Plan& plan = mapping_.plan();
  const auto& groups = plan.homes.constants;
  uint64_t total = 0;
  for (uint32_t group = 0; group < groups.size(); ++group)
    total += groups[group].size() * plan.limbs_of(group);

  driver_.load_tables(mapping_);
  uint64_t done = 0;
  for (uint32_t group = 0; group < groups.size(); ++group) {
    if (groups[group].empty()) continue;
    if (progress) progress(done, total);
    std::vector<std::span<const mapper::PlacedLimb>> copies;
    for (const mapper::ConstantCopy& copy : groups[group]) copies.emplace_back(copy.limbs);
    LimbWriter writer(driver_, mapping_, std::move(copies));
    if (driver_.has_data())
      write_group(program_, *client, group, plan.program.constants[group], writer);
    writer.finish();
    done += groups[group].size() * plan.limbs_of(group);
  }
  if (progress) progress(total, total);
}

void Runner::prepare_pipelines(uint32_t count) {
  for (; prepared_pipelines_ < count; ++prepared_pipelines_) {
    for (const isa::Bbop& move : mapping_.replicate(prepared_pipelines_)) driver_.post(move);
    driver_.finish();
  }
}

void Runner::write_inputs(const mapper::Batch& batch, Seat seat,
                          std::span<const ckks::Ciphertext> inputs) {
  const size_t ports = program_.inputs.size();
  const size_t pipelines = driver_.has_data() ? seat.pipelines.count : 0;
  bool fits = !driver_.has_data() || inputs.size() == pipelines * ports;
  for (size_t i = 0; fits && i < pipelines * ports; ++i) {
    fits = inputs[i].level() == program_.ops[program_.inputs[i % ports].op].level;
  }
  if (!fits) throw std::invalid_argument("the ciphertexts' number or levels are not the program's");

  auto place = batch.inputs(seat.input).begin();
  std::vector<uint64_t> words;
  for (size_t port = 0; port < ports; ++port) {
    for (size_t part = 0; part < 2; ++part) {
      for (int i = 0; i <= program_.ops[program_.inputs[port].op].level; ++i) {
        words.clear();
        for (size_t p = 0; p < pipelines; ++p) {
          const ckks::Limb& limb = inputs[p * ports + port].parts[part].at(i);
          words.insert(words.end(), limb.begin(), limb.end());
        }
        driver_.write(mapping_, *place++, Form::evaluations, words, seat.pipelines);
      }
    }
  }
}

std::vector<ckks::Ciphertext> Runner::read_outputs(const mapper::Batch& batch, Seat seat) {
  const size_t ports = program_.outputs.size();
  const size_t pipelines = driver_.has_data() ? seat.pipelines.count : 0;
  const auto n = static_cast<ptrdiff_t>(program_.parameters.n());
  std::vector<ckks::Ciphertext> outputs(pipelines * ports);
  std::vector<uint64_t> words(pipelines * n);
  auto place = batch.outputs(seat.input).begin();
  for (size_t port = 0; port < ports; ++port) {
    const trace::Op& op = program_.ops[program_.outputs[port].op];
    for (size_t part = 0; part < 2; ++part) {
      for (int i = 0; i <= op.level; ++i) {
        driver_.read(mapping_, *place++, Form::evaluations, words, seat.pipelines);
        auto limb = words.begin();
        for (size_t p = 0; p < pipelines; ++p, limb += n) {
          outputs[p * ports + port].scale = op.scale;
          outputs[p * ports + port].parts[part].emplace_back(limb, limb + n);
        }
      }
    }
  }
  return outputs;
}

}  // namespace fhemem::driver
