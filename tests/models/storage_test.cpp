// Copies of small limbs take no room of their own on the computer that simulates them.
#include "fhemem/models/hbm/bank/storage.hpp"

#include <gtest/gtest.h>

#include "fhemem/models/hbm/bank/native_kernels.hpp"

namespace fhemem::test::storage_test {
namespace {

TEST(Storage, ATileThatIsCopiedLimbByLimbIsSharedUntilItIsWritten) {
  const isa::Geometry geometry;
  hbm::Storage storage(geometry);
  hbm::NativeKernels kernels(storage);
  // A tile is 16 subarrays, and each of these limbs is 8.
  const isa::LimbShape shape{15};
  const auto limb = [&](uint32_t bank, uint32_t half) {
    return geometry.address(bank, 8 * half, 0);
  };
  const auto filled = [&](uint64_t word) { return std::vector(shape.words(), word); };
  const auto shared = [&] { return storage.tile(limb(0, 0)) == storage.tile(limb(1, 0)); };
  const auto copy = [&](uint32_t half) {
    kernels.run({.op = isa::Opcode::move, .log_n = 15, .dst = limb(1, half), .a = limb(0, half)});
  };
  storage.scatter(limb(0, 0), shape, filled(3));
  storage.scatter(limb(0, 1), shape, filled(5));

  copy(0);
  EXPECT_FALSE(shared());
  EXPECT_TRUE(storage.holds(limb(1, 1), shape, filled(0)));
  copy(1);
  EXPECT_TRUE(shared());

  storage.scatter(limb(0, 0), shape, filled(7));
  EXPECT_FALSE(shared());
  EXPECT_TRUE(storage.holds(limb(0, 1), shape, filled(5)));
  EXPECT_TRUE(storage.holds(limb(1, 0), shape, filled(3)));
  EXPECT_TRUE(storage.holds(limb(1, 1), shape, filled(5)));
}

}  // namespace
}  // namespace fhemem::test::storage_test
