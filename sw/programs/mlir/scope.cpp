#include "fhemem/sw/programs/mlir/scope.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "fhemem/support/wording.hpp"

namespace fhemem::programs::mlir {

uint32_t Scope::define(Cursor& in, const std::string& name, uint32_t count) {
  if (!name.empty()) {
    if (!runs_.try_emplace(name, Run{size_, count}).second) {
      in.refuse(fmt::format("%{} is defined twice", name));
    }
    order_.push_back(name);
  }
  return std::exchange(size_, size_ + count);
}

uint32_t Scope::use(Cursor& in) const {
  const std::string name = in.name('%');
  const auto place = runs_.find(name);
  if (place == runs_.end()) {
    // The latest names are the likeliest, and a long function has too many to try them all.
    const auto tried = std::min<ptrdiff_t>(std::ssize(order_), 1000);
    const std::string guess = closest(name, {order_.rbegin(), order_.rbegin() + tried});
    in.refuse(fmt::format("%{} is not defined{}", name,
                          guess.empty() ? "" : "; did you mean %" + guess + "?"));
  }
  const int64_t index = in.touches('#') && in.accept("#") ? in.integer() : 0;
  if (index < 0 || index >= place->second.count) {
    in.refuse(fmt::format("%{} has no result {}", name, index));
  }
  return place->second.first + static_cast<uint32_t>(index);
}

void Scope::forget_since(size_t mark) {
  for (; order_.size() > mark; order_.pop_back()) runs_.erase(order_.back());
}

}  // namespace fhemem::programs::mlir
