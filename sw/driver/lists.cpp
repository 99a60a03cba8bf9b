#include "fhemem/sw/driver/lists.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "fhemem/support/error.hpp"

namespace fhemem::driver {
namespace {

using isa::Bbop;
using isa::Opcode;

// A list takes one slot's rows in one subarray.
class ListRoom {
 public:
  explicit ListRoom(const mapper::Plan& plan)
      : geometry_(plan.geometry),
        shape_(plan.shape),
        whole_(plan.geometry, shape_, 0),
        first_slot_(plan.grid.slots()) {}

  uint32_t bank_slots() const { return whole_.slots(); }
  uint64_t entries_per_list() const {
    return whole_.bytes_per_slot() / shape_.subarrays() / isa::bbop_bytes;
  }
  // Each list but the last gives an entry to its link.
  uint64_t lists_for(uint64_t bbops) const {
    return (bbops + entries_per_list() - 2) / (entries_per_list() - 1);
  }
  uint64_t slots_for(uint64_t bbops) const {
    const uint64_t lists_per_slot = uint64_t{isa::banks_per_channel} * shape_.subarrays();
    return (lists_for(bbops) + lists_per_slot - 1) / lists_per_slot;
  }
  uint32_t free_slots() const { return whole_.slots() - first_slot_; }

  // In rising order, as links must go.
  std::vector<isa::RowAddress> places(uint32_t channel) const {
    std::vector<isa::RowAddress> rows;
    for (uint32_t i = 0; i < isa::banks_per_channel; ++i) {
      for (uint32_t slot = first_slot_; slot < whole_.slots(); ++slot) {
        for (uint32_t y = 0; y < shape_.subarrays(); ++y) {
          rows.push_back(whole_.address(channel * isa::banks_per_channel + i, slot) +
                         y * geometry_.rows_per_subarray());
        }
      }
    }
    std::ranges::sort(rows);
    return rows;
  }

 private:
  isa::Geometry geometry_;
  isa::LimbShape shape_;
  mapper::SlotGrid whole_;
  uint32_t first_slot_;
};

// Calls send(channel, bbop) for every entry of a batch's lists.
template <typename Send>
mapper::BatchUsage emit_lists(mapper::Batch& batch, Send send) {
  // Work after a barrier may go to any controller that the whole batch uses, and that is not known
  // in advance, so all take part.
  const std::vector<uint8_t> all(batch.mapping().geometry().channels(), 1);
  std::vector<uint8_t> busy(all.size());
  const auto bbops = [&](std::span<const Bbop> burst) {
    for (const Bbop& bbop : burst) {
      route(bbop, [&](uint32_t channel, const Bbop& part) {
        busy[channel] = 1;
        send(channel, part);
      });
    }
  };
  const auto barrier = [&] {
    gather(all, send);
    for (uint32_t channel = 0; channel < all.size(); ++channel) {
      send(lead_channel, Bbop{.op = Opcode::signal, .a = channel, .b = release_token});
    }
    for (uint32_t channel = 0; channel < all.size(); ++channel) {
      send(channel, Bbop{.op = Opcode::wait, .b = release_token, .imm = 1});
    }
    busy = all;
  };
  mapper::BatchUsage usage = batch.emit({bbops, barrier});
  gather(busy, send);
  send(lead_channel, Bbop{.op = Opcode::notify});
  return usage;
}

std::string no_room(uint64_t bbops, std::string_view cause) {
  return fmt::format(
      "host.replay needs {:.1f} MiB of a channel for {} bbops, and {}; set host.replay=false",
      static_cast<double>(bbops * isa::bbop_bytes) / 0x1p20, bbops, cause);
}

uint64_t longest_list(const mapper::Mapping& mapping) {
  const mapper::Arrangement& a = mapping.arrangement();
  std::vector<mapper::Batch::Size> sizes = {{a.batch, a.pipelines}};
  if (a.streams()) sizes.push_back({a.batch, a.pipelines, true});
  constexpr uint64_t whole_channel =
      uint64_t{isa::banks_per_channel} * isa::rows_per_bank * isa::bytes_per_row / isa::bbop_bytes;
  uint64_t longest = 0;
  for (const mapper::Batch::Size size : sizes) {
    std::vector<uint64_t> counts(mapping.geometry().channels());
    mapper::Batch batch(mapping, size);
    emit_lists(batch, [&](uint32_t channel, const Bbop& /*bbop*/) {
      if (++counts[channel] < whole_channel) return;
      throw InputError(no_room(whole_channel, "more besides, which no channel has"));
    });
    longest = std::max(longest, std::ranges::max(counts));
  }
  return longest;
}

}  // namespace

// Less room may mean more spills and so longer lists, so this goes on until they fit.
mapper::Mapping map_beside_lists(const trace::Program& program, const isa::Geometry& geometry,
                                 mapper::Options options) {
  options.repeats = true;
  for (uint64_t bbops = 0;;) {
    mapper::Mapping mapping = [&] {
      try {
        return mapper::map(program, geometry, options);
      } catch (const InputError& error) {
        if (bbops == 0) throw;
        throw InputError(no_room(bbops, fmt::format("beside them {}", error.what())));
      }
    }();
    const ListRoom room(mapping.plan());
    bbops = longest_list(mapping);
    const uint64_t needed = room.slots_for(bbops);
    if (needed <= room.free_slots()) return mapping;
    if (needed >= room.bank_slots())
      throw InputError(no_room(bbops, "that leaves no room for limbs"));
    options.limbs_per_bank = room.bank_slots() - static_cast<uint32_t>(needed);
  }
}

mapper::BatchUsage Lists::store(mapper::Batch& batch, HostInterface& host) {
  const mapper::Plan& plan = batch.mapping().plan();
  std::vector<Entries> entries(plan.geometry.channels());
  mapper::BatchUsage usage = emit_lists(batch, [&](uint32_t channel, const Bbop& bbop) {
    entries[channel].push_back(isa::encode(bbop));
  });
  keep(plan, std::move(entries), host);
  return usage;
}

void Lists::store(mapper::Stream& stream, const mapper::Plan& plan, HostInterface& host) {
  std::vector<Entries> entries(plan.geometry.channels());
  stream.emit(0, 1, {[&](std::span<const Bbop> burst) {
                for (const Bbop& bbop : burst) {
                  route(bbop, [&](uint32_t channel, const Bbop& part) {
                    entries[channel].push_back(isa::encode(part));
                  });
                }
              }});
  keep(plan, std::move(entries), host);
  // The data memory comes first, since all wait for it, and a post waits for the list before.
  const uint32_t first_data_bank = plan.arrangement.first_data_bank;
  const auto of_data_memory = [&](const Bbop& start) {
    return isa::channel_of(start.a) >= first_data_bank / isa::banks_per_channel;
  };
  std::ranges::rotate(starts_, std::ranges::find_if(starts_, of_data_memory));
}

void Lists::keep(const mapper::Plan& plan, std::vector<Entries> entries, HostInterface& host) {
  if (entries == stored_) return;
  stored_ = std::move(entries);
  starts_.clear();
  for (uint32_t channel = 0; channel < stored_.size(); ++channel) write(plan, channel, host);
}

void Lists::write(const mapper::Plan& plan, uint32_t channel, HostInterface& host) {
  const Entries& entries = stored_[channel];
  if (entries.empty()) return;
  const ListRoom room(plan);
  const std::vector<isa::RowAddress> places = room.places(channel);
  const uint64_t lists = room.lists_for(entries.size());
  if (lists > places.size()) throw InputError(no_room(entries.size(), "the mapping leaves less"));

  const uint64_t full = room.entries_per_list() - 1;
  const auto replay = [&](uint64_t list) {
    return Bbop{.op = Opcode::replay,
                .a = places[list],
                .imm = list + 1 < lists ? full + 1 : entries.size() - list * full};
  };
  starts_.push_back(replay(0));
  std::vector<uint64_t> words;
  for (uint64_t list = 0; list < lists; ++list) {
    const uint64_t bytes = replay(list).imm * isa::bbop_bytes;
    const uint64_t own_bytes = std::min(bytes, full * isa::bbop_bytes);
    words.resize(bytes / sizeof(uint64_t));
    std::memcpy(words.data(), &entries[list * full], own_bytes);
    if (list + 1 < lists) {
      std::memcpy(&words[own_bytes / sizeof(uint64_t)], isa::encode(replay(list + 1)).data(),
                  isa::bbop_bytes);
    }
    host.dma_write({plan.geometry.byte_address(places[list]), bytes, bytes}, words);
  }
}

void Lists::post(Queues& queues) const {
  for (const Bbop& start : starts_) queues.post(start);
}

void Lists::replay(Queues& queues) const {
  post(queues);
  queues.await_notify();
}

}  // namespace fhemem::driver
