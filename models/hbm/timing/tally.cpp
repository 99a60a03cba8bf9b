#include "fhemem/models/hbm/timing/tally.hpp"

namespace fhemem::hbm {

using isa::Op;

void Tally::count(std::span<const isa::Command> program, const isa::Bbop& bbop,
                  const isa::Geometry& geometry, const isa::LinkConfig& links) {
  const bool move = isa::info(bbop.op).work == isa::Work::copy;
  const uint64_t subarrays = bbop.shape().subarrays();
  const uint64_t adders = subarrays * isa::mats_per_subarray * geometry.adders_per_nmu();
  constexpr uint64_t column_bits = uint64_t{isa::mats_per_subarray} * 64;  // of one subarray
  const Stat ldl_bits = move ? Stat::move_ldl_bits : Stat::compute_ldl_bits;
  Tally& self = *this;
  uint64_t mdl_segments = 1;
  bool mdl_cut = false;
  for (const isa::Command& command : program) {
    ++commands_[static_cast<size_t>(command.op)];
    const uint64_t cycles = isa::nmu_cycles(command, links, bbop.shape().subarrays());
    // Commands to single subarrays run side by side, so the first subarray's stand for the set's.
    const uint64_t set_cycles =
        command.is_for_one_subarray() && command.subarray % subarrays != 0 ? 0 : cycles;
    switch (command.op) {
      case Op::add:
        self[Stat::adder_steps] += cycles * adders;
        self[Stat::addition] += std::max<uint64_t>(cycles, isa::issue_cycles(Op::add));
        break;
      case Op::ld:
      case Op::st:
      case Op::pst:
        self[ldl_bits] += column_bits * (command.op == Op::pst ? 1 : subarrays * command.size);
        if (!move) self[Stat::operand_transfer] += set_cycles;
        break;
      case Op::hmov:
        self[Stat::hdl_bits] +=
            command.size * (command.is_for_one_subarray()
                                ? column_bits
                                : subarrays * column_bits >> (command.log_stride + 1));
        self[Stat::permutation] += set_cycles;
        break;
      case Op::vmov:
        self[Stat::mdl_bits] += command.size * column_bits * mdl_segments;
        if (mdl_cut) self[mdl_spans_of(bbop)] += command.size * column_bits * subarrays;
        if (!move) self[Stat::permutation] += cycles;
        break;
      case Op::port:
        self[Stat::mdl_bits] += subarrays * isa::columns_per_mat * column_bits;
        if (command.awaits_packet()) break;
        self[Stat::generated_bits] += subarrays * isa::columns_per_mat * column_bits;
        self[Stat::operand_transfer] += cycles;
        break;
      case Op::sw:
        if (command.switches() == isa::Switches::vertical) {
          mdl_segments = std::max<uint64_t>(1, subarrays >> command.log_stride);
          mdl_cut = command.log_stride != isa::one_segment;
        }
        break;
      case Op::act:
        self[move ? Stat::move_rows_activated : Stat::compute_rows_activated] += subarrays;
        break;
      case Op::pre:
        break;
    }
  }
}

uint64_t port_spans(const isa::Bbop& bbop, uint32_t channel, const isa::Geometry& geometry) {
  const auto reach = [&](isa::RowAddress limb) -> uint64_t {
    return isa::channel_of(limb) == channel ? geometry.subarray_of(limb) + bbop.shape().subarrays()
                                            : 0;
  };
  const uint64_t subarrays = reach(bbop.dst) * isa::transfer_of(bbop).receivers() +
                             (is_transfer(bbop) ? reach(bbop.a) : 0);
  return subarrays * 8 * interconnect::packet_bytes(bbop) * isa::rows_written(bbop);
}

void Tally::count_transfer(const interconnect::LinkTiming& links, const isa::Bbop& move,
                           uint64_t bytes, uint64_t cycles) {
  const isa::Transfer banks = isa::transfer_of(move);
  const isa::Route route = links.route(banks);
  (*this)[Stat::channel_io_held] += links.channel_ios(move) * cycles;
  (*this)[Stat::multicast_bits] += 8 * bytes * (banks.receivers() - 1);
  if (route == isa::Route::chain) {
    (*this)[Stat::forwarded_bits] += 8 * bytes * (banks.highest() - banks.lowest() - 1);
  }
  route_bits_[index_of(route)] += 8 * bytes;
  route_cycles_[index_of(route)] += cycles;
}

template <typename Scale>
void Tally::add_scaled(const Tally& other, Scale scale) {
  const auto add_all = [scale](auto& to, const auto& from) {
    for (size_t i = 0; i < from.size(); ++i) to[i] += scale(from[i]);
  };
  if (!other.bbops_.empty()) bbops_.resize(opcodes);
  add_all(bbops_, other.bbops_);
  add_all(commands_, other.commands_);
  add_all(stats_, other.stats_);
  add_all(route_bits_, other.route_bits_);
  add_all(route_cycles_, other.route_cycles_);
}

void Tally::add(const Tally& other, uint64_t times) {
  add_scaled(other, [times](uint64_t count) { return count * times; });
}

void Tally::add_share(const Tally& other, double share) {
  add_scaled(other, [share](uint64_t count) {
    return std::min(count, static_cast<uint64_t>(static_cast<double>(count) * share));
  });
}

Counters Tally::named(std::span<const CustomBbop> customs) const {
  static constexpr std::array names = {"act",
                                       "rd",
                                       "wr",
                                       "ref",
                                       "compute_rows_activated",
                                       "move_rows_activated",
                                       "rows_reopened",
                                       "adder_steps",
                                       "compute_ldl_bits",
                                       "move_ldl_bits",
                                       "hdl_bits",
                                       "mdl_bits",
                                       "compute_mdl_bit_spans",
                                       "move_mdl_bit_spans",
                                       "port_mdl_bit_spans",
                                       "host_mdl_bit_spans",
                                       "multicast_bits",
                                       "forwarded_bits",
                                       "generated_bits",
                                       "host_bits",
                                       "late_bbops",
                                       "compute_busy",
                                       "operand_transfer",
                                       "addition",
                                       "permutation",
                                       "move_busy",
                                       "channel_io_held",
                                       "queue_full",
                                       "queue_empty"};
  static_assert(names.size() == std::tuple_size_v<decltype(stats_)>);
  const auto bbops = [this](size_t opcode) { return bbops_.empty() ? 0 : bbops_[opcode]; };
  Counters counters;
  for (const isa::OpcodeInfo& row : isa::opcodes) {
    counters.bbops.emplace(row.name, bbops(static_cast<size_t>(row.op)));
  }
  for (const isa::LinkInfo& link : isa::links) {
    counters.activity.emplace(std::string(link.name) + "_bits", route_bits_[index_of(link.route)]);
    counters.cycles.emplace(link.name, route_cycles_[index_of(link.route)]);
  }
  for (const CustomBbop& custom : customs) counters.bbops[custom.name] = bbops(custom.opcode);
  for (size_t i = 0; i < commands_.size(); ++i) {
    counters.commands.emplace(isa::name(static_cast<Op>(i)), commands_[i]);
  }
  for (size_t i = 0; i < stats_.size(); ++i) {
    const auto stat = static_cast<Stat>(i);
    if (stat == Stat::late_bbops) continue;
    Counters::Map& map = stat <= Stat::refresh     ? counters.dram
                         : stat <= Stat::host_bits ? counters.activity
                                                   : counters.cycles;
    map.emplace(names[i], stats_[i]);
  }
  counters.late_bbops = (*this)[Stat::late_bbops];
  return counters;
}

Counters operator-(Counters later, const Counters& earlier) {
  for (const auto map : counter_maps) {
    for (const auto& [name, count] : earlier.*map) (later.*map)[name] -= count;
  }
  later.late_bbops -= earlier.late_bbops;
  return later;
}

}  // namespace fhemem::hbm
