#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace fhemem {

// Entries in the order of a time. They mostly come at the back and leave at the front, and unlike a
// std::deque this keeps them in one array, which matters on the path of every access.
template <typename Entry, int64_t Entry::*Time>
class Agenda {
 public:
  bool empty() const { return first_ == entries_.size(); }
  size_t size() const { return entries_.size() - first_; }
  Entry* begin() { return entries_.data() + first_; }
  Entry* end() { return entries_.data() + entries_.size(); }
  const Entry* begin() const { return entries_.data() + first_; }
  const Entry* end() const { return entries_.data() + entries_.size(); }
  Entry& operator[](size_t i) { return begin()[i]; }
  const Entry& operator[](size_t i) const { return begin()[i]; }

  const Entry* first_after(int64_t time) const {
    if (empty() || end()[-1].*Time <= time) return end();
    return std::ranges::upper_bound(begin(), end(), time, {}, Time);
  }
  Entry* first_after(int64_t time) {
    return begin() + (static_cast<const Agenda*>(this)->first_after(time) - begin());
  }

  Entry& insert(const Entry* before, const Entry& entry) {
    if (before == end()) return entries_.emplace_back(entry);
    return *entries_.insert(position(before), entry);
  }
  void erase(const Entry* from, const Entry* to) { entries_.erase(position(from), position(to)); }
  void pop_front() {
    if (++first_ < 64 || first_ < size()) return;
    erase(entries_.data(), begin());
    first_ = 0;
  }

 private:
  auto position(const Entry* entry) { return entries_.begin() + (entry - entries_.data()); }

  std::vector<Entry> entries_;
  size_t first_ = 0;  // those before it have left
};

}  // namespace fhemem
