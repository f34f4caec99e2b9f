// Runs a flattened coupled model as one process of the kernel.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "verge/kernel/random.h"
#include "verge/mocs/devs/coupled.h"

namespace verge::devs::internal {

// Looks for side effects in the transitions of the components that are about to make one.
class Inspection {
 public:
  Inspection(Mode mode, std::uint64_t seed);
  // Throws SimulationError.
  void Check(Component* active, Ticks now, double seconds);

 private:
  static std::unique_ptr<Component::Trial> Try(const Component& component, int cause, Ticks now);
  void CheckInTurn(const Component& component, Ticks now, double seconds);
  void CheckAtOnce(Component* active, Ticks now, double seconds);

  verge::internal::SplitMix64 random_;
  std::unique_ptr<Executor> executor_;
};

class Network final : public verge::internal::Runnable, private verge::internal::Update {
 public:
  Network(Scope scope, std::string_view name, Mode mode, std::uint64_t seed);

  Coupled& top() { return coupled_.front(); }
  void Run() override;

 private:
  friend class verge::devs::Coupled;

  // Runs ahead of the network when a kernel event comes, and leaves the messages in their bags.
  struct Entrance final : verge::internal::Runnable {
    Entrance(Network& network, std::function<void(Outbox&)> send)
        : network(network), send(std::move(send)) {}
    void Run() override;
    Network& network;
    std::function<void(Outbox&)> send;
  };

  void Apply() override { scheduler_.WakeLate(*this); }
  void RequireUnstarted() const;
  void Start();
  void EmitImminent();
  void Flatten();
  void AddTargets(Sink& sink);
  void MarkImminent(Component& component) {
    component.next_imminent_ = nullptr;
    *imminent_end_ = &component;
    imminent_end_ = &component.next_imminent_;
  }
  void Schedule(Component& component, Ticks lifetime);

  Scope scope_;
  verge::internal::Scheduler& scheduler_;
  Component* imminent_ = nullptr;  // those with a lifetime of zero
  Component** imminent_end_ = &imminent_;
  Outbox outbox_{scheduler_, *this};
  std::array<std::int64_t, 4> transitions_{};  // by cause
  std::int64_t exits_ = 0, exit_transitions_ = 0;
  bool started_ = false;
  std::unique_ptr<Inspection> inspection_;

  std::deque<Coupled> coupled_;
  std::deque<Entrance> entrances_;
  std::deque<std::unique_ptr<Component>> components_;
  std::vector<std::pair<Source*, Sink*>> from_atomics_;
  std::vector<Sink*> targets_;
};

}  // namespace verge::devs::internal
