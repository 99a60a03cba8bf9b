// The form of file that follows two ciphertexts through a product, a rescale and a rotation.
#include <fmt/core.h>

#include <algorithm>

#include "fhemem/arith/modular.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/verify/secret_checks.hpp"

namespace fhemem::verify {
namespace {

using mapper::Cipher;
using mapper::Evaluator;
using Polys = std::vector<mapper::Poly>;

Cipher cipher(Polys& parts, size_t first) {
  return {std::move(parts[first]), std::move(parts[first + 1])};
}

template <size_t count>
Polys polys(std::array<mapper::Poly, count> parts) {
  return {std::make_move_iterator(parts.begin()), std::make_move_iterator(parts.end())};
}

Polys mod_down(Evaluator& e, Cipher raised) {
  return {e.mod_down(std::move(raised[0])), e.mod_down(std::move(raised[1]))};
}

ckks::Parameters read_parameters(const Node& root) {
  const int log_n = read_log_n(root, root["secret_key"]);
  const std::vector<uint64_t> q = read_primes(root["primes"], log_n);
  if (q.size() < 2) root["primes"].fail("must have two primes or more for a rescale");
  std::vector<uint64_t> all = q;
  all.push_back(read_prime(root["special_prime"], log_n));
  require_distinct(root["primes"], all);
  const double scale = root["scale"].real();
  try {
    return {log_n, q, {all.back()}, static_cast<int>(q.size()), scale};
  } catch (const InputError& error) {
    throw InconsistentData(root["scale"], error.what());
  }
}

class CkksFile {
 public:
  CkksFile(const Node& root, Session& session)
      : root_(root),
        session_(session),
        parameters_(read_parameters(root)),
        secret_(root, parameters_),
        log_n_(parameters_.log_n()),
        basis_{parameters_.q(), parameters_.max_level() + 1, 1, false} {
    basis_.moduli.push_back(parameters_.p()[0]);
  }

  void check() {
    const ckks::Slots a = check_input("a");
    const ckks::Slots b = check_input("b");
    ckks::Slots ideal(a.size());
    std::ranges::transform(a, b, ideal.begin(), std::multiplies{});

    const double scale = check_scale();
    session_.report(secret_.decoding(root_["decoded_rescaled"], check_product(), scale, ideal));

    const auto slots = static_cast<int64_t>(ideal.size());
    const int64_t step = (root_["rotation_step"].integer() % slots + slots) % slots;
    std::ranges::rotate(ideal, ideal.begin() + step);
    session_.report(secret_.decoding(root_["decoded_rotated"], check_rotation(step), scale, ideal));
  }

 private:
  Polynomials read_parts(const Node& node, size_t limbs) const {
    Polynomials parts;
    for (const Node& part : node.elements(2)) {
      parts.push_back(read_polynomial(part, std::span(basis_.moduli).first(limbs), log_n_));
    }
    return parts;
  }

  ckks::Slots check_input(std::string_view name) {
    const auto field = [&](std::string_view kind) {
      return root_[fmt::format("{}_{}", kind, name)];
    };
    ckks::Slots slots = secret_.read_slots(field("slots"));
    const ckks::Polynomial plain = read_polynomial(field("plain"), parameters_.q(), log_n_);
    const Polynomials parts = read_parts(field("ct"), plain.size());
    session_.report(secret_.encoding(field("plain"), plain, slots));
    session_.report(secret_.encryption(field("ct"), parts, plain));
    inputs_.insert(inputs_.end(), parts.begin(), parts.end());
    return slots;
  }

  // Returns the scale as it should be, whether in doubles or rounded once.
  double check_scale() {
    const Node node = root_["scale_after_rescale"];
    const auto scale = static_cast<double>(parameters_.scale());
    const uint64_t q = parameters_.q().back();
    const double in_doubles = scale * scale / static_cast<double>(q);
    const auto rounded = static_cast<double>(parameters_.scale() * parameters_.scale() / q);
    const bool same = node.is_exactly(in_doubles) || node.is_exactly(rounded);
    session_.report({node.path(), same,
                     fmt::format("{} the scale squared over the last prime, {}",
                                 same ? "is" : "is not", in_doubles)});
    return same ? node.real() : in_doubles;
  }

  // Checks a key, and returns it as the memory has transformed it.
  Polynomials check_key(const Node& node, uint32_t galois_element) {
    Polynomials key;
    for (const Node& digit : node.elements(parameters_.q().size())) {
      for (auto& part : read_parts(digit, basis_.moduli.size())) key.push_back(std::move(part));
    }
    session_.report(secret_.key(node, key, galois_element));
    return session_.compute({log_n_, basis_, std::move(key)}, driver::Form::evaluations);
  }

  // Returns the rescaled product.
  Polynomials check_product() {
    const auto tensor = [](Evaluator& e, Polys x) {
      return polys(e.tensor(cipher(x, 0), cipher(x, 2)));
    };
    session_.compare(root_["tensor"], session_.compute({log_n_, basis_, inputs_, tensor}));

    const Polynomials key = check_key(root_["relin_key"], 0);
    const auto multiply = [&](bool rescaled) {
      const auto body = [&](Evaluator& e, Polys x) {
        x = tensor(e, std::move(x));
        Cipher raised = e.switch_key(std::move(x[2]), cipher(x, 0), whole_key(basis_));
        return rescaled ? rescale(e, polys(std::move(raised))) : mod_down(e, std::move(raised));
      };
      return session_.compute({log_n_, basis_, inputs_, body, key});
    };
    const Polynomials relinearised = multiply(false);
    session_.compare(root_["relinearized"], relinearised, "with the file's key");
    session_.compare(root_["rescaled"], session_.compute({log_n_, basis_, relinearised, rescale}),
                     "as a step of its own");
    rescaled_ = multiply(true);
    session_.compare(root_["rescaled"], rescaled_, "fused with the relinearisation");
    return rescaled_;
  }

  Polynomials check_rotation(int64_t step) {
    const Node node = root_["galois_element"];
    const uint32_t k = read_galois_element(node, log_n_);
    const uint64_t power = arith::pow_mod(read_galois_element(root_["slot_generator"], log_n_),
                                          static_cast<uint64_t>(step), 2 * parameters_.n());
    session_.report({node.path(), k == power,
                     fmt::format("{} slot_generator to the power rotation_step, {}",
                                 k == power ? "is" : "is not", power)});
    const auto rotate = [&](Evaluator& e, Polys x) {
      for (mapper::Poly& part : x) part = e.automorph(std::move(part), k);
      return mod_down(e, e.switch_key(std::move(x[1]), {std::move(x[0]), {}}, whole_key(basis_)));
    };
    const Polynomials key = check_key(root_["galois_key"], k);
    Polynomials rotated = session_.compute({log_n_, basis_, rescaled_, rotate, key});
    session_.compare(root_["rotated"], rotated, "with the file's key");
    return rotated;
  }

  const Node& root_;
  Session& session_;
  ckks::Parameters parameters_;
  SecretChecks secret_;
  int log_n_;
  mapper::Basis basis_;
  Polynomials inputs_;  // the parts of ct_a and of ct_b
  Polynomials rescaled_;
};

}  // namespace

void check_ckks_file(const Node& root, Session& session) {
  session.refuse_other_data(
      root, {"conventions", "primes", "secret_key", "slots_a", "slots_b", "plain_a", "plain_b",
             "ct_a", "ct_b", "tensor", "relin_key", "galois_key", "relinearized", "rescaled",
             "rotated", "decoded_rescaled", "decoded_rotated"});
  CkksFile(root, session).check();
}

}  // namespace fhemem::verify
