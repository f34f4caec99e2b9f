#include "verge/mocs/automata/machine.h"

#include <algorithm>

#include "verge/kernel/text.h"

namespace verge::automata::internal {
namespace {

using verge::internal::Cat;

// The semantics, on one state.
class Stepper {
 public:
  Stepper(const Network& network, Policy policy, MachineState& state)
      : network_(network), policy_(policy), state_(state) {}

  void Wait(Ticks delay) {
    for (Ticks& clock : state_.values.clocks) clock += delay;
    for (Ticks& planned : state_.planned) planned = planned >= delay ? planned - delay : -1;
  }

  // The sender's assignments come first.
  void Take(const std::vector<Move>& moves) {
    for (const Move& move : moves) {
      for (const Assignment& update : move.edge->updates) Assign(update, move);
      state_.locations[move.process] = move.edge->to;
      state_.planned[move.process] = -1;
      state_.taken.push_back(move);
    }
  }

  // Adds the edges that take a message on `channel` after `delay`: the first, or for a broadcast
  // one of each process.
  void AddReceivers(int channel, int sender, Ticks delay, bool committed_only,
                    std::vector<Move>& moves) const {
    for (int process = 0; process < Count(); ++process) {
      if (process == sender ||
          (committed_only && !network_.channels[channel].broadcast && !Committed(process)))
        continue;
      const Edge* found = nullptr;
      for (const Edge& edge : At(process).edges) {
        if (!edge.receives || edge.channel != channel ||
            Both(When(process, edge), {{delay, delay}}).empty())
          continue;
        if (found != nullptr) ThrowAmbiguous(process, *found, edge);
        found = &edge;
      }
      if (found != nullptr) moves.push_back({process, found});
      if (found != nullptr && !network_.channels[channel].broadcast) return;
    }
  }

  // Takes the inputs in order, and ignores one that no edge takes. While an automaton is committed,
  // an input that it does not take itself has to wait.
  void TakeInputs() {
    std::vector<Move> moves;
    for (auto input = state_.arrived.begin(); input != state_.arrived.end(); moves.clear()) {
      const bool committed = AnyCommitted();
      AddReceivers(*input, -1, 0, committed, moves);
      if (committed && std::none_of(moves.begin(), moves.end(),
                                    [&](const Move& move) { return Committed(move.process); })) {
        ++input;
      } else {
        Take(moves);
        state_.arrived.erase(input);
        input = state_.arrived.begin();
      }
    }
  }

  // The lifetime is the least delay to an output, and the invariants bound it.
  void Plan() {
    Ticks limit = kNever;
    const bool committed = AnyCommitted();
    for (int process = 0; process < Count(); ++process) {
      const Ticks patience = network_.Patience(At(process), state_.values);
      if (patience < limit) std::tie(limit, state_.locked) = std::pair(patience, process);
    }
    // Other automata's invariants hurry an edge only if nothing else would happen in time.
    ChooseNext(kNever, committed);
    if (state_.lifetime > limit) ChooseNext(limit, committed);
    if (state_.next.empty()) {
      // An input may still come at the very last moment.
      state_.lifetime = limit == kNever ? kNever : limit + 1;
    } else if (const Move sender = state_.next[0]; sender.edge->channel >= 0) {
      AddReceivers(sender.edge->channel, sender.process, state_.lifetime,
                   committed && !Committed(sender.process), state_.next);
    }
  }

  [[noreturn]] void ThrowTimeLock() const {
    std::vector<std::string> clocks;
    clocks.reserve(network_.clocks.size());
    for (int k = 0; k < std::ssize(network_.clocks); ++k) {
      clocks.push_back(network_.DescribeClock(
          k, state_.values.clocks[k] + std::max<Ticks>(state_.lifetime - 1, 0)));
    }
    throw std::domain_error(
        Cat("time lock: ", Describe(state_.locked), " cannot be kept, and no edge can be taken",
            clocks.empty() ? "" : ", at " + verge::internal::ListNames(clocks)));
  }

 private:
  void ChooseNext(Ticks limit, bool committed) {
    state_.next.clear();
    state_.lifetime = kNever;
    for (int process = 0; process < Count(); ++process) {
      const Edge* own = nullptr;
      for (const Edge& edge : At(process).edges) {
        const Ticks delay =
            edge.receives ? kNever : Choose(process, edge, Window(process, edge, limit, committed));
        if (delay != kNever && delay == state_.lifetime && own != nullptr)
          ThrowAmbiguous(process, *own, edge);
        if (delay >= state_.lifetime) continue;
        state_.lifetime = delay;
        state_.next = {{process, own = &edge}};
      }
    }
  }

  // When the guard holds, and the invariants on both ends of the edge allow it.
  Delays When(int process, const Edge& edge) const {
    Valuation after = state_.values;
    for (const Assignment& update : edge.updates) {
      // A clock that is set does not limit the delay. A received value is not known yet.
      if (update.to_clock) after.clocks[update.index] = -kLastTick / 2;
      if (!update.to_clock && edge.receives) return WhileHere(process, edge);
    }
    Delays here = WhileHere(process, edge);
    if (here.empty()) return {};
    for (const Assignment& update : edge.updates) {
      if (!update.to_clock) after.variables[update.index] = Evaluate(update.value, after.variables);
    }
    const Location& target = network_.processes[process].locations[edge.to];
    const Delays allowed = network_.When(target.invariant, after);
    if (allowed.empty()) return {};
    return allowed.back().second >= kLastTick / 4 ? here : Both(here, {{0, allowed.back().second}});
  }
  Delays WhileHere(int process, const Edge& edge) const {
    return Both(network_.When(edge.guard, state_.values),
                {{0, network_.Patience(At(process), state_.values)}});
  }

  int Count() const { return static_cast<int>(network_.processes.size()); }
  const Location& At(int process) const {
    return network_.processes[process].locations[state_.locations[process]];
  }
  bool Committed(int process) const { return At(process).urgency == Urgency::kCommitted; }

  bool AnyCommitted() const {
    for (int process = 0; process < Count(); ++process) {
      if (Committed(process)) return true;
    }
    return false;
  }

  std::string Describe(int process) const {
    return Cat(network_.processes[process].name, '.', At(process).name);
  }

  [[noreturn]] void ThrowAmbiguous(int process, const Edge& a, const Edge& b) const {
    throw std::domain_error(Cat("in ", Describe(process), ", the edges ", a.text, " and ", b.text,
                                " are both enabled"));
  }

  void Assign(const Assignment& update, const Move& move) {
    const double value = Evaluate(update.value, state_.values.variables);
    const Variable range = update.to_clock ? Variable{network_.clocks[update.index], 0, 0, 1e300}
                                           : network_.variables[update.index];
    if (!(value >= range.least && value <= range.most)) {
      throw std::domain_error(Cat("the edge ", move.edge->text, " of ",
                                  network_.processes[move.process].name, " sets ", range.name,
                                  " to ", value, ", outside its range"));
    }
    if (update.to_clock) {
      state_.values.clocks[update.index] = network_.ToTicks(value);
    } else {
      state_.values.variables[update.index] = value;
    }
  }

  // A sender on a plain channel waits for a receiver, if any automaton listens to that channel.
  Delays Window(int process, const Edge& edge, Ticks limit, bool committed) const {
    Delays own = Both(When(process, edge), {{0, limit}});
    const bool needs_committed = committed && !Committed(process);
    const Channel* channel = edge.channel >= 0 ? &network_.channels[edge.channel] : nullptr;
    if (!needs_committed && (channel == nullptr || channel->broadcast || !channel->received))
      return own;
    Delays joint;
    for (int other = 0; other < Count() && channel != nullptr; ++other) {
      if (other == process || (needs_committed && !Committed(other))) continue;
      for (const Edge& partner : At(other).edges) {
        if (!partner.receives || partner.channel != edge.channel) continue;
        for (const auto& interval : Both(own, When(other, partner))) joint.push_back(interval);
      }
    }
    std::sort(joint.begin(), joint.end());
    return joint;
  }

  Ticks Choose(int process, const Edge& edge, const Delays& window) {
    if (window.empty()) return kNever;
    const bool urgent = edge.channel >= 0 && network_.channels[edge.channel].urgent;
    if (urgent || policy_ == Policy::kRefuse || policy_ == Policy::kEarliest)
      return window[0].first;
    Ticks last = 0;
    for (const auto& interval : window) last = std::max(last, interval.second);
    if (policy_ == Policy::kLatest) return last;
    // A draw stands for as long as it stays possible, whatever the other automata do.
    Ticks& planned = state_.planned[process];
    if (planned >= 0 && !Both(window, {{planned, planned}}).empty()) return planned;
    if (planned >= 0 && planned < window[0].first) return kNever;
    if (last == kNever)
      throw std::domain_error(Cat("the edge ", edge.text,
                                  " has no latest time to draw below; give ", Describe(process),
                                  " an invariant"));
    const auto drawn =
        window[0].first + static_cast<Ticks>(state_.random.Below(last - window[0].first + 1));
    return planned = Both(window, {{drawn, kNever}})[0].first;
  }

  const Network& network_;
  Policy policy_;
  MachineState& state_;
};

MachineState InitialState(const Network& network, const Choices& choices) {
  MachineState state;
  for (const Process& process : network.processes) state.locations.push_back(process.initial);
  for (const Variable& variable : network.variables)
    state.values.variables.push_back(variable.initial);
  state.values.clocks.resize(network.clocks.size());
  state.planned.assign(network.processes.size(), -1);
  state.random = verge::internal::SplitMix64(choices.seed);
  try {
    Stepper(network, choices.policy, state).Plan();
  } catch (const std::domain_error& error) {
    throw InputError(Cat("at the start, ", error.what()));
  }
  return state;
}

}  // namespace

Machine::Machine(const std::shared_ptr<const Network>& network, const Choices& choices)
    : Atomic(InitialState(*network, choices)),
      network_(network),
      policy_(choices.policy),
      outputs_(network->channels.size()) {
  while (inputs_.size() < outputs_.size()) inputs_.emplace_back(this);
}

int Machine::Find(std::string_view channel, bool sent) const {
  std::vector<std::string> known;
  for (int k = 0; k < std::ssize(network_->channels); ++k) {
    if (network_->channels[k].sent == sent &&
        known.emplace_back(network_->channels[k].name) == channel)
      return k;
  }
  throw InputError(Cat("unknown ", sent ? "output" : "input", " channel '", channel, "'; ",
                       verge::internal::SuggestNames(channel, known)));
}

void Machine::OnEntry(std::function<void(const std::string&, const std::string&)> observer) {
  OnState(
      [this, observer = std::move(observer), started = false](const MachineState& state) mutable {
        const auto tell = [&](int process, int location) {
          observer(network_->processes[process].name,
                   network_->processes[process].locations[location].name);
        };
        for (int process = 0; !started && process < std::ssize(state.locations); ++process)
          tell(process, state.locations[process]);
        started = true;
        for (const Move& move : state.taken) tell(move.process, move.edge->to);
      });
}

void Machine::Output(const MachineState& state, devs::Outbox& outbox) const {
  if (!state.next.empty() && state.next[0].edge->channel >= 0)
    outbox.Send(outputs_[state.next[0].edge->channel], true);
}

MachineState Machine::Internal(MachineState state) const {
  Stepper stepper(*network_, policy_, state);
  if (state.lifetime == kNever) return state;
  if (state.next.empty()) stepper.ThrowTimeLock();
  state.taken.clear();
  stepper.Wait(state.lifetime);
  stepper.Take(state.next);
  stepper.TakeInputs();
  stepper.Plan();
  return state;
}

void Machine::Receive(MachineState& state) const {
  for (int channel = 0; channel < std::ssize(inputs_); ++channel)
    state.arrived.insert(state.arrived.end(), inputs_[channel].size(), channel);
  Stepper stepper(*network_, policy_, state);
  stepper.TakeInputs();
  stepper.Plan();
}

MachineState Machine::External(MachineState state, Ticks elapsed) const {
  state.taken.clear();
  Stepper(*network_, policy_, state).Wait(elapsed);
  Receive(state);
  return state;
}

MachineState Machine::Confluent(MachineState state, Ticks /*elapsed*/) const {
  state = Internal(std::move(state));
  Receive(state);
  return state;
}

void Machine::Observe(const MachineState& state) {
  for (const auto& observer : observers_) observer(state);
}

}  // namespace verge::automata::internal
