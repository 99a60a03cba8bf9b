#pragma once

#include <functional>
#include <map>
#include <vector>

namespace fhemem::mapper {

// Sorts by a key, and keeps the order of equals, so that a mapping is the same on any computer.
// libstdc++ 12's stable_sort calls a function that it has deprecated, which Clang reports.
template <typename Item, typename Key, typename Less = std::less<>>
void sort_by(std::vector<Item>& items, Key key, Less /*less*/ = {}) {
  std::multimap<std::decay_t<std::invoke_result_t<Key, Item&>>, Item, Less> sorted;
  for (Item& item : items) {
    auto value = std::invoke(key, item);
    sorted.emplace(value, std::move(item));
  }
  items.clear();
  for (auto& entry : sorted) items.push_back(std::move(entry.second));
}

}  // namespace fhemem::mapper
