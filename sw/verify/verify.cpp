#include "fhemem/sw/verify/verify.hpp"

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/verify/session.hpp"

namespace fhemem::verify {
namespace {

using mapper::Evaluator;
using mapper::Poly;
using Polys = std::vector<Poly>;

void check_ring_case(const Node& node, Session& session) {
  session.refuse_other_data(node, {"primes", "a", "b", "product", "automorphisms"});
  const int log_n = read_log_n(node, node["a"].elements()[0]);
  const std::vector<uint64_t> primes = read_primes(node["primes"], log_n);
  const mapper::Basis basis{primes, static_cast<int>(primes.size())};
  const ckks::Polynomial a = read_polynomial(node["a"], primes, log_n);

  if (node.has("b") || node.has("product") || !node.has("automorphisms")) {
    const auto multiply = [](Evaluator& e, Polys x) {
      return Polys{e.combine(isa::Opcode::mul, std::move(x[0]), std::move(x[1]))};
    };
    const ckks::Polynomial b = read_polynomial(node["b"], primes, log_n);
    session.compare(node["product"], session.compute({log_n, basis, {a, b}, multiply}));
  }
  if (!node.has("automorphisms")) return;
  for (const Node& entry : node["automorphisms"].elements(node["automorphisms"].size())) {
    session.refuse_other_data(entry, {"result"});
    session.attempt([&] {
      const uint32_t k = read_galois_element(entry["k"], log_n);
      const auto map = [k](Evaluator& e, Polys x) {
        return Polys{e.automorph(std::move(x[0]), k)};
      };
      session.compare(entry["result"], session.compute({log_n, basis, {a}, map}));
    });
  }
}

void check_ring_file(const Node& root, Session& session) {
  session.refuse_other_data(root, {"conventions", "cases"});
  for (const Node& node : root["cases"].elements()) {
    session.attempt([&] { check_ring_case(node, session); });
  }
}

void check_rns_file(const Node& root, Session& session) {
  session.refuse_other_data(root, {"conventions", "primes", "target_primes", "input",
                                   "fast_base_conversion", "rescaled"});
  const int log_n = read_log_n(root, root["input"].elements()[0]);
  const std::vector<uint64_t> primes = read_primes(root["primes"], log_n);
  require_distinct(root["primes"], primes);
  const ckks::Polynomial input = read_polynomial(root["input"], primes, log_n);
  const auto count = static_cast<int>(primes.size());

  if (root.has("target_primes") || root.has("fast_base_conversion") || !root.has("rescaled")) {
    // This is ModUp with one digit, and the targets for special primes.
    const std::vector<uint64_t> targets = read_primes(root["target_primes"], log_n);
    mapper::Basis basis{.moduli = primes, .q_count = count, .alpha = count, .centre_digits = false};
    basis.moduli.insert(basis.moduli.end(), targets.begin(), targets.end());
    const auto convert = [&](Evaluator& e, Polys x) {
      const Poly raised = e.raise_digits(std::move(x[0]), whole_key(basis))[0];
      return Polys{Poly(raised.begin() + count, raised.end())};
    };
    session.compare(root["fast_base_conversion"],
                    session.compute({log_n, basis, {input}, convert}));
  }
  if (root.has("rescaled")) {
    if (count < 2) root["primes"].fail("must have two primes or more for a rescale");
    const mapper::Basis basis{primes, count};
    session.compare(root["rescaled"], session.compute({log_n, basis, {input}, rescale}));
  }
}

}  // namespace

std::vector<Check> verify(const std::filesystem::path& file, driver::Driver& driver,
                          const mapper::Options& options) {
  return verify_bytes(io::read_file(file), file.string(), driver, options);
}

std::vector<Check> verify_bytes(std::string_view bytes, const std::string& name,
                                driver::Driver& driver, const mapper::Options& options) {
  if (!driver.has_data())
    throw std::invalid_argument("known answers cannot be checked without data");
  const Document document(bytes, name);
  const Node root = document.root();
  Session session(driver, options);
  session.attempt([&] {
    if (root.has("cases")) {
      check_ring_file(root, session);
    } else if (root.has("secret_key") || root.has("ct_a")) {
      check_ckks_file(root, session);
    } else if (root.has("input") || root.has("target_primes")) {
      check_rns_file(root, session);
    } else {
      root.fail(
          "has none of the fields \"cases\", \"input\" and \"secret_key\" of known answers, in "
          "lower case");
    }
  });
  std::vector<Check> checks = session.take_checks();
  if (checks.empty()) root.fail("holds no answers");
  return checks;
}

}  // namespace fhemem::verify
