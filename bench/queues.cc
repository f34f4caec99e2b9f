// The event queue against the usual choices, on the hold model: take the next event out, and put it
// back a random time later.
#include <map>
#include <queue>

#include "verge/bench/comparison.h"
#include "verge/kernel/event_queue.h"
#include "verge/kernel/random.h"

namespace verge::bench {
namespace {

constexpr int kHolds = 1'000'000;

Ticks Delay(internal::SplitMix64& random) { return 1 + static_cast<Ticks>(random() >> 44); }

Answer Wheel(int pending) {
  struct Entry final : internal::Deadline {
    void Expire() override { expired->push_back(this); }
    std::vector<internal::Deadline*>* expired = nullptr;
  };
  std::vector<Entry> entries(pending);
  std::vector<internal::Deadline*> due;
  for (Entry& entry : entries) entry.expired = &due;
  internal::EventQueue queue;
  internal::SplitMix64 random(1);
  for (Entry& entry : entries) queue.Insert(entry, Delay(random));
  Ticks now = 0;
  for (int holds = 0; holds < kHolds; due.clear()) {
    now = queue.next();
    queue.Expire(now);
    for (internal::Deadline* entry : due) queue.Insert(*entry, now + Delay(random));
    holds += static_cast<int>(due.size());
  }
  return {static_cast<double>(now)};
}

// With a serial number for the order of ties. It cannot cancel, which is in its favour.
Answer BinaryHeap(int pending) {
  std::priority_queue<std::pair<Ticks, int>, std::vector<std::pair<Ticks, int>>, std::greater<>>
      queue;
  internal::SplitMix64 random(1);
  for (int k = 0; k < pending; ++k) queue.emplace(Delay(random), k);
  Ticks now = 0;
  for (int k = 0; k < kHolds; ++k) {
    now = queue.top().first;
    queue.pop();
    queue.emplace(now + Delay(random), pending + k);
  }
  return {static_cast<double>(now)};
}

// Reuses its nodes, so it does not allocate.
Answer Tree(int pending) {
  std::multimap<Ticks, int> queue;
  internal::SplitMix64 random(1);
  for (int k = 0; k < pending; ++k) queue.emplace(Delay(random), k);
  Ticks now = 0;
  for (int k = 0; k < kHolds; ++k) {
    auto node = queue.extract(queue.begin());
    now = node.key();
    node.key() += Delay(random);
    queue.insert(std::move(node));
  }
  return {static_cast<double>(now)};
}

}  // namespace
}  // namespace verge::bench

int main(int argc, char** argv) {
  using namespace verge::bench;
  for (const int pending : {1, 1000, 100'000}) {
    const std::string size = std::to_string(pending);
    AddCase(
        "wheel/" + size, [=] { return Wheel(pending); }, kHolds);
    AddCase(
        "heap/" + size, [=] { return BinaryHeap(pending); }, kHolds);
    AddCase(
        "tree/" + size, [=] { return Tree(pending); }, kHolds);
    Compare({size + " pending events: binary heap / Verge", "heap/" + size, "wheel/" + size,
             Comparison::kNone, 0});
    Compare({size + " pending events: balanced tree / Verge", "tree/" + size, "wheel/" + size,
             Comparison::kNone, 0});
  }
  return RunComparisons(argc, argv);
}
