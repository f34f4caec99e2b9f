// The queue of future events: a sorted list, and a hierarchical timing wheel when that gets slow.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "verge/kernel/time.h"

namespace verge::internal {

class QueueLink {
 public:
  QueueLink() = default;
  QueueLink(const QueueLink&) = delete;
  QueueLink& operator=(const QueueLink&) = delete;

  // kNever unless it is in a queue.
  Ticks due() const { return due_; }

 private:
  friend class EventQueue;
  Ticks due_ = kNever;
  QueueLink* next_ = nullptr;
  QueueLink* previous_ = nullptr;
};

// An entry of the queue, embedded in its owner.
class Deadline : public QueueLink {
 public:
  virtual void Expire() = 0;

 protected:
  ~Deadline() = default;
};

// The list serves for as long as each new entry belongs near its end. Once one does not, it keeps
// only those due at the last time taken out, until the wheel is empty again.
//
// In the wheel, an entry sits on the level of the highest base-64 digit in which its time differs
// from the last time taken out, and moves down as that time comes nearer. Equal times always share
// a slot, so they leave in the order they came. No operation allocates.
class EventQueue {
 public:
  // Slots are read only where `occupied_` says so; clearing them would slow every short run.
  EventQueue() { list_.next_ = list_.previous_ = &list_; }

  Ticks next() {
    if (stale_) [[unlikely]] {
      Refresh();
    }
    return next_;
  }
  // Never after next(), and cheaper.
  Ticks next_at_least() const { return next_; }

  // `entry` is in no queue, and `due` is finite and not before the last time taken out.
  [[gnu::always_inline]] void Insert(Deadline& entry, Ticks due) {
    entry.due_ = due;
    next_ = std::min(next_, due);
    if (due > last_listed_) return Place(entry);
    QueueLink* before = list_.previous_;
    for (int walked = 0; before != &list_ && before->due_ > due; before = before->previous_) {
      if (++walked > kLongestWalk) [[unlikely]] {
        return SpillAndInsert(entry);
      }
    }
    Link(entry, *before);
  }

  // Does nothing if `entry` is in no queue.
  void Remove(Deadline& entry) {
    if (entry.due_ != kNever) Withdraw(entry);
  }

  // Takes out the entries due `now`, which is next(), and has each expire. That may insert later
  // ones, and remove any.
  [[gnu::always_inline]] void Expire(Ticks now) {
    QueueLink* entry = list_.next_;
    if (entry == &list_) {
      entry = &TakeFromWheel(now);
    } else {
      Unlink(*entry);
    }
    for (base_ = now;; Unlink(*entry)) {
      entry->due_ = kNever;
      static_cast<Deadline*>(entry)->Expire();
      entry = list_.next_;
      if (entry->due_ != now) break;
    }
    FindNext();
  }

 private:
  static constexpr int kLongestWalk = 4;
  static constexpr unsigned kBits = 6;
  static constexpr unsigned kLevels = 11;

  struct Slot {
    QueueLink* first;
    QueueLink* last;
    Ticks earliest;  // a lower bound
    bool exact;      // some entry is due at `earliest`
  };
  struct Location {
    unsigned level, digit;
  };

  static void Link(QueueLink& entry, QueueLink& before) {
    entry.previous_ = &before;
    entry.next_ = before.next_;
    before.next_ = entry.next_->previous_ = &entry;
  }
  static void Unlink(QueueLink& entry) {
    entry.previous_->next_ = entry.next_;
    entry.next_->previous_ = entry.previous_;
  }

  Location Locate(Ticks due) const {
    const unsigned level =
        (std::bit_width(static_cast<std::uint64_t>(due ^ base_) | 1) - 1) / kBits;
    return {level, static_cast<unsigned>(due >> (level * kBits)) % (1U << kBits)};
  }

  void Place(QueueLink& entry) {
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
    next_ = list_.next_->due_;
    stale_ = false;
    if (levels_ == 0) {
      last_listed_ = kNever;
    } else if (next_ == kNever) {
      next_ = FirstSlot().earliest;
      stale_ = !FirstSlot().exact;
    }
  }

  // Returns the first entry due at `now`, and lists the others.
  QueueLink& TakeFromWheel(Ticks now);
  void SpillAndInsert(QueueLink& entry);
  void Withdraw(QueueLink& entry);
  void Refresh();

  Ticks next_ = kNever;
  Ticks base_ = 0;
  Ticks last_listed_ = kNever;  // later entries are in the wheel
  bool stale_ = false;
  unsigned levels_ = 0;
  QueueLink list_;
  std::array<std::uint64_t, kLevels> occupied_{};
  std::array<std::array<Slot, 1U << kBits>, kLevels> slots_;
};

}  // namespace verge::internal
