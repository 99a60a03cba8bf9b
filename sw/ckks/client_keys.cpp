#include <fmt/core.h>

#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/uniform.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/ckks/client_state.hpp"
#include "fhemem/sw/ckks/sampler.hpp"

namespace fhemem::ckks {
namespace {

void check(const Parameters& parameters, KeyId id, int level, int digit) {
  const auto failure = [&](const std::string& cause) {
    return InputError(fmt::format("the {} key {}", name(id), cause));
  };
  if (parameters.p().empty()) throw failure("needs a special prime, and P has none");
  if (digit < 0 || digit >= parameters.digit_count(level)) {
    throw failure(fmt::format("has no digit {} at level {}", digit, level));
  }
  if (id.kind == KeyKind::to_sparse && level != 0) throw failure("exists only at level 0");
  if (id.kind == KeyKind::galois &&
      (id.galois_element % 2 == 0 || id.galois_element >= 2 * parameters.n())) {
    throw failure("needs an odd Galois element below 2N");
  }
}

// The coefficients of s(X^k).
std::vector<int64_t> substitute(const std::vector<int8_t>& s, size_t k) {
  const size_t n = s.size();
  std::vector<int64_t> result(n);
  for (size_t i = 0; i < n; ++i) result[i * k & (n - 1)] = (i * k & n) == 0 ? s[i] : -s[i];
  return result;
}

uint64_t special_product(const Parameters& parameters, size_t special, uint64_t q) {
  uint64_t product = 1;
  for (size_t i = 0; i < special; ++i) product = arith::mul_mod(product, parameters.p()[i], q);
  return product;
}

}  // namespace

KeyDigit Client::key_digit(KeyId id, int level, int digit) const {
  const State& state = *state_;
  const Parameters& parameters = state.parameters;
  state.check_level(level);
  check(parameters, id, level, digit);

  const size_t n = parameters.n();
  const auto kind = static_cast<uint64_t>(id.kind);
  const uint64_t element = id.kind == KeyKind::galois ? id.galois_element : 1;
  const auto index = static_cast<uint64_t>(digit);
  const std::vector<int64_t> error =
      Sampler({state.seed, stream::key_error, kind, element, index}).error(n);
  // A source secret with small coefficients joins the error before the NTT, and so needs none of
  // its own. The square for relinearisation is taken after it instead.
  const bool square = id.kind == KeyKind::relinearisation;
  const std::vector<int64_t> source =
      substitute(id.kind == KeyKind::from_sparse ? state.sparse_secret : state.secret, element);

  const size_t chain = static_cast<size_t>(level) + 1;
  const auto special = static_cast<size_t>(special_limbs(parameters, id));
  KeyDigit key;
  for (Polynomial& part : key.parts) part.resize(chain + special);
  state.for_each(chain + special, [&](size_t limb) {
    const size_t prime = limb < chain ? limb : parameters.q().size() + limb - chain;
    const uint64_t q = state.modulus(prime);
    const bool in_digit = limb < chain && static_cast<int>(limb) / parameters.alpha() == digit;
    const uint64_t p = special_product(parameters, special, q);
    const Limb& secret = state.secret_limbs[prime];

    Limb body = state.reduce(error, prime);
    if (in_digit && !square) arith::mac_const(body, state.reduce(source, prime), body, p, q);
    state.ntts[prime]->forward(body);
    if (in_digit && square) {
      Limb squared(n);
      arith::mul(squared, secret, secret, q);
      arith::mac_const(body, squared, body, p, q);
    }

    Limb mask(n);
    arith::expand_seed(mask_seed(id, static_cast<uint32_t>(digit)), q, mask);
    arith::mul_const(mask, mask, q - arith::inverse_mod(arith::to_montgomery(1, q), q), q);
    if (id.kind == KeyKind::to_sparse) {
      arith::mac(body, mask, state.transform(state.sparse_secret, prime), q);
    } else {
      arith::mac(body, mask, secret, q);
    }
    arith::neg(mask, mask, q);
    key.parts[0][limb] = std::move(body);
    key.parts[1][limb] = std::move(mask);
  });
  return key;
}

SwitchingKey Client::key(KeyId id, int level) const {
  state_->check_level(level);
  SwitchingKey digits(static_cast<size_t>(parameters().digit_count(level)));
  for (size_t j = 0; j < digits.size(); ++j) digits[j] = key_digit(id, level, static_cast<int>(j));
  return digits;
}

}  // namespace fhemem::ckks
