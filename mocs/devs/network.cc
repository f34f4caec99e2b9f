#include "verge/mocs/devs/network.h"

#include <algorithm>
#include <unordered_map>

#include "verge/kernel/error.h"

namespace verge::devs {
namespace internal {

std::string Component::name() const { return parent_->name() + '.' + name_; }

Ticks Component::ticks(Duration duration) const {
  if (network_ == nullptr)
    throw InputError("an atomic model has no time until it is added to a coupled one");
  return network_->scheduler_.timebase().ToTicks(duration);
}

Ticks Component::now() const { return network_->scheduler_.now(); }

void Component::Expire() {
  network_->MarkImminent(*this);
  network_->scheduler_.WakeLate(*network_);
}

Network::Network(Scope scope, std::string_view name, Mode mode, std::uint64_t seed)
    : scope_(std::move(scope)), scheduler_(scope_.scheduler()) {
  coupled_.emplace_back(*this, nullptr, scope_.FullName(name));
  if (mode != Mode::kNeededSerial) inspection_ = std::make_unique<Inspection>(mode, seed);
  scheduler_.WakeLate(*this);
}

void Network::RequireUnstarted() const {
  if (started_)
    throw InputError(name() + ": a coupled model cannot be changed once it has started");
}

void Network::Entrance::Run() {
  if (!network.started_) network.Start();
  send(network.outbox_);
  // Late, so that all inputs and internal events of this microstep share one bag.
  network.scheduler_.WakeLate(network);
}

void Network::Start() {
  started_ = true;
  Flatten();
  for (const auto& component : components_) {
    component->last_ = scheduler_.now();
    scheduler_.CountRunnable();
    try {
      Schedule(*component, component->Begin());
    } catch (...) {
      Blame(*component);
    }
  }
}

void Network::Flatten() {
  std::unordered_map<const Sink*, std::vector<Sink*>> onward;
  for (const auto& [relay, to] : std::exchange(from_relays_, {})) onward[relay].push_back(to);
  // Grouped by source. Each keeps the order of its own couplings, so no order depends on addresses.
  auto couplings = std::exchange(from_atomics_, {});
  std::stable_sort(couplings.begin(), couplings.end(),
                   [](auto a, auto b) { return std::less()(a.first, b.first); });
  std::vector<std::size_t> ends;
  std::vector<std::pair<Sink*, std::size_t>> stack;  // with the number of relays passed
  for (const auto& [source, first] : couplings) {
    for (stack.emplace_back(first, 0); !stack.empty();) {
      const auto [sink, depth] = stack.back();
      stack.pop_back();
      if (depth > onward.size())
        throw InputError(
            "ports of coupled models are wired in a circle, with no atomic model in it");
      if (sink->owner != nullptr) {
        if (sink->owner->network_ != this)
          throw InputError("a coupling leads out of this network; pass it through an EventPort");
        targets_.push_back(sink);
      } else if (const auto found = onward.find(sink); found != onward.end()) {
        for (auto to = found->second.rbegin(); to != found->second.rend(); ++to)
          stack.emplace_back(*to, depth + 1);
      }
    }
    ends.push_back(targets_.size());
  }
  for (std::size_t k = 0, begin = 0; k < couplings.size(); ++k) {
    if (k + 1 < couplings.size() && couplings[k + 1].first == couplings[k].first) continue;
    couplings[k].first->targets = std::span(targets_).subspan(begin, ends[k] - begin);
    begin = ends[k];
  }
}

[[gnu::always_inline]] inline void Network::Schedule(Component& component, Ticks lifetime) {
  if (lifetime == 0) {
    scheduler_.queue().Remove(component);
    MarkImminent(component);
  } else if (lifetime == kNever) {
    scheduler_.queue().Remove(component);
  } else if (lifetime > 0) {
    scheduler_.Schedule(component, lifetime);
  } else {
    throw std::domain_error("its lifetime is negative");
  }
}

void Network::Run() {
  if (!started_) [[unlikely]] {
    Start();
  }
  const Ticks now = scheduler_.now();
  Component* component = std::exchange(imminent_, nullptr);
  imminent_end_ = &imminent_;
  try {
    for (; component != nullptr; component = component->next_imminent_) {
      outbox_.Activate(*component, Component::kInternal);
      component->Emit(outbox_);
    }
    component = outbox_.TakeActive();
    if (inspection_ && component != nullptr) [[unlikely]] {
      inspection_->Check(component, now, scheduler_.seconds());
    }
    for (; component != nullptr; component = component->next_active_) {
      const auto cause = static_cast<Component::Cause>(std::exchange(component->cause_, 0));
      ++transitions_[cause];
      const Ticks lifetime = component->Transit(cause, now - std::exchange(component->last_, now));
      for (Sink* input = component->inputs_; input != nullptr; input = input->sibling)
        input->count = 0;
      Schedule(*component, lifetime);
    }
  } catch (...) {
    Blame(*component);
  }
  if (imminent_ != nullptr) scheduler_.RequestUpdate(*this);
}

void Network::Blame(const Component& component) const {
  std::rethrow_exception(verge::internal::Attribute(std::current_exception(),
                                                    SimulationError::Kind::kModel, component.name(),
                                                    scheduler_.seconds()));
}

}  // namespace internal

Scope& Coupled::scope() const { return network_.scope_; }

Coupled& Coupled::AddCoupled(std::string_view name) {
  return network_.coupled_.emplace_back(network_, this, name);
}

void Coupled::Adopt(std::string_view name, std::unique_ptr<internal::Component> component) {
  network_.RequireUnstarted();
  component->network_ = &network_;
  component->parent_ = this;
  component->name_ = name;
  network_.components_.push_back(std::move(component));
}

void Coupled::Couple(End from, internal::Sink& to) {
  network_.RequireUnstarted();
  if (from.source != nullptr) {
    network_.from_atomics_.emplace_back(from.source, &to);
  } else {
    network_.from_relays_.emplace_back(from.relay, &to);
  }
}

void Coupled::Listen(Event& event, std::function<void(Outbox&)> send) {
  event.AddListener(network_.entrances_.emplace_back(network_, std::move(send)));
}

Coupled::Counts Coupled::counts() const {
  const auto& by_cause = network_.transitions_;
  return {std::ssize(network_.components_) - network_.exits_, by_cause[1] + by_cause[3],
          by_cause[2] + by_cause[3] - network_.exit_transitions_};
}

std::int64_t& Coupled::CountExit() {
  ++network_.exits_;
  return network_.exit_transitions_;
}

Coupled& AddNetwork(Scope& scope, std::string_view name, Mode mode, std::uint64_t seed) {
  return scope.Add<internal::Network>(name, scope, name, mode, seed).top();
}

}  // namespace verge::devs
