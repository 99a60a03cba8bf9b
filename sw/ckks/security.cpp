// The published 128-bit bounds on log2(PQ). docs/reference/ckks.md has their sources, and what they
// leave out.
#include <algorithm>
#include <array>
#include <cmath>

#include "fhemem/sw/ckks/keys.hpp"
#include "fhemem/sw/ckks/parameters.hpp"

namespace fhemem::ckks {
namespace {

constexpr int first_log_n = 12;

// The security guidelines of Bossuat et al., ePrint 2024/463.
constexpr std::array dense_bounds = {106, 214, 430, 868, 1747, 3523};

struct SparseBounds {
  int weight;
  std::array<int, 5> bits;  // from first_log_n on
};

// Against the rotated primal hybrid attack of Ogilvie, ePrint 2026/279.
constexpr auto sparse_bounds = std::to_array<SparseBounds>({
    {32, {19, 37, 77, 164, 349}},
    {64, {58, 113, 229, 468, 961}},
    {128, {86, 167, 333, 669, 1351}},
    {192, {96, 187, 370, 739, 1481}},
    {256, {101, 197, 388, 774, 1553}},
    {512, {106, 209, 416, 829, 1659}},
    {1024, {111, 214, 426, 854, 1714}},
});

// Sets in use that estimates without that attack put above 128 bits.
struct Claim {
  int log_n;
  int weight;
  int bits;
};
constexpr auto older_claims =
    std::to_array<Claim>({{15, 192, 777}, {16, 192, 1556}, {17, 128, 2341}, {17, 192, 3104}});

// A heavier secret, a larger ring and a smaller modulus are each at least as secure.
Security security_of(int log_n, double bits, int weight) {
  if (bits > secure_log_pq(log_n)) return Security::insecure;
  if (weight == 0) return Security::secure;
  const size_t ring = static_cast<size_t>(log_n - first_log_n);
  const auto bound = [&](const SparseBounds& row) {
    return row.bits.at(std::min(ring, row.bits.size() - 1));
  };
  if (std::ranges::any_of(sparse_bounds, [&](const auto& row) {
        return weight >= row.weight && bits <= bound(row);
      })) {
    return Security::secure;
  }
  const bool claimed = std::ranges::any_of(older_claims, [&](const Claim& claim) {
    return log_n >= claim.log_n && weight >= claim.weight && bits <= claim.bits;
  });
  return claimed ? Security::disputed : Security::insecure;
}

}  // namespace

std::string_view name(Security security) {
  if (security == Security::secure) return "secure";
  return security == Security::disputed ? "disputed" : "insecure";
}

int secure_log_pq(int log_n) {
  if (log_n < first_log_n || log_n > max_log_n) return 0;
  return dense_bounds.at(static_cast<size_t>(log_n - first_log_n));
}

Security Parameters::security() const { return security_of(log_n_, log_pq(), secret_weight_); }

Security Parameters::sparse_security() const {
  double bits = log_q(0);
  for (int i = 0; i < special_limbs(*this, {KeyKind::to_sparse}); ++i)
    bits += std::log2(static_cast<double>(p_[static_cast<size_t>(i)]));
  return security_of(log_n_, bits, sparse_secret_weight_);
}

}  // namespace fhemem::ckks
