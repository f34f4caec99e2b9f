#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace verge::internal {

// A min-heap of the items 0, 1, 2, ..., each with a key that can change.
class DueHeap {
 public:
  struct Entry {
    std::uint64_t key;
    std::size_t item;
  };

  void Add(std::uint64_t key) {
    places_.push_back(entries_.size());
    entries_.push_back({key, entries_.size()});
    Update(entries_.size() - 1, key);
  }
  const Entry& top() const { return entries_.front(); }
  std::uint64_t key(std::size_t item) const { return entries_[places_[item]].key; }

  void Update(std::size_t item, std::uint64_t key) {
    std::size_t place = places_[item];
    for (; place > 0 && key < entries_[(place - 1) / 2].key; place = (place - 1) / 2) {
      Put(place, entries_[(place - 1) / 2]);
    }
    for (std::size_t child = 2 * place + 1; child < entries_.size(); child = 2 * place + 1) {
      child += static_cast<std::size_t>(child + 1 < entries_.size() &&
                                        entries_[child + 1].key < entries_[child].key);
      if (entries_[child].key >= key) break;
      Put(place, entries_[child]);
      place = child;
    }
    Put(place, {key, item});
  }

  // The items that share the least key, in ascending order.
  void CollectTop(std::vector<std::size_t>& items) const {
    items.assign(1, top().item);
    for (std::size_t i = 0; i < items.size(); ++i) {
      const std::size_t first = 2 * places_[items[i]] + 1;
      for (std::size_t child = first; child < std::min(first + 2, entries_.size()); ++child) {
        if (entries_[child].key == top().key) items.push_back(entries_[child].item);
      }
    }
    if (items.size() > 1) std::sort(items.begin(), items.end());
  }

 private:
  void Put(std::size_t place, Entry entry) {
    entries_[place] = entry;
    places_[entry.item] = place;
  }

  std::vector<Entry> entries_;
  std::vector<std::size_t> places_;
};

}  // namespace verge::internal
