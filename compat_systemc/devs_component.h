// The DEVS components of SC-DEVS (Madlener, Molter and Huss), on Verge's DEVS engine.
#pragma once

#include <optional>

#include "verge/compat_systemc/module.h"
#include "verge/mocs/devs/coupled.h"

namespace sc_devs {

// A time that may be infinite.
class devs_time {
 public:
  devs_time(const sc_core::sc_time& time = sc_core::SC_ZERO_TIME)
      : ticks_(static_cast<verge::Ticks>(std::min<sc_dt::uint64>(time.value(), verge::kNever))) {}
  devs_time(double amount, sc_core::sc_time_unit unit)
      : devs_time(sc_core::sc_time(amount, unit)) {}
  static devs_time infinity() { return sc_core::sc_max_time(); }

  bool is_infinite() const { return ticks_ == verge::kNever; }
  verge::Ticks ticks() const { return ticks_; }
  sc_core::sc_time finite() const { return sc_core::sc_time::from_value(ticks_); }
  auto operator<=>(const devs_time&) const = default;
  friend devs_time operator+(const devs_time& a, const devs_time& b) {
    return a.is_infinite() || b.is_infinite() ? infinity() : devs_time(a.finite() + b.finite());
  }
  friend devs_time operator-(const devs_time& a, const devs_time& b) {
    return a.is_infinite() ? a : devs_time(a.finite() - b.finite());
  }
  friend devs_time operator*(const devs_time& a, double b) {
    return a.is_infinite() ? a : devs_time(a.finite() * b);
  }
  friend devs_time operator/(const devs_time& a, double b) {
    return a.is_infinite() ? a : devs_time(a.finite() / b);
  }

 private:
  verge::Ticks ticks_;
};

// All components of a simulation share one network. A mode must be given before the first
// component or signal is made.
inline verge::devs::Coupled& devs_network(std::optional<verge::devs::Mode> mode = {}) {
  verge::devs::Coupled*& network = sc_core::sc_get_curr_simcontext()->devs_network;
  if (network != nullptr && mode)
    throw verge::InputError("the DEVS mode must be set before any component or signal is made");
  if (network == nullptr)
    network = &verge::devs::AddNetwork(verge::systemc::simulator(), "devs",
                                       mode.value_or(verge::devs::Mode::kNeededSerial));
  return *network;
}

// Every write is an event, even of the same value.
template <class T>
class devs_signal : public sc_core::sc_object {
 public:
  explicit devs_signal(const char* name = nullptr)
      : sc_object(name), port(devs_network().AddPort<T>()) {}
  verge::devs::Port<T>& port;
};

class devs_component_base : public sc_core::sc_module {
 public:
  // The component that is being constructed.
  static devs_component_base& Enclosing() {
    auto* component =
        dynamic_cast<devs_component_base*>(sc_core::sc_get_curr_simcontext()->parent());
    if (component == nullptr)
      throw verge::InputError("a devs_in or a devs_out must be a member of a devs_component");
    return *component;
  }
  verge::devs::internal::Component* atomic = nullptr;
  mutable verge::devs::Outbox* outbox = nullptr;  // only within output()
};

template <class T>
class devs_port : public sc_core::sc_object {
 protected:
  explicit devs_port(const char* name)
      : sc_object(name != nullptr ? name : sc_core::sc_gen_unique_name("port")) {
    simcontext()->Enlist(sc_core::sc_simcontext::kChannel, *this);
  }
  void end_of_elaboration() override {
    if (!bound_) SC_REPORT_ERROR("complete binding failed: port not bound", name());
  }
  devs_component_base& component_ = devs_component_base::Enclosing();
  bool bound_ = false;
};

template <class T>
class devs_in : public devs_port<T> {
 public:
  explicit devs_in(const char* name = nullptr)
      : devs_port<T>(name), bag_(this->component_.atomic) {}
  void operator()(devs_signal<T>& signal) {
    devs_network().Connect(signal.port, bag_);
    this->bound_ = true;
  }
  bool event() const { return !bag_.empty(); }
  const T& read() const { return bag_.back(); }
  const verge::devs::In<T>& bag() const { return bag_; }

 private:
  verge::devs::In<T> bag_;
};

template <class T>
class devs_out : public devs_port<T> {
 public:
  explicit devs_out(const char* name = nullptr) : devs_port<T>(name) {}
  void operator()(devs_signal<T>& signal) {
    devs_network().Connect(port_, signal.port);
    this->bound_ = true;
  }
  void write(const T& value) const {
    if (this->component_.outbox == nullptr)
      return SC_REPORT_ERROR("only output() may write a devs_out", this->name());
    this->component_.outbox->Send(port_, value);
  }

 private:
  verge::devs::Out<T> port_;
};

template <class State>
class devs_component : public devs_component_base {
 protected:
  devs_component() { atomic = &devs_network().Add<Adapter>(name(), *this); }
  explicit devs_component(const sc_core::sc_module_name& /*name*/) : devs_component() {}

  virtual State initialize() const = 0;
  virtual void output(const State& state) const = 0;
  virtual devs_time time_advance(const State& state) const = 0;
  virtual State external_transition(const State& state, const devs_time& elapsed) const = 0;
  virtual State internal_transition(const State& state) const = 0;
  virtual State confluence_transition(const State& state, const devs_time& /*elapsed*/) const {
    return external_transition(internal_transition(state), {});
  }

 private:
  // The state is empty until the first transition, as initialize() cannot be called any sooner.
  using Held = std::optional<State>;
  struct Adapter : verge::devs::Atomic<Adapter, Held> {
    explicit Adapter(const devs_component& model) : model(model) {}
    State Of(const Held& held) const { return held ? *held : model.initialize(); }
    verge::Ticks Lifetime(const Held& held) const { return model.time_advance(Of(held)).ticks(); }
    void Output(const Held& held, verge::devs::Outbox& open) const {
      model.outbox = &open;
      model.output(Of(held));
      model.outbox = nullptr;
    }
    Held Internal(const Held& held) const { return model.internal_transition(Of(held)); }
    Held External(const Held& held, verge::Ticks elapsed) const {
      return model.external_transition(Of(held), sc_core::sc_time::from_value(elapsed));
    }
    Held Confluent(const Held& held, verge::Ticks elapsed) const {
      return model.confluence_transition(Of(held), sc_core::sc_time::from_value(elapsed));
    }
    const devs_component& model;
  };
};

}  // namespace sc_devs
