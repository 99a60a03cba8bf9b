#include "fhemem/arith/uniform.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <stdexcept>

#include "fhemem/arith/modular.hpp"

namespace fhemem::arith {

static_assert(std::endian::native == std::endian::little, "blocks are read as they lie");

void expand_seed(uint64_t seed, uint64_t q, std::span<uint64_t> words) {
  const auto require = [](bool done) {
    if (!done) throw std::runtime_error("libcrypto cannot run AES-128-CTR");
  };
  const auto key = std::bit_cast<std::array<unsigned char, 16>>(std::array{seed, q});
  const std::array<unsigned char, 16> first_counter{};
  const std::unique_ptr<EVP_CIPHER_CTX, void (*)(EVP_CIPHER_CTX*)> cipher(EVP_CIPHER_CTX_new(),
                                                                          EVP_CIPHER_CTX_free);
  require(cipher && EVP_EncryptInit_ex(cipher.get(), EVP_aes_128_ctr(), nullptr, key.data(),
                                       first_counter.data()) == 1);
  constexpr size_t blocks = 512;
  for (size_t done = 0; done < words.size(); done += blocks) {
    std::array<uint64_t, 2 * blocks> stream{};
    auto* bytes = reinterpret_cast<unsigned char*>(stream.data());
    int length = sizeof stream;
    require(EVP_EncryptUpdate(cipher.get(), bytes, &length, bytes, length) == 1);
    for (size_t i = 0; i < std::min(blocks, words.size() - done); ++i) {
      const Wide carry = Wide{stream[2 * i]} * q >> 64;
      words[done + i] = static_cast<uint64_t>((Wide{stream[2 * i + 1]} * q + carry) >> 64);
    }
  }
}

}  // namespace fhemem::arith
