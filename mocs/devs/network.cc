#include "verge/mocs/devs/network.h"

#include <algorithm>

#include "verge/kernel/access.h"
#include "verge/kernel/error.h"

namespace verge::devs {
namespace internal {

std::string Component::name() const { return parent_->name() + '.' + name_; }

Ticks Component::ticks(Duration duration) const {
  if (outbox_ == nullptr)
    throw InputError("an atomic model has no time until it is added to a coupled one");
  return outbox_->scheduler_.DelayInTicks(duration);
}

Ticks Component::now() const { return outbox_->scheduler_.now(); }

void Component::Blame() const {
  std::rethrow_exception(verge::internal::Attribute(std::current_exception(),
                                                    SimulationError::Kind::kModel, name(),
                                                    outbox_->scheduler_.seconds()));
}

Network::Network(Scope scope, std::string_view name, Mode mode, std::uint64_t seed)
    : scope_(std::move(scope)), scheduler_(verge::internal::Access::SchedulerOf(scope_)) {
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
      component->Blame();
    }
  }
}

void Network::Flatten() {
  // Grouped by source. Each keeps the order of its own couplings, so no order depends on addresses.
  auto couplings = std::exchange(from_atomics_, {});
  std::stable_sort(couplings.begin(), couplings.end(),
                   [](auto a, auto b) { return std::less()(a.first, b.first); });
  std::vector<std::size_t> ends;
  ends.reserve(couplings.size());
  for (const auto& [source, sink] : couplings) {
    if (!source->targets.empty())
      throw InputError("an output is coupled in two networks; pass it through an EventPort");
    AddTargets(*sink);
    ends.push_back(targets_.size());
  }
  for (std::size_t k = 0, begin = 0; k < couplings.size(); ++k) {
    if (k + 1 < couplings.size() && couplings[k + 1].first == couplings[k].first) continue;
    couplings[k].first->targets = std::span(targets_).subspan(begin, ends[k] - begin);
    begin = ends[k];
  }
}

// Depth first, and without recursion, as models may nest very deeply.
void Network::AddTargets(Sink& sink) {
  std::vector<std::pair<Junction*, std::span<Sink* const>>> path;  // and what follows each
  Sink* const first = &sink;
  for (std::span<Sink* const> rest(&first, 1); !rest.empty() || !path.empty();) {
    if (rest.empty()) {
      path.back().first->on_path = false;
      rest = path.back().second;
      path.pop_back();
      continue;
    }
    Sink* next = rest.front();
    rest = rest.subspan(1);
    if (next->owner == nullptr) {
      auto* junction = static_cast<Junction*>(next);
      path.emplace_back(junction, std::exchange(rest, junction->onward));
      if (std::exchange(junction->on_path, true))
        throw InputError(
            "ports of coupled models are wired in a circle, with no atomic model in it");
    } else if (next->owner->outbox_ == &outbox_) {
      targets_.push_back(next);
    } else {
      throw InputError("a coupling leads out of this network" +
                       (next->owner->parent_ != nullptr ? ", to " + next->owner->name() : "") +
                       "; pass it through an EventPort");
    }
  }
}

[[gnu::always_inline]] inline void Network::Schedule(Component& component, Ticks lifetime) {
  scheduler_.queue().Remove(component);
  if (lifetime == kNever) return;
  if (lifetime > 0) return scheduler_.ScheduleAnew(component, lifetime);
  if (lifetime < 0) throw std::domain_error("its lifetime is negative");
  MarkImminent(component);
}

void Network::EmitImminent() {
  imminent_end_ = &imminent_;
  for (Component* due = std::exchange(imminent_, nullptr); due != nullptr;
       due = due->next_imminent_) {
    try {
      outbox_.Activate(*due, Component::kInternal);
      due->Emit(outbox_);
    } catch (...) {
      due->Blame();
    }
  }
}

void Network::Run() {
  if (!started_) [[unlikely]] {
    Start();
  }
  if (imminent_ != nullptr) EmitImminent();
  const Ticks now = scheduler_.now();
  Component* component = outbox_.TakeActive();
  if (inspection_) [[unlikely]] {
    inspection_->Check(component, now, scheduler_.seconds());
  }
  try {
    for (; component != nullptr; component = component->next_active_) {
      const Ticks lifetime = component->Transit(now);
      ++transitions_[std::exchange(component->cause_, 0)];
      for (; component->filled_ != nullptr; component->filled_ = component->filled_->next_filled)
        component->filled_->count = 0;
      Schedule(*component, lifetime);
    }
  } catch (...) {
    component->Blame();
  }
  if (imminent_ != nullptr) scheduler_.RequestUpdate(*this);
}

}  // namespace internal

Scope& Coupled::scope() const { return network_.scope_; }

Coupled& Coupled::AddCoupled(std::string_view name) {
  return network_.coupled_.emplace_back(network_, this, name);
}

void Coupled::Adopt(std::string_view name, std::unique_ptr<internal::Component> component) {
  network_.RequireUnstarted();
  component->outbox_ = &network_.outbox_;
  component->parent_ = this;
  component->name_ = name;
  network_.components_.push_back(std::move(component));
}

void Coupled::Couple(End from, internal::Sink& to) {
  network_.RequireUnstarted();
  if (from.source != nullptr) {
    network_.from_atomics_.emplace_back(from.source, &to);
  } else {
    from.junction->onward.push_back(&to);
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

Coupled& AddNetwork(Scope scope, std::string_view name, Mode mode, std::uint64_t seed) {
  return verge::internal::Access::AddPart<internal::Network>(scope, name, scope, name, mode, seed)
      .top();
}

}  // namespace verge::devs
