// A network of timed automata as one atomic DEVS model. One model, and not one for each automaton,
// lets them share variables, shake hands on channels, and honour committed locations.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "verge/kernel/random.h"
#include "verge/mocs/automata/network.h"

namespace verge::automata::internal {

struct Move {
  int process;
  const Edge* edge;
};

struct MachineState {
  std::vector<int> locations;
  Valuation values;
  // The next output, its delay, and the edges that receive it. No moves means a time lock there.
  Ticks lifetime = kNever;
  std::vector<Move> next;
  int locked = -1;             // the process whose invariant runs out
  std::vector<Ticks> planned;  // by process: the delay that the random policy drew, or -1
  std::vector<Move> taken;     // by the last transition
  std::vector<int> arrived;    // channels of inputs that wait for a committed location to be left
  verge::internal::SplitMix64 random{1};
};

class Machine final : public devs::Atomic<Machine, MachineState>, public Ports {
 public:
  Machine(const std::shared_ptr<const Network>& network, const Choices& choices);

  devs::In<bool>& input(std::string_view channel) override { return inputs_[Find(channel, false)]; }
  devs::Out<bool>& output(std::string_view channel) override {
    return outputs_[Find(channel, true)];
  }
  void OnEntry(std::function<void(const std::string&, const std::string&)> observer) override;
  void OnState(std::function<void(const MachineState&)> observer) {
    observers_.push_back(std::move(observer));
  }

  static Ticks Lifetime(const MachineState& state) { return state.lifetime; }
  void Output(const MachineState& state, devs::Outbox& outbox) const;
  MachineState Internal(MachineState state) const;
  MachineState External(MachineState state, Ticks elapsed) const;
  MachineState Confluent(MachineState state, Ticks elapsed) const;
  void Observe(const MachineState& state);

 private:
  int Find(std::string_view channel, bool sent) const;
  void Receive(MachineState& state) const;

  std::shared_ptr<const Network> network_;
  Policy policy_;
  std::deque<devs::In<bool>> inputs_;
  std::deque<devs::Out<bool>> outputs_;
  std::vector<std::function<void(const MachineState&)>> observers_;
};

}  // namespace verge::automata::internal
