#include "fhemem/studies/paper/claims.hpp"

namespace fhemem::paper {

const std::vector<Cause>& causes() {
  static const std::vector<Cause> all = {
      {"idle subarrays",
       "Subarrays do not compute while limbs move between banks, or while a bank waits for its "
       "neighbours.",
       "Only the run's computation and permutation are counted, spread evenly over all subarrays.",
       View::Work::in_banks},
      {"few additions",
       "Friendly moduli save only adder steps, which are a small part of the time and energy.",
       "Only the run's adder steps are counted.", View::Work::additions},
      {"other traffic",
       "The chain helps only within a channel, and not with loading constants or with work in a "
       "bank.",
       "Only the run's traffic within channels is counted, on the busier of chain and channel IO.",
       View::Work::between_banks},
      {"schedule",
       "Our base conversions may relay their inputs along the chain, where the paper's send "
       "partial "
       "sums.",
       "Both sides are run again with mapping.base_conversion=reduce.",
       View::Work::all,
       {{"fhemem", "reduce"}, {"base1", "base1-reduce"}}},
      {"no batch",
       "A unit has room for one or two inputs, so load-save too loads its constants for nearly "
       "every input.",
       "The time that those constants need on the crossbar is taken off load-save's interval.",
       View::Work::batched},
      {"unit size",
       "Our naive mapping chooses the size of unit that suits it, where the paper's is set by the "
       "parameters.",
       "It is run again with mapping.banks=8, the fewest that hold a key switch and its key.",
       View::Work::all,
       {{"base2", "base2-8-banks"}}},
  };
  return all;
}

}  // namespace fhemem::paper
