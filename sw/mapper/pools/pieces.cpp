#include "fhemem/sw/mapper/pools/pieces.hpp"

#include <cmath>
#include <set>

namespace fhemem::mapper {
namespace {

constexpr uint32_t largest_unit = 32;
constexpr uint64_t longest_piece = 50'000;  // limb operations, unless no cut comes sooner
constexpr size_t most_cuts = 80;            // that a piece passes over

double in_first_bank(double limbs, uint32_t primes, uint32_t banks) {
  return limbs * divide_up(primes, banks) / primes;
}

// Places where little is live, with a key switch or many steps between one and the next.
std::vector<uint32_t> possible_cuts(const LimbProgram& program) {
  constexpr uint32_t around = 8;
  constexpr uint32_t many = 64;
  const std::vector<Step>& steps = program.steps;
  const auto count = static_cast<uint32_t>(steps.size());
  std::vector<uint32_t> cuts = {0};
  bool switched = false;
  for (uint32_t step = 1; step + 1 < count; ++step) {
    const uint32_t constant = steps[step - 1].constant;
    switched |= constant != nowhere && program.constants[constant].is_key;
    const uint32_t since = step - cuts.back();
    if (steps[step].limb_operations == 0 || (!switched && since < many)) continue;
    // A place is as good as any just before it or after it, as far as the next key switch.
    bool narrow = true;
    for (uint32_t i = step + 1; narrow && i < std::min(count - 1, step + around); ++i) {
      const uint32_t read = steps[i - 1].constant;
      if (read != nowhere && program.constants[read].is_key) break;
      narrow = steps[i].live.limbs >= steps[step].live.limbs;
    }
    if (!narrow && since < 4 * many) continue;
    cuts.push_back(step);
    switched = false;
  }
  cuts.push_back(count);
  return cuts;
}

// The limbs that are live before a step, and were made or read shortly before it.
uint32_t recent_limbs(const LimbProgram& program, const std::vector<uint32_t>& last_reader,
                      uint32_t step) {
  constexpr uint32_t shortly = 128;
  std::set<uint32_t> values;
  for (uint32_t i = step - std::min(step, shortly); i < step; ++i) {
    const std::array<uint32_t, 2>& operands = program.steps[i].operands;
    for (const uint32_t value : {operands[0] != nowhere ? i : nowhere, operands[0], operands[1]}) {
      if (value != nowhere && last_reader[value] >= step) values.insert(value);
    }
  }
  uint32_t limbs = 0;
  for (const uint32_t value : values) limbs += program.steps[value].limbs;
  return limbs;
}

// A piece that grows step by step.
class Growth {
 public:
  Growth(const Problem& problem, const Sizer& sizer)
      : p_(problem),
        sizer_(sizer),
        steps_(problem.program.steps),
        value_stamps_(steps_.size()),
        group_stamps_(problem.program.constants.size()),
        last_reader_(steps_.size()) {
    for (uint32_t step = 0; step < steps_.size(); ++step) {
      for (const uint32_t value : steps_[step].operands) {
        if (value != nowhere) last_reader_[value] = step;
      }
    }
  }

  void begin(uint32_t first) {
    ++stamp_;
    piece_ = {.stage = {.first = first, .end = first}, .needs = {}};
    recent_ = recent_limbs(p_.program, last_reader_, first);
    operations_ = plain_limbs_ = most_live_ = 0;
    cycles_.assign(sizer_.sizes().size(), 0);
  }

  void extend_to(uint32_t end) {
    while (piece_.stage.end < end) add(steps_[piece_.stage.end++]);
    piece_.passing = steps_[piece_.stage.first].live.limbs - piece_.arriving;
    piece_.stage.working = most_live_ - piece_.passing;
    sizer_.set_working(piece_.needs, piece_.stage.working);
    piece_.stage.constants = piece_.needs.key_limbs + plain_limbs_;

    // What was at hand just before and is not read here must go to the store.
    const double moved = piece_.stage.first == 0
                             ? 0
                             : piece_.arriving + 2 * std::max(0.0, 1.0 * recent_ - piece_.arriving);
    piece_.banks = 0;
    for (size_t i = 0; i < cycles_.size(); ++i) {
      const uint32_t banks = sizer_.sizes()[i];
      const double spare = sizer_.spare(piece_.needs, banks, 1);
      if (spare < 0) continue;
      const double seats = std::clamp(1 + (spare - plain_limbs_) / (piece_.needs.working + 1), 1.0,
                                      sizer_.useful_seats());
      const double cost = cycles_[i] * banks / std::sqrt(seats) + moved * sizer_.move_cost() +
                          std::max(0.0, plain_limbs_ - spare) * sizer_.load_cost();
      if (piece_.banks != 0 && cost >= piece_.cost) continue;
      piece_.banks = banks;
      piece_.cost = cost;
      piece_.stage.compute_cycles = cycles_[i];
    }
  }

  const Piece& piece() const { return piece_; }
  uint64_t operations() const { return operations_; }

 private:
  void add(const Step& step) {
    for (const uint32_t value : step.operands) {
      // An input is live from the start, wherever its step stands.
      if (value == nowhere || (value >= piece_.stage.first && steps_[value].operands[0] != nowhere))
        continue;
      if (std::exchange(value_stamps_[value], stamp_) != stamp_)
        piece_.arriving += steps_[value].limbs;
    }
    most_live_ = std::max(most_live_, step.live.limbs + step.scratch);
    if (step.operands[0] == nowhere) return;
    RoomNeeded& needs = piece_.needs;
    needs.level = std::max(needs.level, step.level);
    needs.special = std::max(needs.special, step.special);
    operations_ += step.limb_operations;
    for (size_t i = 0; i < cycles_.size(); ++i)
      cycles_[i] += p_.rough_cycles(step, sizer_.sizes()[i]);
    if (step.constant == nowhere) return;
    if (p_.program.constants[step.constant].is_key)
      return sizer_.add_key(needs, {step.constant, step.level});
    if (std::exchange(group_stamps_[step.constant], stamp_) == stamp_) return;
    piece_.plaintexts.push_back({step.constant});
    plain_limbs_ += p_.limbs_of(step.constant);
  }

  const Problem& p_;
  const Sizer& sizer_;
  const std::vector<Step>& steps_;
  std::vector<uint32_t> value_stamps_;
  std::vector<uint32_t> group_stamps_;
  std::vector<uint32_t> last_reader_;  // by value
  uint32_t stamp_ = 0;
  uint32_t recent_ = 0;
  Piece piece_;
  std::vector<double> cycles_;  // by size of unit
  uint64_t operations_ = 0;
  uint32_t plain_limbs_ = 0;
  uint32_t most_live_ = 0;
};

// A value goes to the store once, and comes from there for each stage that reads it after a pause.
void count_store_traffic(const LimbProgram& program, std::vector<Piece>& pieces) {
  std::vector<uint32_t> touched_by(program.steps.size(), nowhere);
  std::vector<bool> in_store(program.steps.size());
  for (uint32_t index = 0; index < pieces.size(); ++index) {
    Piece& piece = pieces[index];
    for (uint32_t step = piece.stage.first; step < piece.stage.end; ++step) {
      for (const uint32_t value : program.steps[step].operands) {
        if (value == nowhere) continue;
        const uint32_t before = std::exchange(touched_by[value], index);
        const bool input = before == nowhere;
        if (before == index || (input ? index == 0 : before + 1 == index && !in_store[value]))
          continue;
        piece.stored += program.steps[value].limbs * (input || in_store[value] ? 1 : 2);
        in_store[value] = true;
      }
      if (program.steps[step].operands[0] != nowhere) touched_by[step] = index;
    }
  }
}

}  // namespace

Sizer::Sizer(const Problem& problem) : problem_(problem) {
  for (const ConstantGroup& group : problem.program.constants) {
    std::vector<uint32_t>& limbs =
        limbs_by_level_.emplace_back(group.levels.empty() ? 0 : problem.program.q_count);
    for (const uint16_t level : group.levels) ++limbs[level];
    std::partial_sum(limbs.begin(), limbs.end(), limbs.begin());
  }
  const uint32_t most =
      std::min({largest_unit, problem.geometry.banks(), std::bit_ceil(problem.primes())});
  for (uint32_t banks = 1; banks <= most; banks *= 2) sizes_.push_back(banks);
  if (problem.options.banks != 0) sizes_ = {std::min(problem.options.banks, problem.primes())};
}

uint32_t Sizer::limbs_of(Resident constant) const {
  const std::vector<uint32_t>& limbs = limbs_by_level_[constant.group];
  return constant.level < limbs.size() ? limbs[constant.level] : problem_.limbs_of(constant.group);
}

void Sizer::add_key(RoomNeeded& needs, Resident key) const {
  const auto place = std::ranges::lower_bound(needs.keys, key.group, {}, &Resident::group);
  if (place == needs.keys.end() || place->group != key.group) {
    needs.keys.insert(place, key);
    needs.key_limbs += limbs_of(key);
  } else if (place->level < key.level) {
    needs.key_limbs += limbs_of(key) - limbs_of(*place);
    *place = key;
  }
}

void Sizer::set_working(RoomNeeded& needs, uint32_t limbs) const {
  needs.working = limbs;
  for (size_t i = 0; i < sizes_.size(); ++i)
    needs.crowded.at(i) = in_first_bank(limbs, needs.level + 1U, sizes_[i]);
}

RoomNeeded Sizer::both(RoomNeeded a, const RoomNeeded& b) const {
  for (const Resident key : b.keys) add_key(a, key);
  a.level = std::max(a.level, b.level);
  a.special = std::max(a.special, b.special);
  a.working = std::max(a.working, b.working);
  for (size_t i = 0; i < sizes_.size(); ++i)
    a.crowded.at(i) = std::max(a.crowded.at(i), b.crowded.at(i));
  return a;
}

// Conversions land in each bank, two at a time if it has the sets.
double Sizer::spare(const RoomNeeded& needs, uint32_t banks, uint32_t seats) const {
  const uint32_t conversions = problem_.grid.sets() > 2 ? 2 : 1;
  const double landing =
      std::max(bbop_slots, std::min(problem_.grid.slots() / 8, conversions * (needs.special + 1U)));
  const double fixed = needs.key_limbs + needs.primes() * problem_.table_slots();
  const double fullest =
      landing + in_first_bank(fixed, needs.primes(), banks) +
      seats * needs.crowded.at(std::ranges::find(sizes_, banks) - sizes_.begin());
  const double all = banks * landing + fixed + 1.0 * seats * needs.working;
  const double slots = problem_.grid.slots();
  // The fullest bank may pass a few limbs to the others.
  return fullest > 1.04 * slots ? banks * (slots - fullest) : banks * slots - all;
}

std::vector<Piece> cut_into_pieces(const Problem& problem, const Sizer& sizer) {
  const std::vector<uint32_t> cuts = possible_cuts(problem.program);
  std::vector<double> least(cuts.size(), HUGE_VAL);
  std::vector<size_t> before(cuts.size());
  least[0] = 0;
  Growth growth(problem, sizer);
  for (size_t from = 0; from + 1 < cuts.size(); ++from) {
    if (least[from] == HUGE_VAL) continue;
    growth.begin(cuts[from]);
    for (size_t to = from + 1;
         to < std::min(cuts.size(), from + most_cuts) && growth.operations() < longest_piece;
         ++to) {
      growth.extend_to(cuts[to]);
      if (growth.piece().banks == 0) break;
      if (least[from] + growth.piece().cost >= least[to]) continue;
      least[to] = least[from] + growth.piece().cost;
      before[to] = from;
    }
  }
  std::vector<Piece> pieces;
  for (size_t to = cuts.size() - 1; to != 0 && least[to] != HUGE_VAL; to = before[to]) {
    growth.begin(cuts[before[to]]);
    growth.extend_to(cuts[to]);
    pieces.push_back(growth.piece());
  }
  std::ranges::reverse(pieces);
  count_store_traffic(problem.program, pieces);
  return pieces;
}

}  // namespace fhemem::mapper
