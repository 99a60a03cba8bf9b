#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>

#include "fhemem/models/hbm/timing/contention.hpp"
#include "fhemem/models/hbm/timing/shape.hpp"
#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

// Works out each shape once, by running its micro-programs under the timing rules.
class ShapeCache {
 public:
  ShapeCache(const Config& config, const Rules& rules, const interconnect::LinkTiming& links);

  // For any legal bbop but a synchronisation. The reference lasts as long as the cache.
  Shape& shape_of(const isa::Bbop& bbop);

  // Adds the counts of each phase, as often as it was used.
  void add_counts(Tally& tally) const;

  Contention& contention() { return contention_; }

 private:
  struct Key {
    uint64_t placement;
    uint64_t modulus;
    uint64_t imm;
    bool operator==(const Key&) const = default;
  };
  struct Hash {
    size_t operator()(const Key& key) const {
      return (key.placement * 0x9e3779b97f4a7c15 + key.modulus) * 0xc2b2ae3d27d4eb4f + key.imm;
    }
  };

  inline uint64_t placement(const isa::Bbop& bbop) const;
  Shape& first_use(const isa::Bbop& bbop, Key key);
  void measure(const isa::Bbop& bbop, uint32_t phase, PhaseCost& cost);
  void add_demands(const isa::Bbop& bbop, PhaseCost& cost);

  const Config& config_;
  const Rules& rules_;
  const interconnect::LinkTiming& links_;
  std::deque<Shape> shapes_;
  boost::unordered_flat_map<Key, Shape*, Hash> by_modulus_;
  boost::unordered_flat_map<Key, Shape*, Hash> by_signature_;  // moduli of equal cost share a shape
  std::array<MicroProgram, 2> programs_;
  std::deque<Demand> demands_;
  Contention contention_;
};

// The shape of a legal bbop at `fast` fidelity, outside any simulation.
struct LoneShape {
  LoneShape(Config machine, const isa::Bbop& bbop);
  LoneShape(const LoneShape&) = delete;
  LoneShape& operator=(const LoneShape&) = delete;

  const Config config;
  const Rules rules{config};
  const interconnect::LinkTiming links = link_timing(config);
  ShapeCache cache{config, rules, links};
  const Shape& shape;
};

}  // namespace fhemem::hbm
