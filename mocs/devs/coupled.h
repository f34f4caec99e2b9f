// Coupled models of Parallel DEVS, and how they join a simulator.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "verge/kernel/scope.h"
#include "verge/mocs/devs/atomic.h"

namespace verge::devs {

// An input or an output of a coupled model. It passes on what it gets, at no cost.
template <class T>
class Port : public internal::Junction {};

// How transitions are run. The last two run all three transitions of each active model, in a seeded
// random order or at once on oneTBB, and keep the one that is due. They end the run with an error
// if a transition changes its model, or changes what the due one returns.
enum class Mode { kNeededSerial, kAllSerial, kParallel };

// Build it completely before the run, at whose start it is flattened. The network owns all parts.
class Coupled {
 public:
  Coupled(internal::Network& network, const Coupled* parent, std::string_view name)
      : network_(network), parent_(parent), name_(name) {}

  template <class Model, class... Arguments>
  Model& Add(std::string_view name, Arguments&&... arguments) {
    auto owned = std::make_unique<Model>(std::forward<Arguments>(arguments)...);
    Model& model = *owned;
    Adopt(name, std::move(owned));
    return model;
  }
  Coupled& AddCoupled(std::string_view name);
  template <class T>
  Port<T>& AddPort() {
    return scope().template Make<Port<T>>();
  }

  // From an Out, a Port, or the kernel's EventPort or Signal; to an In, a Port, an EventPort or a
  // Signal. Each value of the kernel's, and each change of a signal, is a message.
  template <template <class> class From, template <class> class To, class T, class U>
  Coupled& Connect(From<T>& from, To<U>& to) {
    static_assert(std::is_same_v<T, U>, "ports that are coupled must carry the same type");
    Couple(Origin(from), Destination(to));
    return *this;
  }

  std::string name() const { return parent_ != nullptr ? parent_->name() + '.' + name_ : name_; }
  Scope& scope() const;

  struct Counts {
    std::int64_t atomics = 0;
    std::int64_t internal = 0, external = 0;  // a confluent transition counts in both
  };
  // Of the whole network.
  Counts counts() const;

 private:
  struct End {
    internal::Source* source;
    internal::Junction* junction;
  };

  template <class T, class Channel>
  struct Exit final : Atomic<Exit<T, Channel>, bool> {
    Exit(Channel& channel, std::int64_t& transitions)
        : channel(channel), transitions(transitions) {}
    void Observe(bool /*state*/) {
      transitions += in.empty() ? 0 : 1;
      for (const T& value : in) channel.Write(value);
    }
    In<T> in{this};
    Channel& channel;
    std::int64_t& transitions;
  };

  template <class T>
  static End Origin(Out<T>& port) {
    return {&port, nullptr};
  }
  template <class T>
  static End Origin(Port<T>& port) {
    return {nullptr, &port};
  }
  template <class T>
  End Origin(EventPort<T>& port) {
    auto& out = scope().template Make<Out<T>>();
    Listen(port, [&port, &out](Outbox& outbox) {
      for (const T& value : port.values()) outbox.Send(out, value);
    });
    return Origin(out);
  }
  template <class T>
  End Origin(Signal<T>& signal) {
    auto& out = scope().template Make<Out<T>>();
    Listen(signal, [&signal, &out](Outbox& outbox) { outbox.Send(out, signal.value()); });
    return Origin(out);
  }
  template <class T>
  static internal::Sink& Destination(In<T>& port) {
    return port;
  }
  template <class T>
  static internal::Sink& Destination(Port<T>& port) {
    return port;
  }
  template <class T>
  internal::Sink& Destination(EventPort<T>& port) {
    return AddExit<T>(port);
  }
  template <class T>
  internal::Sink& Destination(Signal<T>& signal) {
    return AddExit<T>(signal);
  }
  template <class T, class Channel>
  internal::Sink& AddExit(Channel& channel) {
    return Add<Exit<T, Channel>>(channel.name(), channel, CountExit()).in;
  }

  void Adopt(std::string_view name, std::unique_ptr<internal::Component> component);
  void Couple(End from, internal::Sink& to);
  void Listen(Event& event, std::function<void(Outbox&)> send);
  // Exits are the network's own, and do not show in its counts. Returns their transition counter.
  std::int64_t& CountExit();

  internal::Network& network_;
  const Coupled* parent_;
  std::string name_;
};

// The top coupled model. Each cycle of outputs and transitions takes one microstep.
Coupled& AddNetwork(Scope scope, std::string_view name, Mode mode = Mode::kNeededSerial,
                    std::uint64_t seed = 1);

}  // namespace verge::devs
