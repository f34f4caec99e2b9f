// Values that pass between processes and regions. A write takes effect in the next microstep.
#pragma once

#include <concepts>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "verge/kernel/event.h"

namespace verge {

// A process, a coroutine or a region, as the writer of a signal or a port.
using Driver = internal::Runnable;

namespace internal {

template <class T>
concept Traceable = std::is_arithmetic_v<T> || std::is_enum_v<T>;

class Channel : public Part, public Event, protected Update {
 public:
  explicit Channel(Scheduler& scheduler) : scheduler_(scheduler) {}

  // Says who will write it, so that regions can look ahead from the start. Without this, the last
  // writer is assumed. A wrong declaration costs time only.
  void DrivenBy(const Driver& driver) { driver_ = &driver; }

  Ticks ExpectedTime(int depth) const override {
    return driver_ != nullptr ? driver_->ExpectedWake(depth) : kNever;
  }
  virtual double number() const = 0;
  void set_probe(int probe) { probe_ = probe; }

 protected:
  void NoteWrite() {
    driver_ = scheduler_.current();
    scheduler_.RequestUpdate(*this);
  }
  template <class T>
  void Report(const T& value) const {
    if (scheduler_.observed() && probe_ >= 0) [[unlikely]] {
      scheduler_.Report(probe_, ToNumber(value));
    }
  }
  template <class T>
  static double ToNumber(const T& value) {
    if constexpr (Traceable<T>) {
      return static_cast<double>(value);
    } else {
      return 0;
    }
  }
  Scheduler& scheduler() const { return scheduler_; }

 private:
  Scheduler& scheduler_;
  const Runnable* driver_ = nullptr;
  int probe_ = -1;
};

// One direction of change of a boolean signal.
class Edge final : public Event {
 public:
  explicit Edge(const Event& change) : change_(change) {}
  Ticks ExpectedTime(int depth) const override { return change_.ExpectedTime(depth); }

 private:
  const Event& change_;
};

}  // namespace internal

// Holds a value, and is an event when that changes. Of several writes in a microstep the last wins.
template <class T>
class Signal : public internal::Channel {
 public:
  Signal(internal::Scheduler& scheduler, T initial)
      : Channel(scheduler), value_(initial), next_(std::move(initial)) {}

  const T& value() const { return value_; }
  void Write(T value) {
    next_ = std::move(value);
    if (!(next_ == value_)) NoteWrite();
  }
  // AddSignal("u", 0) makes a signal of int, which would cut a fraction off. Write 0.0 there.
  void Write(std::floating_point auto value)
    requires std::integral<T>
  = delete;

  Event& rising()
    requires std::is_same_v<T, bool>
  {
    return edges().rising;
  }
  Event& falling()
    requires std::is_same_v<T, bool>
  {
    return edges().falling;
  }

  double number() const final { return ToNumber(value_); }

 protected:
  // Takes effect at once.
  void Force(T value) {
    next_ = std::move(value);
    Apply();
  }

 private:
  struct Edges {
    explicit Edges(const Event& change) : rising(change), falling(change) {}
    internal::Edge rising, falling;
  };

  Edges& edges() {
    if (!edges_) edges_ = std::make_unique<Edges>(*this);
    return *edges_;
  }

  void Apply() final {
    if (next_ == value_) return;
    value_ = next_;
    Trigger(scheduler());
    if constexpr (std::is_same_v<T, bool>) {
      if (edges_) (value_ ? edges_->rising : edges_->falling).Trigger(scheduler());
    }
    Report(value_);
  }

  T value_;
  T next_;
  std::unique_ptr<Edges> edges_;
};

// Carries values, and is an event on every write, even of the same value.
template <class T>
class EventPort final : public internal::Channel {
 public:
  using Channel::Channel;

  // All that was written in the last microstep with a write, in order.
  const std::vector<T>& values() const { return values_; }
  // The last of them. There must have been a write.
  typename std::vector<T>::const_reference value() const { return values_.back(); }
  void Write(T value) {
    written_.push_back(std::move(value));
    NoteWrite();
  }
  void Write(std::floating_point auto value)
    requires std::integral<T>
  = delete;

  double number() const override { return values_.empty() ? 0 : ToNumber<T>(value()); }

 private:
  void Apply() override {
    values_.swap(written_);
    written_.clear();
    Trigger(scheduler());
    for (const auto& value : values_) Report<T>(value);
  }

  std::vector<T> values_, written_;
};

// A boolean signal that drives itself. Its edges come in microstep 0.
class Clock final : public Signal<bool>, private internal::Deadline {
 public:
  // Low until `first`, then high for `high` and low for `low` in turn; both must be positive.
  Clock(internal::Scheduler& scheduler, Ticks first, Ticks high, Ticks low)
      : Signal(scheduler, false), high_(high), low_(low) {
    scheduler.Schedule(*this, first);
  }

  void Write(bool) = delete;
  Ticks ExpectedTime(int /*depth*/) const override { return due(); }

 private:
  void Expire() override {
    Force(!value());
    scheduler().Schedule(*this, value() ? high_ : low_);
  }

  Ticks high_, low_;
};

}  // namespace verge
