// Atomic models of Parallel DEVS, and their ports.
#pragma once

#include <concepts>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "verge/kernel/scheduler.h"
#include "verge/kernel/time.h"

namespace verge::devs {

class Coupled;

namespace internal {

class Component;
class Network;
class Outbox;

struct Terminal {
  Terminal() = default;
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
};

struct Sink : Terminal {
  explicit Sink(Component* owner) : owner(owner) {}
  Component* owner;  // null for a coupled model's port
  Sink* next_filled = nullptr;
  std::uint32_t count = 0;
  std::uint32_t capacity = 1;
};

// A coupled model's port, and what it is coupled to until that is flattened away.
struct Junction : Sink {
  Junction() : Sink(nullptr) {}
  std::vector<Sink*> onward;
  bool on_path = false;  // of the search that flattens it
};

// After flattening: the atomic models' inputs that it reaches.
struct Source : Terminal {
  std::span<Sink* const> targets;
};

// What the network sees of an atomic model.
class Component : private verge::internal::Deadline {
 public:
  virtual ~Component() = default;
  // With the coupled models around it.
  std::string name() const;

 protected:
  enum Cause : std::uint8_t { kInternal = 1, kExternal = 2, kConfluent = 3 };

  // One transition, worked out without taking effect.
  class Trial {
   public:
    virtual ~Trial() = default;
    virtual void Run(Cause cause) = 0;
    // False only if both ran, and the states can be compared and differ.
    virtual bool Agrees(const Trial& other) const = 0;
  };

  Ticks ticks(Duration duration) const;
  Ticks now() const;

  Cause cause() const { return static_cast<Cause>(cause_); }
  // Returns the time since the last transition.
  Ticks MoveTo(Ticks now) { return now - std::exchange(last_, now); }
  // Its lifetime has ended: it is due a transition, and sends into the result now.
  Outbox& BeginCycle();
  [[noreturn]] void Blame() const;

 private:
  friend class Network;
  friend class Inspection;
  friend class verge::devs::Coupled;
  friend class Outbox;

  // These two return the new state's lifetime.
  virtual Ticks Begin() = 0;
  virtual Ticks Transit(Ticks now) = 0;
  virtual void Emit(Outbox& outbox) const = 0;
  virtual std::unique_ptr<Trial> MakeTrial(Ticks elapsed) const = 0;
  virtual std::span<const std::byte> Bytes() const = 0;

  Outbox* outbox_ = nullptr;  // its network's
  Ticks last_ = 0;
  Sink* filled_ = nullptr;  // the inputs with something in their bags
  Component* next_imminent_ = nullptr;
  Component* next_active_ = nullptr;
  const Coupled* parent_ = nullptr;
  std::uint8_t cause_ = 0;
  std::string name_;
};

}  // namespace internal

// An input of an atomic model: the bag of values that have just arrived. Declare it as a member,
// `In<Job> jobs{this};`.
template <class T>
class In : public internal::Sink {
 public:
  explicit In(internal::Component* owner) : Sink(owner) {}
  ~In() {
    if (capacity > 1) delete[] data_;
  }

  bool empty() const { return count == 0; }
  std::size_t size() const { return count; }
  const T* begin() const { return data_; }
  const T* end() const { return data_ + count; }
  const T& back() const {
    if (empty()) throw std::out_of_range("an input's bag is empty");
    return data_[count - 1];
  }

 private:
  friend class internal::Outbox;

  void Grow() {
    T* larger = new T[std::size_t{2} * capacity];
    std::move(data_, data_ + count, larger);
    if (capacity > 1) delete[] data_;
    data_ = larger;
    capacity *= 2;
  }

  T* data_ = &first_;
  T first_{};
};

// An output of an atomic model: `Out<Job> done;`.
template <class T>
class Out : public internal::Source {};

namespace internal {

// Only an output function is given one, so no transition can send.
class Outbox {
 public:
  Outbox(verge::internal::Scheduler& scheduler, verge::internal::Runnable& network)
      : scheduler_(scheduler), network_(network) {}
  Outbox(const Outbox&) = delete;
  Outbox& operator=(const Outbox&) = delete;

  template <class T>
  void Send(const Out<T>& port, const std::type_identity_t<T>& value) {
    const auto end = port.targets.end();
    for (auto target = port.targets.begin(); target != end; ++target) {
      // With no call to come back from, a small output function saves no registers.
      if (!TryDeliver(static_cast<In<T>&>(**target), value)) [[unlikely]] {
        return GrowAndSend<T>({target, end}, value);
      }
    }
  }

 private:
  friend class Component;
  friend class Network;

  template <class T>
  [[gnu::noinline]] void GrowAndSend(std::span<Sink* const> targets, const T value) {
    for (Sink* target : targets) {
      while (!TryDeliver(*static_cast<In<T>*>(target), value)) static_cast<In<T>*>(target)->Grow();
    }
  }
  // False if the bag is full.
  template <class T>
  bool TryDeliver(In<T>& input, const T& value) {
    if (input.count == 0) [[likely]] {
      Component& receiver = *input.owner;
      input.count = 1;
      input.next_filled = std::exchange(receiver.filled_, &input);
      input.data_[0] = value;
      Activate(receiver, Component::kExternal);
      return true;
    }
    if (input.count == input.capacity) return false;
    input.data_[input.count++] = value;
    return true;
  }
  void Activate(Component& component, std::uint8_t cause) {
    if (component.cause_ == 0) {
      *end_ = &component;
      end_ = &component.next_active_;
    }
    component.cause_ |= cause;
  }
  // The components that are due a transition, as a list.
  Component* TakeActive() {
    *end_ = nullptr;
    end_ = &active_;
    return active_;
  }

  Component* active_ = nullptr;
  Component** end_ = &active_;
  verge::internal::Scheduler& scheduler_;
  verge::internal::Runnable& network_;
};

inline Outbox& Component::BeginCycle() {
  Outbox& outbox = *outbox_;
  outbox.Activate(*this, kInternal);
  outbox.scheduler_.WakeLate(outbox.network_);
  return outbox;
}

}  // namespace internal

using Outbox = internal::Outbox;

// Derive from it as `class Server : public Atomic<Server, Queue>`, and give those of the functions
// below that the model needs, as public const members. They take the state by value or by const
// reference. Lifetime may return Ticks or a Duration.
template <class Model, class State>
class Atomic : public internal::Component {
 public:
  explicit Atomic(State initial = {}) : state_(std::move(initial)) {}

  const State& state() const { return state_; }

  Ticks Lifetime(const State& /*state*/) const { return kNever; }
  void Output(const State& /*state*/, Outbox& /*outbox*/) const {}
  State Internal(State state) const { return state; }
  State External(State state, Ticks /*elapsed*/) const { return state; }
  State Confluent(State state, Ticks /*elapsed*/) const {
    return model().External(model().Internal(std::move(state)), 0);
  }
  // Told of the first state and of each new one. This is the place for side effects.
  void Observe(const State& /*state*/) {}

 private:
  class StateTrial final : public Trial {
   public:
    StateTrial(const Atomic& atomic, Ticks elapsed) : atomic_(atomic), elapsed_(elapsed) {}
    void Run(Cause cause) override {
      result_ = std::make_unique<State>(atomic_.Next(State(atomic_.state_), cause, elapsed_));
    }
    bool Agrees(const Trial& other) const override {
      const auto& theirs = static_cast<const StateTrial&>(other).result_;
      if constexpr (std::equality_comparable<State>) {
        return !result_ || !theirs || *result_ == *theirs;
      } else if constexpr (std::has_unique_object_representations_v<State>) {
        return !result_ || !theirs || std::memcmp(result_.get(), theirs.get(), sizeof(State)) == 0;
      }
      return true;
    }

   private:
    const Atomic& atomic_;
    Ticks elapsed_;
    std::unique_ptr<State> result_;
  };

  const Model& model() const { return static_cast<const Model&>(*this); }

  State Next(State&& state, Cause cause, Ticks elapsed) const {
    if (cause == kExternal) return model().External(std::move(state), elapsed);
    if (cause == kInternal) return model().Internal(std::move(state));
    return model().Confluent(std::move(state), elapsed);
  }

  Ticks Begin() final {
    static_cast<Model&>(*this).Observe(state_);
    const auto lifetime = model().Lifetime(state_);
    if constexpr (std::is_integral_v<decltype(lifetime)>) {
      return lifetime;
    } else {
      return ticks(lifetime);
    }
  }
  Ticks Transit(Ticks now) final {
    state_ = Next(std::move(state_), cause(), MoveTo(now));
    return Begin();
  }
  void Emit(Outbox& outbox) const final { model().Output(state_, outbox); }
  void Expire() final try { Emit(BeginCycle()); } catch (...) {
    Blame();
  }
  std::unique_ptr<Trial> MakeTrial(Ticks elapsed) const final {
    return std::make_unique<StateTrial>(*this, elapsed);
  }
  std::span<const std::byte> Bytes() const final { return std::as_bytes(std::span(&model(), 1)); }

  State state_;
};

}  // namespace verge::devs
