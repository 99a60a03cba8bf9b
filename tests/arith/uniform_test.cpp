#include "fhemem/arith/uniform.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace fhemem::arith {
namespace {

// From the key stream of `openssl enc -aes-128-ctr`, scaled with Python's integers.
TEST(Uniform, WordsAreBlocksOfAesScaledToTheModulus) {
  std::vector<uint64_t> words(1024);
  expand_seed(0x0102030405060708, (uint64_t{1} << 61) - (1 << 21) + 1, words);
  EXPECT_EQ((std::vector{words[0], words[1], words[511], words[512], words[1023]}),
            (std::vector<uint64_t>{202975979998921959, 1021657718635031221, 1681928412192559751,
                                   61918547781804435, 496587267805580672}));
}

}  // namespace
}  // namespace fhemem::arith
