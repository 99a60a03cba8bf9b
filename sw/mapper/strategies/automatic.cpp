#include "fhemem/sw/mapper/policy_instance.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {

// What `pools` and `load-save` propose. A key that only one of them has chooses that one.
class Automatic final : public Strategy {
  std::vector<Arrangement> propose(const Problem& problem) const override {
    const Options& options = problem.options;
    if (options.units != 0 || options.batch != 0 || options.pipelines != 0 || options.repeats)
      return proposals("load-save", problem);
    if (options.seats != 0) return proposals("pools", problem);

    // Whatever fits in pools fits in rounds too.
    std::vector<Arrangement> all = proposals("load-save", problem);
    // Pools depend on a true timetable, which does not see commands contend. Nor can they help a
    // host that is behind already.
    if (options.shared_cycles || 2 * all[0].estimated_interval_cycles <= problem.posting_cycles())
      return all;
    try {
      std::ranges::move(proposals("pools", problem), std::back_inserter(all));
    } catch (const InputError&) {
      return all;
    }
    return all;
  }
};

template const Strategy& instance<Strategy, Automatic>();

}  // namespace fhemem::mapper
