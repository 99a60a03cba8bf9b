#include "fhemem/sw/verify/secret_checks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/arith/automorphism.hpp"
#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::verify {
namespace {

// The largest error coefficient, as the files' conventions state it.
constexpr double error_bound = 21;
// Decoded slots are printed to 12 decimals, and an exact decoder agrees within 1e-11.
constexpr double print_rounding = 0.5e-12;
constexpr double decoder_tolerance = 1e-11;
// What a transform in doubles may be off by, as a fraction of the largest value.
constexpr double double_error = 0x1p-48;

std::vector<int8_t> read_secret(const Node& node) {
  std::vector<int8_t> secret;
  for (const Node& element : node.elements()) {
    const int64_t value = element.integer();
    if (value < -1 || value > 1) {
      throw InconsistentData(element, fmt::format("is {}, but it must be -1, 0 or 1", value));
    }
    secret.push_back(static_cast<int8_t>(value));
  }
  return secret;
}

double largest(const ckks::Slots& slots) {
  double most = 1;
  for (const auto& slot : slots) most = std::max(most, std::abs(slot));
  return most;
}

// NaN counts as infinitely far, so that it cannot pass a comparison.
double distance(double a, double b) { return std::isnan(a - b) ? INFINITY : std::abs(a - b); }

}  // namespace

SecretChecks::SecretChecks(const Node& root, const ckks::Parameters& parameters)
    : client_(parameters, 0, read_secret(root["secret_key"])) {
  const std::vector<int64_t> secret(client_.secret().begin(), client_.secret().end());
  for (int i = 0; i < parameters.prime_count(); ++i) {
    ntts_.emplace_back(parameters.log_n(), parameters.prime(i));
    arith::reduce_signed(secret_.emplace_back(parameters.n()), secret, parameters.prime(i));
  }
  secret_ = transformed(std::move(secret_));

  // The file's slot j is the value at zeta^(g^j), and the client's slot t that at zeta^(5^t).
  const size_t order = 2 * parameters.n();
  std::vector<SlotPlace> by_exponent(order);
  for (size_t t = 0, power = 1; t < parameters.slots(); ++t, power = power * 5 % order) {
    by_exponent[power] = {t, false};
    by_exponent[order - power] = {t, true};
  }
  const uint32_t g = read_galois_element(root["slot_generator"], parameters.log_n());
  if (g % 8 != 3 && g % 8 != 5) {
    throw InconsistentData(root["slot_generator"], fmt::format("{} does not reach every slot", g));
  }
  for (size_t j = 0, power = 1; j < parameters.slots(); ++j, power = power * g % order) {
    places_.push_back(by_exponent[power]);
  }
}

ckks::Slots SecretChecks::read_slots(const Node& node) const {
  ckks::Slots slots;
  for (const Node& slot : node.elements(places_.size())) {
    const std::vector<Node> pair = slot.elements(2);
    slots.emplace_back(pair[0].real(), pair[1].real());
  }
  return slots;
}

ckks::Polynomial SecretChecks::transformed(ckks::Polynomial polynomial) const {
  for (size_t i = 0; i < polynomial.size(); ++i) ntts_[i].forward(polynomial[i]);
  return polynomial;
}

ckks::Polynomial SecretChecks::phase(const ckks::Polynomial& c0, const ckks::Polynomial& c1) const {
  ckks::Polynomial sum = transformed(c0);
  const ckks::Polynomial factor = transformed(c1);
  for (size_t i = 0; i < sum.size(); ++i) {
    arith::mac(sum[i], factor[i], secret_[i], ntts_[i].modulus());
  }
  return sum;
}

// One wrong residue would hide within the bound, but not from the other limbs. So the difference
// is read in the largest prime, and all the others must agree with it.
Check SecretChecks::close(const Node& node, std::string_view what, ckks::Polynomial a,
                          const ckks::Polynomial& b, double bound) const {
  size_t widest = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    arith::sub(a[i], a[i], b[i], ntts_[i].modulus());
    ntts_[i].inverse(a[i]);
    if (ntts_[i].modulus() > ntts_[widest].modulus()) widest = i;
  }
  const uint64_t q = ntts_[widest].modulus();
  uint64_t worst = 0;
  ckks::Limb agreed(a[0].size());
  for (size_t i = 0; i < a.size(); ++i) {
    arith::mod_change(agreed, a[widest], q, ntts_[i].modulus());
    const auto differs = std::ranges::mismatch(agreed, a[i]).in1;
    if (differs != agreed.end()) {
      return {node.path(), false,
              fmt::format("{} is not small: limbs {} and {} disagree at coefficient {}", what,
                          widest, i, differs - agreed.begin())};
    }
  }
  for (const uint64_t word : a[widest]) worst = std::max(worst, std::min(word, q - word));
  return {node.path(), static_cast<double>(worst) <= bound,
          fmt::format("{} reaches {} (limit {:.0f}); checked by the client", what, worst, bound)};
}

Check SecretChecks::encoding(const Node& node, const ckks::Polynomial& plain,
                             const ckks::Slots& slots) const {
  const ckks::Parameters& parameters = client_.parameters();
  ckks::Slots ours(slots.size());
  for (size_t j = 0; j < slots.size(); ++j) {
    ours[places_[j].index] = places_[j].conjugate ? std::conj(slots[j]) : slots[j];
  }
  const double bound =
      1 + std::floor(static_cast<double>(parameters.scale()) * largest(slots) * double_error);
  try {
    return close(node, "the difference from the slots' encoding", transformed(plain),
                 client_.encode(ours, parameters.max_level(), parameters.scale()), bound);
  } catch (const InputError& error) {
    return {node.path(), false, error.what()};
  }
}

// The error of a public-key encryption is e0 + u * e + e1 * s, with u and s ternary.
Check SecretChecks::encryption(const Node& node, const Polynomials& cipher,
                               const ckks::Polynomial& plain) const {
  const double bound = error_bound * static_cast<double>(2 * client_.parameters().n() + 1);
  return close(node, "the error of its decryption", phase(cipher[0], cipher[1]), transformed(plain),
               bound);
}

Check SecretChecks::key(const Node& node, const Polynomials& key, uint32_t galois_element) const {
  const ckks::Parameters& parameters = client_.parameters();
  const std::vector<Node> digits = node.elements();
  for (size_t j = 0; j < digits.size(); ++j) {
    const uint64_t q = parameters.q()[j];
    ckks::Polynomial payload(secret_.size(), ckks::Limb(parameters.n()));
    if (galois_element == 0) {
      arith::mul(payload[j], secret_[j], secret_[j], q);
    } else {
      arith::gather(payload[j], secret_[j],
                    arith::automorphism_indices(parameters.log_n(), galois_element));
    }
    arith::mul_const(payload[j], payload[j], parameters.p()[0], q);
    Check check = close(digits[j], "the error in the key equation",
                        phase(key[2 * j], key[2 * j + 1]), payload, error_bound);
    if (!check.passed) return check;
  }
  return {node.path(), true, "every digit and limb meets the key equation; checked by the client"};
}

Check SecretChecks::decoding(const Node& decoded, const Polynomials& cipher, double scale,
                             const ckks::Slots& ideal) const {
  const ckks::Slots expected = read_slots(decoded);
  const ckks::Slots ours =
      client_.decrypt({{transformed(cipher[0]), transformed(cipher[1])}, scale});
  std::vector<std::pair<double, size_t>> differences;  // and the slots they are in
  double noise = 0;
  for (size_t j = 0; j < expected.size(); ++j) {
    const std::complex<double> own = ours[places_[j].index];
    const std::complex<double> slot = places_[j].conjugate ? std::conj(own) : own;
    differences.emplace_back(distance(slot.real(), expected[j].real()), j);
    differences.emplace_back(distance(slot.imag(), expected[j].imag()), j);
    noise = std::max(
        {noise, distance(slot.real(), ideal[j].real()), distance(slot.imag(), ideal[j].imag())});
  }

  // The stated tolerance would let a wrong last digit through. A decoder's error is spread over
  // the slots, though, so a value that stands far out from all the others is wrong too.
  std::ranges::partial_sort(differences, differences.begin() + 2, std::greater{});
  const auto [worst, slot] = differences[0];
  const double size = largest(ideal);
  const double spread = std::max(differences[1].first - print_rounding, 0.0);
  if (worst >
      std::min(decoder_tolerance * size, print_rounding + double_error * size + 8 * spread)) {
    return {
        decoded.path(), false,
        fmt::format("slot {} is {:.2g} from the decryption of the memory's result", slot, worst)};
  }

  // A key switch with uncentred digits gives the most noise: up to about N^1.5 * q / P in a slot,
  // times the error's deviation.
  const ckks::Parameters& parameters = client_.parameters();
  double digits = size;
  for (const uint64_t q : parameters.q()) {
    digits += static_cast<double>(q) / static_cast<double>(parameters.p()[0]);
  }
  const double noise_bound = error_bound * std::pow(static_cast<double>(parameters.n()), 1.5) *
                             digits / std::min(scale, static_cast<double>(parameters.scale()));
  return {decoded.path(), noise <= noise_bound,
          fmt::format("the memory's result decrypts to these slots within {:.1g}, and to the "
                      "unencrypted ones within {:.1g} (limit {:.1g})",
                      worst, noise, noise_bound)};
}

}  // namespace fhemem::verify
