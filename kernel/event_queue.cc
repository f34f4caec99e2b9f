#include "verge/kernel/event_queue.h"

namespace verge::internal {

QueueLink& EventQueue::TakeFromWheel(Ticks now) {
  const auto [level, digit] = Locate(now);
  QueueLink* next = slots_[level][digit].first;
  Vacate(level, digit);
  base_ = last_listed_ = now;
  QueueLink* first = nullptr;
  do {
    QueueLink& entry = *next;
    next = entry.next_;
    if (entry.due_ != now) {
      Place(entry);
    } else if (first == nullptr) {
      first = &entry;
    } else {
      Link(entry, *list_.previous_);
    }
  } while (next != nullptr);
  return *first;  // NOLINT(clang-analyzer-core.uninitialized.UndefReturn): one is due
}

void EventQueue::SpillAndInsert(QueueLink& entry) {
  last_listed_ = base_;
  for (QueueLink* next = list_.next_; next != &list_;) {
    QueueLink& listed = *next;
    next = listed.next_;
    if (listed.due_ == base_) continue;
    Unlink(listed);
    Place(listed);
  }
  entry.due_ == base_ ? Link(entry, *list_.previous_) : Place(entry);
}

void EventQueue::Withdraw(QueueLink& entry) {
  if (entry.due_ <= last_listed_) {
    Unlink(entry);
  } else {
    const auto [level, digit] = Locate(entry.due_);
    Slot& slot = slots_[level][digit];
    (entry.previous_ != nullptr ? entry.previous_->next_ : slot.first) = entry.next_;
    (entry.next_ != nullptr ? entry.next_->previous_ : slot.last) = entry.previous_;
    if (slot.first == nullptr) Vacate(level, digit);
    if (slot.earliest == entry.due_) slot.exact = false;
  }
  stale_ = stale_ || next_ == entry.due_;
  entry.due_ = kNever;
}

void EventQueue::Refresh() {
  if (levels_ != 0 && list_.next_ == &list_ && !FirstSlot().exact) {
    Slot& slot = FirstSlot();
    const Ticks bound = slot.earliest;
    slot.earliest = kNever;
    for (const QueueLink* e = slot.first; e != nullptr && slot.earliest != bound; e = e->next_) {
      slot.earliest = std::min(slot.earliest, e->due_);
    }
    slot.exact = true;
  }
  FindNext();
}

}  // namespace verge::internal
