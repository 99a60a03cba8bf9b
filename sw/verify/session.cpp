#include "fhemem/sw/verify/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/arith/primes.hpp"
#include "fhemem/sw/mapper/lowering/lower.hpp"

namespace fhemem::verify {
namespace {

using driver::Form;
using mapper::Limbs;
using mapper::Poly;

// The whole computation as one step: it transforms the inputs, runs the body, and if asked
// transforms the results back. It leaves the number of limbs of each result in `sizes`.
class ComputationPass final : public mapper::Pass {
 public:
  ComputationPass(const Computation& computation, Form results, std::vector<size_t>& sizes,
                  mapper::LimbMachine& machine, const mapper::LimbSource& source)
      : computation_(computation),
        results_(results),
        sizes_(sizes),
        tables_(computation.basis),
        evaluator_(machine, tables_) {
    for (const ckks::Polynomial& input : computation.inputs) {
      Poly& poly = polys_.emplace_back();
      while (poly.size() < input.size())
        poly.push_back(source(static_cast<mapper::Prime>(poly.size()), 0));
    }
  }

  void step(uint32_t /*index*/) override {
    evaluator_.transform(isa::Opcode::ntt, polys_);
    if (computation_.body) polys_ = computation_.body(evaluator_, std::move(polys_));
    if (results_ == Form::coefficients) evaluator_.transform(isa::Opcode::intt, polys_);
  }

  Limbs outputs() override {
    Limbs limbs;
    for (const Poly& poly : polys_) {
      sizes_.push_back(poly.size());
      limbs.insert(limbs.end(), poly.begin(), poly.end());
    }
    return limbs;
  }

 private:
  const Computation& computation_;
  Form results_;
  std::vector<size_t>& sizes_;
  mapper::RnsTables tables_;
  mapper::Evaluator evaluator_;
  std::vector<Poly> polys_;
};

mapper::LimbProgram limb_program(const Computation& computation, Form results,
                                 std::vector<size_t>& sizes) {
  mapper::LimbProgram program;
  program.log_n = computation.log_n;
  program.moduli = computation.basis.moduli;
  program.q_count = static_cast<uint32_t>(computation.basis.q_count);
  mapper::Step& step = program.steps.emplace_back();
  for (const ckks::Polynomial& input : computation.inputs)
    step.live.limbs += static_cast<uint32_t>(input.size());
  step.scratch = static_cast<uint32_t>(
      program.moduli.size() * (2 * computation.inputs.size() + computation.key.size() + 2));
  if (!computation.key.empty()) {
    step.constant = 0;
    program.constants.push_back(key_limbs(computation.basis, whole_key(computation.basis),
                                          static_cast<int>(computation.key.size() / 2)));
  }
  program.start = [&computation, results, &sizes](mapper::LimbMachine& machine,
                                                  uint32_t /*first_step*/,
                                                  const mapper::LimbSource& source) {
    return std::make_unique<ComputationPass>(computation, results, sizes, machine, source);
  };
  return program;
}

}  // namespace

mapper::KeyRef whole_key(const mapper::Basis& basis) {
  const int special = static_cast<int>(basis.moduli.size()) - basis.q_count;
  return {0, basis.q_count - 1, special, special, special};
}

std::vector<Poly> rescale(mapper::Evaluator& evaluator, std::vector<Poly> parts) {
  evaluator.rescale(parts);
  return parts;
}

Polynomials Session::compute(const Computation& computation, Form results) {
  std::vector<size_t> sizes;
  mapper::Options options = options_;
  options.strategy = "load-save";
  options.pipelines = options.batch = 1;
  const mapper::Mapping mapping({limb_program(computation, results, sizes)}, driver_.geometry(),
                                options);
  const auto write = [&](const Polynomials& polynomials, Form form, const auto& places) {
    auto place = places.begin();
    for (const ckks::Polynomial& polynomial : polynomials) {
      for (const ckks::Limb& limb : polynomial) driver_.write(mapping, *place++, form, limb);
    }
  };
  driver_.load_tables(mapping);
  if (!computation.key.empty()) {
    for (const auto& copy : mapping.plan().homes.constants[0])
      write(computation.key, Form::evaluations, copy.limbs);
  }
  mapper::Batch batch(mapping);
  write(computation.inputs, Form::coefficients, batch.inputs(0));
  driver_.run(batch);

  Polynomials outputs;
  const std::vector<mapper::PlacedLimb> places = batch.outputs(0);
  auto place = places.begin();
  for (const size_t size : sizes) {
    for (ckks::Limb& limb : outputs.emplace_back(size, ckks::Limb(mapping.shape().words()))) {
      driver_.read(mapping, *place++, results, limb);
    }
  }
  return outputs;
}

void Session::compare(const Node& expected, const Polynomials& computed, std::string_view remark) {
  const std::vector<Node> parts =
      computed.size() == 1 ? std::vector{expected} : expected.elements(computed.size());
  size_t words = 0;
  size_t wrong = 0;
  std::string first;
  for (size_t part = 0; part < parts.size(); ++part) {
    const std::vector<Node> limbs = parts[part].elements(computed[part].size());
    for (size_t i = 0; i < limbs.size(); ++i) {
      const ckks::Limb& ours = computed[part][i];
      const ckks::Limb theirs = limbs[i].naturals(ours.size());
      words += ours.size();
      for (size_t k = 0; k < ours.size(); ++k) {
        if (ours[k] == theirs[k] || wrong++ != 0) continue;
        first = fmt::format("{}[{}] is {}, and the memory gives {}", limbs[i].path(), k, theirs[k],
                            ours[k]);
      }
    }
  }
  const std::string detail = wrong == 0
                                 ? fmt::format("matches to the bit ({} words)", words)
                                 : fmt::format("{} of {} words differ: {}", wrong, words, first);
  report({expected.path(), wrong == 0,
          remark.empty() ? detail : fmt::format("{}; {}", detail, remark)});
}

void Session::refuse_other_data(const Node& object, const std::vector<std::string_view>& known) {
  for (const Node& other : object.other_data(known)) {
    report({other.path(), false, "not checked: this field is not one that is known"});
  }
}

void Session::attempt(const std::function<void()>& checks) {
  try {
    checks();
  } catch (const InconsistentData& impossible) {
    report({impossible.path, false, impossible.what()});
  }
}

int read_log_n(const Node& object, const Node& coefficients) {
  const size_t n = coefficients.size();
  const int log_n = std::countr_zero(n);
  if (!std::has_single_bit(n) || log_n < isa::min_log_n || log_n > isa::max_log_n) {
    coefficients.fail(
        fmt::format("has {} elements; it must have a power of two from 2^7 to 2^17", n));
  }
  const uint64_t stated = object["N"].natural();
  if (stated != n) {
    throw InconsistentData(
        object["N"], fmt::format("is {}, but {} has {} elements", stated, coefficients.path(), n));
  }
  return log_n;
}

uint64_t read_prime(const Node& node, int log_n) {
  const uint64_t q = node.natural();
  if (!arith::is_ntt_prime(q, log_n)) {
    throw InconsistentData(
        node, fmt::format("{} is not a prime of at most 61 bits that is 1 modulo 2N", q));
  }
  return q;
}

std::vector<uint64_t> read_primes(const Node& array, int log_n) {
  if (array.size() > ckks::max_chain_length) {
    array.fail(fmt::format("has more than {} primes", ckks::max_chain_length));
  }
  std::vector<uint64_t> primes;
  for (const Node& node : array.elements()) primes.push_back(read_prime(node, log_n));
  return primes;
}

void require_distinct(const Node& array, std::vector<uint64_t> primes) {
  std::ranges::sort(primes);
  const auto twice = std::ranges::adjacent_find(primes);
  if (twice != primes.end()) {
    throw InconsistentData(array, fmt::format("the prime {} occurs twice", *twice));
  }
}

ckks::Polynomial read_polynomial(const Node& node, std::span<const uint64_t> primes, int log_n) {
  ckks::Polynomial polynomial;
  for (const Node& limb : node.elements(primes.size())) {
    const uint64_t q = primes[polynomial.size()];
    const ckks::Limb& words = polynomial.emplace_back(limb.naturals(size_t{1} << log_n));
    const auto large = std::ranges::find_if(words, [&](uint64_t word) { return word >= q; });
    if (large != words.end()) {
      throw InconsistentData(limb, fmt::format("element {} is {}, which is not below the prime {}",
                                               large - words.begin(), *large, q));
    }
  }
  return polynomial;
}

uint32_t read_galois_element(const Node& node, int log_n) {
  const uint64_t k = node.natural();
  if (k % 2 == 0) throw InconsistentData(node, fmt::format("is {}, but it must be odd", k));
  return static_cast<uint32_t>(k % (uint64_t{2} << log_n));
}

}  // namespace fhemem::verify
