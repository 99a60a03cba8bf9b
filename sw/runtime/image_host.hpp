#pragma once

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/runtime/job.hpp"

namespace fhemem::runtime {

// A host without a memory. It notes a driver's transfers and bbops, and answers its reads from
// given blocks.
class ImageHost final : public driver::HostInterface {
 public:
  // Without `answers`, reads give zeros.
  ImageHost(const isa::Geometry& geometry, const std::vector<Image::Block>* answers)
      : geometry_(geometry), answers_(answers) {}

  Image image;

  uint64_t read_register(uint64_t address) override {
    return address == isa::reg::id ? isa::reg::id_value : isa::geometry_register(geometry_);
  }
  void write_register(uint64_t /*address*/, uint64_t /*value*/) override {}
  void wait_for_interrupt() override {}
  uint64_t wait_for_status() override { return isa::reg::irq_completion; }

  // The image's host does its own waiting, and posts both halves of a move.
  bool post(uint64_t address, const isa::EncodedBbop& bytes) override {
    const isa::Bbop bbop = isa::decode(bytes);
    const uint64_t home = isa::reg::controller(isa::home_channel(bbop)) + isa::reg::queue;
    if (!isa::is_synchronisation(bbop.op) && address == home) image.bbops.push_back(bbop);
    return true;
  }

  void dma_write(const driver::DmaRegion& to, std::span<const uint64_t> words) override {
    image.inputs.push_back({to, {words.begin(), words.end()}});
  }

  void dma_read(const driver::DmaRegion& from, std::span<uint64_t> words) override {
    const size_t index = image.outputs.size();
    image.outputs.push_back({from, std::vector<uint64_t>(words.size())});
    if (answers_ == nullptr) return void(std::ranges::fill(words, 0));
    if (index >= answers_->size() || (*answers_)[index].region.address != from.address ||
        (*answers_)[index].words.size() != words.size()) {
      throw InputError("the outputs to check are not the blocks of this job's image");
    }
    std::ranges::copy((*answers_)[index].words, words.begin());
  }

 private:
  isa::Geometry geometry_;
  const std::vector<Image::Block>* answers_;
};

}  // namespace fhemem::runtime
