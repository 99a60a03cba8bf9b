#pragma once

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/runtime/job.hpp"

namespace fhemem::runtime {

// A host without a memory. It notes a driver's transfers, and answers its reads from given blocks.
class ImageHost final : public driver::HostInterface {
 public:
  // Without `answers`, reads give zeros.
  ImageHost(const isa::Geometry& geometry, const std::vector<Image::Block>* answers)
      : geometry_(geometry), answers_(answers) {}

  Image image;

  uint64_t read_register(uint64_t address) override {
    return address == isa::reg::id ? isa::reg::id_value : isa::geometry_register(geometry_);
  }
  void write_register(uint64_t /*address*/, uint64_t /*value*/) override { refuse(); }
  bool post(uint64_t /*address*/, const isa::EncodedBbop& /*bbop*/) override { refuse(); }
  void wait_for_interrupt() override { refuse(); }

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
  [[noreturn]] static void refuse() { throw std::logic_error("an image has only transfers"); }

  isa::Geometry geometry_;
  const std::vector<Image::Block>* answers_;
};

}  // namespace fhemem::runtime
