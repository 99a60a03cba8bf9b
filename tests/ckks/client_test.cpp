#include "fhemem/sw/ckks/client.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/ntt.hpp"
#include "fhemem/support/thread_pool.hpp"
#include "fhemem/sw/ckks/digest.hpp"
#include "fixtures.hpp"
#include "input_error.hpp"

namespace fhemem::ckks {
namespace {

using Integers = std::vector<int64_t>;

Parameters with(void (*change)(Settings&)) {
  Settings settings = small_settings();
  change(settings);
  return Parameters(settings);
}

TEST(Parameters, DigitsAreRunsOfAlphaAndPCoversTheWidest) {
  const Parameters parameters(small_settings());
  EXPECT_EQ(parameters.alpha(), 2);
  EXPECT_EQ(parameters.p().size(), 2U);  // 55 + 40 bits
  EXPECT_EQ(parameters.digit_count(4), 3);
  EXPECT_EQ(parameters.digit_count(1), 1);
  EXPECT_EQ(parameters.digit(1, 4).first, 2);
  EXPECT_EQ(parameters.digit(1, 4).count, 2);
  EXPECT_EQ(parameters.digit(1, 2).count, 1);
  EXPECT_NEAR(parameters.log_pq(), 215 + 120, 0.01);
  EXPECT_EQ(with([](Settings& s) { s.dnum = 1; }).p().size(), 4U);
  EXPECT_EQ(with([](Settings& s) { s.dnum = 9; }).p().size(), 1U);
  EXPECT_EQ(special_limbs(parameters, {KeyKind::to_sparse}), 1);
  EXPECT_EQ(special_limbs(parameters, {KeyKind::from_sparse}), 2);
}

TEST(Parameters, GaloisElementsArePowersOfFive) {
  const Parameters parameters(small_settings());
  EXPECT_EQ(parameters.galois_element(0), 1U);
  EXPECT_EQ(parameters.galois_element(4), 625U % 256);
  EXPECT_EQ(parameters.galois_element(64 + 1), 5U);
  EXPECT_EQ(parameters.galois_element(-1), 205U);  // 5 * 205 = 4 * 256 + 1
}

TEST(Parameters, SecurityFollowsTheTable) {
  // With one digit for each prime there is a single special prime.
  const auto security = [](int log_n, int log_pq, int weight) {
    std::vector<int> sizes(static_cast<size_t>(log_pq / 50 - 1), 50);
    return Parameters(Settings{.log_n = log_n,
                               .dnum = 128,
                               .friendly_moduli = false,
                               .q_bits = sizes,
                               .p_bits = 50 + log_pq % 50,
                               .secret_weight = weight})
        .security();
  };
  for (const auto& [log_n, bits] :
       {std::pair{12, 106}, {13, 214}, {14, 430}, {15, 868}, {16, 1747}, {17, 3523}}) {
    EXPECT_EQ(secure_log_pq(log_n), bits);
  }
  EXPECT_EQ(security(12, 105, 0), Security::secure);
  EXPECT_EQ(security(12, 108, 0), Security::insecure);
  EXPECT_EQ(security(14, 360, 200), Security::secure);
  EXPECT_EQ(security(14, 360, 191), Security::insecure);
  EXPECT_EQ(security(17, 1450, 192), Security::secure);
  EXPECT_EQ(security(16, 105, 31), Security::insecure);
  EXPECT_EQ(security(11, 100, 0), Security::insecure);
  EXPECT_EQ(security(16, 1700, 0), Security::secure);
  EXPECT_EQ(security(16, 1750, 0), Security::insecure);
  EXPECT_EQ(security(16, 1450, 192), Security::secure);
  EXPECT_EQ(security(16, 1550, 192), Security::disputed);
  EXPECT_EQ(security(16, 1600, 192), Security::insecure);
  EXPECT_EQ(security(16, 1450, 32), Security::insecure);
}

TEST(Parameters, RefusesWhatCannotWork) {
  EXPECT_INPUT_ERROR(with([](Settings& s) { s.log_n = 18; }),
                     "ckks.log_n is 18; it must be 7 to 17");
  EXPECT_INPUT_ERROR(with([](Settings& s) { s.dnum = 0; }), "ckks.dnum is 0");
  EXPECT_INPUT_ERROR(with([](Settings& s) { s.q_bits = {}; }), "modulus chain is 0");
  EXPECT_INPUT_ERROR(with([](Settings& s) { s.q_bits[1] = 62; }), "ckks.q_bits is 62");
  EXPECT_INPUT_ERROR(
      with([](Settings& s) { s.secret_weight = 129; }),
      "only 128 coefficients; set ckks.secret_weight to at most that, or ckks.log_n to at least 8");
  EXPECT_INPUT_ERROR(Parameters(7, {257, 513}, {}, 1, 4), "513 is not a prime");
  EXPECT_INPUT_ERROR(Parameters(7, {257}, {257}, 1, 4), "257 occurs twice");
}

TEST(Residue, HoldsForHugeAndNegativeIntegers) {
  constexpr uint64_t mersenne = (uint64_t{1} << 61) - 1;
  EXPECT_EQ(residue(0x3p125L, mersenne), 24U);  // 2^122 is 1
  EXPECT_EQ(residue(-0x3p125L, mersenne), mersenne - 24);
  EXPECT_EQ(residue(0xFFFFFFFFFFFFFFFFp0L, mersenne), 7U);
  EXPECT_EQ(residue(-514, 257), 0U);
}

TEST(Client, DecryptsWhatItEncryptsAtAnyLevelScaleAndSlotCount) {
  const Client client(Parameters(small_settings()), 1);
  std::mt19937_64 random(2);
  for (uint64_t trial = 0; trial < 200; ++trial) {
    const auto level = static_cast<int>(random() % 5);
    const auto bits = static_cast<int>(25 + random() % static_cast<uint64_t>(28 + 40 * level));
    const Scale scale = std::ldexp(1.1L, bits);
    const Slots slots = random_slots(size_t{1} << random() % 7, trial);
    // Six deviations of the noise, 3.24 sqrt(N), on top of the precision of doubles.
    EXPECT_LT(distance(client.decrypt(client.encrypt(slots, level, scale, trial)), slots),
              220 / scale + 1e-14)
        << "level " << level << ", scale 2^" << bits;
  }
}

TEST(Client, CiphertextsAreNoisyAndUnreadableWithAnotherSecret) {
  const Parameters parameters(small_settings());
  const Slots slots = random_slots(64, 1);
  const Ciphertext ciphertext = Client(parameters, 1).encrypt(slots, 4, 0x1p30L, 0);
  EXPECT_GT(distance(Client(parameters, 1).decrypt(ciphertext), slots), 30 * 0x1p-30);
  const double garbage = distance(Client(parameters, 2).decrypt(ciphertext), slots);
  EXPECT_GT(garbage, 1e50);
  EXPECT_TRUE(std::isfinite(garbage));
}

TEST(Client, RefusesWhatItCannotEncode) {
  const Client client(Parameters(small_settings()), 1);
  EXPECT_INPUT_ERROR(client.encode({0, NAN}, 0, 0x1p40L), "slot 1 is not a finite number");
  EXPECT_INPUT_ERROR(client.encode({HUGE_VAL}, 0, 0x1p40L), "slot 0 is not a finite number");
  EXPECT_INPUT_ERROR(client.encode({17000}, 0, 0x1p40L), "do not fit");  // 2^54 / 2^40 = 16384
  EXPECT_NO_THROW(client.encode({16000}, 0, 0x1p40L));
  EXPECT_INPUT_ERROR(client.encode(Slots(64, 1e308), 4, 0x1p40L), "do not fit");
  EXPECT_INPUT_ERROR(client.encode(Slots(3), 0, 0x1p40L), "3 slots");
  EXPECT_INPUT_ERROR(client.encode(Slots(128), 0, 0x1p40L), "at most 64");
  EXPECT_INPUT_ERROR(client.encode({1}, 5, 0x1p40L), "level 5");
}

TEST(Client, SecretsHaveTheirWeights) {
  const Client sparse(with([](Settings& s) { s.secret_weight = 50; }), 1);
  EXPECT_EQ(std::ranges::count(sparse.secret(), 0), 128 - 50);
  EXPECT_EQ(std::ranges::count(sparse.sparse_secret(), 0), 128 - 32);
  const Client dense(with([](Settings& s) { s.log_n = 12; }), 1);
  for (const int value : {-1, 0, 1}) {
    EXPECT_NEAR(static_cast<double>(std::ranges::count(dense.secret(), value)), 4096 / 3.0, 150);
  }
}

// a * b modulo X^N + 1 and q, by the schoolbook rule. b is small.
Limb product(const Limb& a, const std::vector<int8_t>& b, uint64_t q) {
  Limb result(a.size());
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = 0; j < b.size(); ++j) {
      const int sign = i + j < a.size() ? b[j] : -b[j];
      uint64_t& sum = result[(i + j) % a.size()];
      if (sign != 0) sum = (sum + (sign > 0 ? a[i] : q - a[i])) % q;
    }
  }
  return result;
}

Limb source_secret(const Client& client, KeyId id, uint64_t q) {
  const auto& s = id.kind == KeyKind::from_sparse ? client.sparse_secret() : client.secret();
  Limb limb(s.size());
  for (size_t i = 0; i < s.size(); ++i) {
    const size_t power = id.kind == KeyKind::galois ? i * id.galois_element % (2 * s.size()) : i;
    limb[power % s.size()] =
        static_cast<uint64_t>(static_cast<int64_t>(q) + (power < s.size() ? s[i] : -s[i])) % q;
  }
  return id.kind == KeyKind::relinearisation ? product(limb, s, q) : limb;
}

// parts[0] + parts[1] * s - gadget * s' on one limb, centred.
Integers key_error(const Client& client, KeyId id, const KeyDigit& key, size_t limb, uint64_t q,
                   uint64_t gadget) {
  const arith::Ntt ntt(client.parameters().log_n(), q);
  Limb body = key.parts[0].at(limb);
  Limb mask = key.parts[1].at(limb);
  ntt.inverse(body);
  ntt.inverse(mask);
  mask = product(mask, id.kind == KeyKind::to_sparse ? client.sparse_secret() : client.secret(), q);
  const Limb source = source_secret(client, id, q);
  Integers error;
  for (size_t i = 0; i < body.size(); ++i) {
    const uint64_t e = (body[i] + mask[i] + q - arith::mul_mod(gadget, source[i], q)) % q;
    error.push_back(static_cast<int64_t>(e > q / 2 ? e - q : e));
  }
  return error;
}

void expect_key_equation(const Client& client, KeyId id, int level, size_t special) {
  const Parameters& parameters = client.parameters();
  std::vector<uint64_t> primes(parameters.q().begin(), parameters.q().begin() + level + 1);
  for (size_t i = 0; i < special; ++i) primes.push_back(parameters.p()[i]);
  const SwitchingKey key = client.key(id, level);
  ASSERT_EQ(key.size(), static_cast<size_t>(level / 2 + 1));
  for (size_t digit = 0; digit < key.size(); ++digit) {
    ASSERT_EQ(key[digit].parts[0].size(), primes.size());
    std::vector<Integers> errors;
    for (size_t limb = 0; limb < primes.size(); ++limb) {
      uint64_t gadget = limb / 2 == digit && static_cast<int>(limb) <= level ? 1 : 0;
      for (size_t i = 0; i < special; ++i)
        gadget = arith::mul_mod(gadget, parameters.p()[i], primes[limb]);
      errors.push_back(key_error(client, id, key[digit], limb, primes[limb], gadget));
    }
    ASSERT_THAT(errors, testing::Each(errors[0])) << name(id);
    const auto squares =
        std::inner_product(errors[0].begin(), errors[0].end(), errors[0].begin(), 0.0);
    EXPECT_NEAR(std::sqrt(squares / 128), 3.24, 0.8) << name(id);
  }
}

TEST(Keys, SatisfyTheirEquation) {
  const Client client(Parameters(small_settings()), 3);
  expect_key_equation(client, {KeyKind::relinearisation}, 4, 2);
  expect_key_equation(client, {KeyKind::galois, 25}, 2, 2);
  expect_key_equation(client, {KeyKind::galois, 255}, 3, 2);
  expect_key_equation(client, {KeyKind::from_sparse}, 4, 2);
  expect_key_equation(client, {KeyKind::to_sparse}, 0, 1);
}

TEST(Keys, DependOnNeitherThreadsNorOrderNorLevel) {
  const Parameters parameters(small_settings());
  const KeyId id{KeyKind::galois, 5};
  const Client alone(parameters, 4);
  const SwitchingKey whole = alone.key(id, 4);
  ThreadPool pool(3);
  const Client threaded(parameters, 4, &pool);
  EXPECT_EQ(threaded.key_digit(id, 4, 2).parts, whole[2].parts);
  EXPECT_EQ(threaded.encrypt({1}, 4, 0x1p40L, 7).parts, alone.encrypt({1}, 4, 0x1p40L, 7).parts);

  KeyDigit cut = whole[1];
  for (Polynomial& part : cut.parts) part.erase(part.begin() + 3, part.begin() + 5);
  EXPECT_EQ(threaded.key_digit(id, 2, 1).parts, cut.parts);

  EXPECT_NE(whole[0].parts[1][0], whole[1].parts[1][0]);
  EXPECT_NE(whole[0].parts[1][0], alone.key_digit({KeyKind::galois, 25}, 4, 0).parts[1][0]);
  EXPECT_NE(alone.encrypt({1}, 0, 1, 7).parts[1], alone.encrypt({1}, 0, 1, 8).parts[1]);
}

TEST(Keys, RefusesImpossibleRequests) {
  const Client client(Parameters(small_settings()), 1);
  EXPECT_INPUT_ERROR(client.key({KeyKind::galois, 4}, 0), "odd Galois element");
  EXPECT_INPUT_ERROR(client.key({KeyKind::to_sparse}, 1), "only at level 0");
  EXPECT_INPUT_ERROR(client.key_digit({}, 1, 1), "no digit 1 at level 1");
}

TEST(Digest, IsTheSha256OfTheWordsInOrder) {
  Digest digest;
  EXPECT_EQ(digest.hex(), "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855");
  digest.add({.parts = {Polynomial{{1}, {2}}, Polynomial{{3}, {4}}}});
  // From sha256sum of those 32 bytes.
  EXPECT_EQ(digest.hex(), "73e200e2b048c86d4e8c86b86bf62bbda84c7384e34e250b01aa30ab29d234a4");
}

}  // namespace
}  // namespace fhemem::ckks
