// The queue of future events: a hierarchical timing wheel over integer time.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "verge/kernel/time.h"

namespace verge::internal {

// An entry of the queue, embedded in its owner.
class Deadline {
 public:
  Deadline() = default;
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;

  // kNever unless it is in a queue.
  Ticks due() const { return due_; }
  virtual void Expire() = 0;

 protected:
  ~Deadline() = default;

 private:
  friend class EventQueue;
  Ticks due_ = kNever;
  Deadline* next_ = nullptr;
  Deadline* previous_ = nullptr;
};

// An entry sits on the level of the highest base-64 digit in which its time differs from the last
// time taken out, and moves down as that time comes nearer. Equal times always share a slot, so
// they leave in the order they came. No operation allocates.
class EventQueue {
 public:
  // Slots are read only where `occupied_` says so; clearing them would slow every short run.
  EventQueue() {}  // NOLINT(modernize-use-equals-default)

  Ticks next() {
    if (stale_) [[unlikely]] {
      Refresh();
    }
    return next_;
  }
  // Never after next(), and cheaper.
  Ticks next_at_least() const { return next_; }

  // `entry` is in no queue, and `due` is finite and not before the last time taken out.
  void Insert(Deadline& entry, Ticks due) {
    entry.due_ = due;
    next_ = std::min(next_, due);
    Place(entry);
  }

  // Does nothing if `entry` is in no queue.
  void Remove(Deadline& entry) {
    if (entry.due_ == kNever) return;
    const auto [level, digit] = Locate(entry.due_);
    Slot& slot = slots_[level][digit];
    (entry.previous_ != nullptr ? entry.previous_->next_ : slot.first) = entry.next_;
    (entry.next_ != nullptr ? entry.next_->previous_ : slot.last) = entry.previous_;
    if (slot.first == nullptr) Vacate(level, digit);
    if (slot.earliest == entry.due_) slot.exact = false;
    stale_ = stale_ || next_ == entry.due_;
    entry.due_ = kNever;
  }

  // Takes out the entries due at next() and passes each to `visit`, which may insert later ones
  // but must not remove any.
  template <class Visit>
  void PopNext(Visit visit) {
    const Ticks now = next();
    const auto [level, digit] = Locate(now);
    Deadline* entry = slots_[level][digit].first;
    Vacate(level, digit);
    base_ = now;
    while (entry != nullptr) {
      Deadline& current = *entry;
      entry = current.next_;
      if (current.due_ == now) {
        current.due_ = kNever;
        visit(current);
      } else {
        Place(current);
      }
    }
    FindNext();
  }

 private:
  static constexpr unsigned kBits = 6;
  static constexpr unsigned kLevels = 11;

  struct Slot {
    Deadline* first;
    Deadline* last;
    Ticks earliest;  // a lower bound
    bool exact;      // some entry is due at `earliest`
  };
  struct Location {
    unsigned level, digit;
  };

  Location Locate(Ticks due) const {
    const unsigned level =
        (std::bit_width(static_cast<std::uint64_t>(due ^ base_) | 1) - 1) / kBits;
    return {level, static_cast<unsigned>(due >> (level * kBits)) % (1U << kBits)};
  }

  void Place(Deadline& entry) {
    const auto [level, digit] = Locate(entry.due_);
    Slot& slot = slots_[level][digit];
    entry.next_ = nullptr;
    if ((occupied_[level] >> digit & 1) != 0) {
      entry.previous_ = slot.last;
      slot.last = slot.last->next_ = &entry;
      slot.earliest = std::min(slot.earliest, entry.due_);
    } else {
      entry.previous_ = nullptr;
      slot = {&entry, &entry, entry.due_, true};
      occupied_[level] |= std::uint64_t{1} << digit;
      levels_ |= 1U << level;
    }
  }

  void Vacate(unsigned level, unsigned digit) {
    occupied_[level] &= ~(std::uint64_t{1} << digit);
    levels_ &= ~(static_cast<unsigned>(occupied_[level] == 0) << level);
  }

  Slot& FirstSlot() {
    const int level = std::countr_zero(levels_);
    return slots_[level][std::countr_zero(occupied_[level])];
  }

  void FindNext() {
    next_ = levels_ == 0 ? kNever : FirstSlot().earliest;
    stale_ = levels_ != 0 && !FirstSlot().exact;
  }

  [[gnu::noinline]] void Refresh() {
    if (levels_ != 0 && !FirstSlot().exact) {
      Slot& slot = FirstSlot();
      const Ticks bound = slot.earliest;
      slot.earliest = kNever;
      for (const Deadline* e = slot.first; e != nullptr && slot.earliest != bound; e = e->next_) {
        slot.earliest = std::min(slot.earliest, e->due_);
      }
      slot.exact = true;
    }
    FindNext();
  }

  Ticks next_ = kNever;
  Ticks base_ = 0;
  bool stale_ = false;
  unsigned levels_ = 0;
  std::array<std::uint64_t, kLevels> occupied_{};
  std::array<std::array<Slot, 1U << kBits>, kLevels> slots_;
};

}  // namespace verge::internal
