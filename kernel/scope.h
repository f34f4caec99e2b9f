// Where the parts of a model are made and named.
#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "verge/kernel/process.h"
#include "verge/kernel/region.h"
#include "verge/kernel/signal.h"
#include "verge/kernel/task.h"

namespace verge {

namespace internal {
struct Core;
struct Access;

// Where a probe's value comes from: a channel, or else one of a part's values.
struct ProbeSource {
  Channel* channel = nullptr;
  ContinuousPart* part = nullptr;
  int index = 0;
};

template <class T>
struct Holder final : Part {
  template <class... Arguments>
  explicit Holder(std::in_place_t /*tag*/, Arguments&&... arguments)
      : value(std::forward<Arguments>(arguments)...) {}
  T value;
};
}  // namespace internal

// A level of a model's hierarchy; a simulator is the top one. It is a handle, cheap to copy. The
// simulator owns what is added, and a name used twice is an InputError.
class Scope {
 public:
  // Names in the result begin with "name.".
  Scope AddScope(std::string_view name) const { return {core_, scheduler_, FullName(name) + '.'}; }

  template <class T>
  Signal<T>& AddSignal(std::string_view name, T initial = {}, std::string_view unit = {}) {
    auto& signal = Add<Signal<T>>(name, *scheduler_, std::move(initial));
    if constexpr (internal::Traceable<T>) {
      Expose(signal, unit,
             std::is_same_v<T, bool> ? Probe::Kind::kBoolean : Probe::Kind::kDiscrete);
    }
    return signal;
  }

  template <class T>
  EventPort<T>& AddPort(std::string_view name, std::string_view unit = {}) {
    auto& port = Add<EventPort<T>>(name, *scheduler_);
    if constexpr (internal::Traceable<T>) Expose(port, unit, Probe::Kind::kEvent);
    return port;
  }

  Timer& AddTimer(std::string_view name) { return Add<Timer>(name, *scheduler_); }

  // Rises after `delay` and then once a period, and is high for the share `duty` of each. With a
  // duty of 0 or 1 it has no pulses or no gaps.
  Clock& AddClock(std::string_view name, Duration period, double duty = 0.5,
                  Duration delay = InTicks(0));

  // body() or body(Process&). It first runs when Process::On or Process::WakeAfter says.
  template <class Body>
  Process& AddProcess(std::string_view name, Body body) {
    return Add<internal::CallbackProcess<Body>>(name, *scheduler_, std::move(body));
  }

  // Starts the coroutine body(), which returns a Task. The captures of one that is spawned before
  // the first run stay for good. Others are freed once it, and all that it made, have ended.
  template <class Body>
  Driver& Spawn(std::string_view name, Body body) {
    std::string full_name = NewName(name);
    return Start(std::move(full_name),
                 std::make_unique<internal::SpawnedBody<Body>>(std::move(body)));
  }

  // A region, whose equations follow through SetDerivatives or SetResidual.
  template <std::size_t N>
  SizedRegion<N>& AddRegion(std::string_view name, const Variable (&variables)[N]) {
    return AddRegionOfSize<N>(name, {variables, variables + N});
  }
  // A template, so that a braced list takes the overload above.
  template <std::same_as<std::vector<Variable>> Variables>
  SizedRegion<>& AddRegion(std::string_view name, Variables variables) {
    return AddRegionOfSize<std::dynamic_extent>(name, std::move(variables));
  }
  // A region without inputs, and its derivatives.
  template <std::size_t N, class Function>
  SizedRegion<N>& AddRegion(std::string_view name, const Variable (&variables)[N], Function f) {
    return AddRegion(name, variables).SetDerivatives(std::move(f));
  }

  // Reads a probe of this scope, such as "v(out)", at the scheduler's time. That disturbs nothing.
  // If a circuit switches by itself just then, it is the value from before. Throws InputError.
  std::function<double()> Reader(std::string_view probe) const;

  // A result of the run, evaluated when it is asked for. NaN means that it has no value.
  void AddMeasure(std::string_view name, std::function<double()> value);

  // An object that lives as long as the simulator, such as a model's discrete state.
  template <class T, class... Arguments>
  T& Make(Arguments&&... arguments) {
    auto holder =
        std::make_unique<internal::Holder<T>>(std::in_place, std::forward<Arguments>(arguments)...);
    T& value = holder->value;
    Keep(std::move(holder));
    return value;
  }

  Ticks now() const { return scheduler_->now(); }
  double seconds() const { return scheduler_->seconds(); }
  Stamp stamp() const { return {now(), scheduler_->microstep()}; }
  const Timebase& timebase() const { return scheduler_->timebase(); }
  // Ends the run after this microstep; it can go on later. Safe from any thread, and from a signal
  // handler.
  void Pause() const { scheduler_->RequestPause(); }
  // A remark for the user; see Options::notes.
  void Note(std::string_view text) const;

  // "name" with this scope's prefix.
  std::string FullName(std::string_view name) const { return prefix_ + std::string(name); }
  const Options& options() const;

 protected:
  Scope(internal::Core* core, internal::Scheduler* scheduler, std::string prefix)
      : core_(core), scheduler_(scheduler), prefix_(std::move(prefix)) {}
  internal::Core& core() const { return *core_; }

 private:
  friend struct internal::Access;

  template <class Kind, class... Arguments>
  Kind& Add(std::string_view name, Arguments&&... arguments) {
    std::string full_name = NewName(name);
    auto owned = std::make_unique<Kind>(std::forward<Arguments>(arguments)...);
    Kind& part = *owned;
    Adopt(std::move(full_name), std::move(owned));
    if constexpr (std::is_base_of_v<internal::Runnable, Kind>) scheduler_->CountRunnable();
    if constexpr (std::is_base_of_v<internal::ContinuousPart, Kind>) Synchronize(part);
    return part;
  }
  template <std::size_t N>
  SizedRegion<N>& AddRegionOfSize(std::string_view name, std::vector<Variable> variables) {
    auto& region = Add<SizedRegion<N>>(name, synchronizer(), std::move(variables));
    Expose(region);
    return region;
  }

  internal::Synchronizer& synchronizer() const;
  void AddProbe(Probe probe, internal::ProbeSource source);
  std::string NewName(std::string_view name) const;
  void Adopt(std::string name, std::unique_ptr<Part> part);
  void Keep(std::unique_ptr<Part> part);
  void NoteMaker(Part& part) const;
  Driver& Start(std::string name, std::unique_ptr<internal::CoroutineBody> body);
  void Synchronize(internal::ContinuousPart& part);
  void Expose(internal::Channel& channel, std::string_view unit, Probe::Kind kind);
  void Expose(Region& region);

  internal::Core* core_;
  internal::Scheduler* scheduler_;
  std::string prefix_;
};

}  // namespace verge
