// Takes back what running ahead has changed.
#pragma once

#include <vector>

#include "verge/kernel/time.h"

namespace verge::internal {

template <class T>
class UndoLog {
 public:
  void Reserve(std::size_t changes) { changes_.reserve(changes); }
  // The change holds from `tick` on. Those to one place must come in the order of their ticks.
  void Set(T& place, const T& value, Ticks tick) {
    changes_.push_back({tick, &place, place});
    place = value;
  }
  // Puts every place back to what it was at `now`, and forgets all.
  void Rewind(Ticks now) {
    UndoAfter(now);
    changes_.clear();
  }
  void UndoAfter(Ticks time) {
    for (auto change = changes_.rbegin(); change != changes_.rend(); ++change) {
      if (change->tick > time) *change->place = change->before;
    }
    std::erase_if(changes_, [time](const Change& change) { return change.tick > time; });
  }
  // What has happened by `now` is final.
  void Release(Ticks now) {
    if (!changes_.empty())
      std::erase_if(changes_, [now](const Change& change) { return change.tick <= now; });
  }

 private:
  struct Change {
    Ticks tick;
    T* place;
    T before;
  };
  std::vector<Change> changes_;
};

}  // namespace verge::internal
