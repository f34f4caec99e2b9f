// A continuous model that the scheduler knows natively.
#pragma once

#include <algorithm>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "verge/kernel/continuous_part.h"
#include "verge/kernel/guard.h"
#include "verge/kernel/signal.h"
#include "verge/solvers/dopri5.h"

namespace verge {

namespace internal {
struct Access;
class GuardSet;
struct Segment;

class RegionEquations : public Equations {
 public:
  // The user's function as it is, which leaves alone the values that it does not write.
  virtual void Overwrite(double t, ConstValues x, Values values) const = 0;
};

template <class Function>
concept DerivativesCallable =
    requires(Function f, double t, ConstValues x, Values dx) { f(t, x, dx); };
}  // namespace internal

struct Variable {
  std::string name;
  double initial = 0;
  std::string unit = {};
  // In a DAE: its derivative does not occur, and `initial` is only a guess.
  bool algebraic = false;
  // Its usual size, which the absolute tolerance is multiplied by. With 0 it is taken as 1, or as
  // its start value or a threshold's level if those are far smaller.
  double nominal = 0;
};

// A region's own copy of a signal, which its derivatives and guards may read. Capture it by value.
template <class T>
class Input {
 public:
  explicit Input(const T& latched) : latched_(&latched) {}
  const T& operator*() const { return *latched_; }
  const T* operator->() const { return latched_; }

 private:
  const T* latched_;
};

class Region;

// A time event of a region. No step crosses it.
class Alarm {
 public:
  Alarm(Region& region, std::function<void(Values)> handler)
      : region_(region), handler_(std::move(handler)) {}

  // Moves it to `time`, counted from the start; kForever turns it off.
  Alarm& Set(Duration time);
  // After each firing it is set `period` later.
  Alarm& Repeat(Duration period);

 private:
  friend class Region;
  Region& region_;
  std::function<void(Values)> handler_;
  Ticks time_ = kNever;
  Ticks period_ = 0;
};

// Derivatives and guards may run on any thread, ahead of the scheduler's time. They must read only
// their arguments, Inputs, and data that nothing but this region's handlers change. Handlers run on
// the scheduler's thread, and may change x and write signals. A region is described before it runs.
class Region : public internal::ContinuousPart {
 public:
  Region(internal::Synchronizer& synchronizer, std::vector<Variable> variables);
  ~Region() override;

  // The region restarts whenever the signal changes.
  template <class T>
  Input<T> AddInput(Signal<T>& signal) {
    auto value = std::make_shared<T>(signal.value());
    AddLatch(signal, [value, &signal] { *value = signal.value(); });
    return Input<T>(*value);
  }

  // Calls handler(x), or handler(x, rising), when the guard fires. The name is for messages.
  template <class Handler>
  Region& When(std::string name, Guard guard, Handler handler) {
    if constexpr (std::is_invocable_v<Handler&, Values, bool>) {
      return AddGuard(std::move(name), std::move(guard), std::move(handler));
    } else {
      constexpr bool kTakesState = requires(Values x) { handler(x); };
      static_assert(kTakesState, "a handler takes the state: [](verge::Values x) { ... }");
      return AddGuard(std::move(name), std::move(guard),
                      [handler = std::move(handler)](Values x, bool) mutable {
                        if constexpr (kTakesState) handler(x);
                      });
    }
  }
  template <class Handler>
  Region& When(Guard guard, Handler handler) {
    return When("", std::move(guard), std::move(handler));
  }
  // Calls handler(x) when the event happens, after the Inputs have taken their new values.
  Region& On(Event& event, std::function<void(Values)> handler);
  // Calls handler(x) at `time`, counted from the start.
  Alarm& At(Duration time, std::function<void(Values)> handler);
  // Called at the start, and after the handlers of each microstep in which the region is active.
  // Several are called in the order they were added.
  Region& AddOutputs(std::function<void(ConstValues)> outputs);

  // Promises derivatives of the form A x + b, where A and b change only at restarts. The solver
  // checks the promise, and can then propagate exactly.
  Region& DeclareLinear();
  // The Jacobian's possible non-zeros, which make implicit solvers sparse.
  Region& SetPattern(std::vector<JacobianEntry> pattern);
  Region& SetJacobian(Jacobian jacobian);
  // These replace the simulator's options for this region.
  Region& SetSolver(SolverFactory solver);
  Region& SetAccuracy(Accuracy accuracy);
  // Limits the steps, and leaves the tolerances as they are.
  Region& SetMaxStep(Duration step);

  const std::vector<Variable>& variables() const { return variables_; }
  // A variable at the scheduler's time. Reading it disturbs nothing.
  double value(int variable);

 protected:
  const Structure& structure() const { return structure_; }
  void SetEquations(std::unique_ptr<internal::RegionEquations> equations, bool implicit);

 private:
  friend class Alarm;
  friend struct internal::Access;
  struct Reaction;
  struct Running;

  void RequireUnstarted() const;
  int AddReading(std::function<double(double, ConstValues)> reading);
  void AddLatch(Event& change, std::function<void()> latch);
  Region& AddGuard(std::string name, Guard guard, std::function<void(Values, bool)> handler);

  void Initialize() override;
  bool Rewind(Ticks now) override;
  bool React() override;
  void Resume() override;
  int Advance(Ticks horizon, int budget) override;
  int Release(Ticks now) override;
  void Checkpoint(Ticks now) override;
  void PullBack(Ticks now, Ticks end) override;
  double ValueAt(int index, Ticks time, bool after) override;
  void Audit(Ticks now, Occasion occasion) override;
  void AddStats(Stats& stats) override;
  std::string DescribeLoop() const override;

  bool is_dae() const { return structure_.form == Structure::Form::kImplicit; }
  void CheckDescription() const;
  void RunReactions();
  void RunAlarms(Ticks now);
  void FindNextAlarm();
  void MakeConsistent();
  void TakeStep(Ticks limit, Ticks searched);
  void SearchGuards(internal::Segment& segment, Ticks searched);
  void LookWithinTick(int count, ConstValues x);
  double FindLastState();
  bool FireAtEdge(Values x);
  bool Recover(const std::exception_ptr& failure);
  bool CheckProgress(bool thoroughly);
  std::string NameFastest() const;
  [[noreturn]] void ThrowStall(std::size_t variable, double step) const;
  void ObserveScales(Ticks now);
  void CheckWitness();
  void NoteUnwritten(std::optional<std::size_t> variable);

  std::vector<Variable> variables_;
  Structure structure_;
  Accuracy accuracy_;
  SolverFactory solver_;
  std::unique_ptr<internal::RegionEquations> equations_;
  std::unique_ptr<Running> running_;
  std::unique_ptr<internal::GuardSet> guards_;
  std::vector<std::function<void()>> latches_;
  std::vector<std::unique_ptr<Reaction>> reactions_;
  std::vector<std::unique_ptr<Alarm>> alarms_;
  std::vector<std::function<void(ConstValues)>> outputs_;
  std::vector<std::function<double(double, ConstValues)>> readings_;
  std::vector<double> scratch_;
  std::vector<double> state_;  // at the last restart
  std::vector<double> slope_;  // a DAE's, there too
  Ticks state_time_ = 0;
  Ticks next_alarm_ = kNever;
  Ticks time_event_ = kNever;  // next_alarm_ as the run-ahead sees it
  bool guard_fires_ = false;   // at the frontier
  bool first_reaction_ = true;
  bool alarm_moved_ = false;
  bool audited_ = true;  // its equations may be evaluated again at a time that has passed
};

namespace internal {

// A derivative that is not written is zero. Where all are, the compiler drops the zeros.
template <std::size_t N, class Function>
struct ClearedFirst {
  [[gnu::always_inline]] void operator()(double t, ConstValues x, Values dx) const {
    std::fill_n(dx.begin(), N == std::dynamic_extent ? dx.size() : N, 0.0);
    function(t, x, dx);
  }
  mutable std::remove_const_t<Function> function;
};

template <std::size_t N, class Function>
class ExplicitEquations final : public RegionEquations {
 public:
  ExplicitEquations(const Structure& structure, Function function)
      : structure_(structure), function_{std::move(function)} {}

  const Structure& structure() const override { return structure_; }
  void Derivatives(double t, ConstValues x, Values dx) const override { function_(t, x, dx); }
  void Overwrite(double t, ConstValues x, Values dx) const override {
    function_.function(t, x, dx);
  }
  void Residual(double t, ConstValues x, ConstValues dx, Values residual) const override {
    function_(t, x, residual);
    for (std::size_t i = 0; i < dx.size(); ++i) residual[i] = dx[i] - residual[i];
  }
  std::unique_ptr<Solver> MakeDopri5(const Accuracy& accuracy) const override {
    constexpr std::size_t kSize = N <= 8 ? N : std::dynamic_extent;
    return std::make_unique<Dopri5<kSize, ClearedFirst<N, Function>>>(function_, structure_,
                                                                      accuracy);
  }

 private:
  const Structure& structure_;
  ClearedFirst<N, Function> function_;
};

using ResidualFunction = std::function<void(double, ConstValues, ConstValues, Values)>;
std::unique_ptr<RegionEquations> MakeImplicitEquations(const Structure& structure,
                                                       ResidualFunction residual);

}  // namespace internal

// A region whose number of variables the compiler knows, unless N is std::dynamic_extent.
template <std::size_t N = std::dynamic_extent>
class SizedRegion final : public Region {
 public:
  using Region::Region;

  // f(t, x, dx) writes every derivative into dx.
  template <class Function>
  SizedRegion& SetDerivatives(Function f) {
    static_assert(internal::DerivativesCallable<Function>,
                  "derivatives take the time, the state and the result: [](double t, auto x, auto "
                  "dx) { dx[0] = ...; }");
    if constexpr (internal::DerivativesCallable<Function>)
      SetEquations(
          std::make_unique<internal::ExplicitEquations<N, Function>>(structure(), std::move(f)),
          false);
    return *this;
  }
  // For an index-1 DAE: f(t, x, dx, residual) writes F(t, x, x'), which the solver keeps at zero.
  SizedRegion& SetResidual(internal::ResidualFunction f) {
    SetEquations(internal::MakeImplicitEquations(structure(), std::move(f)), true);
    return *this;
  }
};

}  // namespace verge
