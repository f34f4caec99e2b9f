// A circuit as a part of a simulator. It switches by itself at any time, and meets the kernel only
// on ticks: for inputs, detectors, probes and measures.
#pragma once

#include <exception>
#include <optional>
#include <vector>

#include "verge/kernel/scope.h"
#include "verge/mocs/circuit/exact/stepper.h"
#include "verge/mocs/circuit/fit_check.h"
#include "verge/mocs/circuit/probes.h"
#include "verge/mocs/circuit/remarks.h"
#include "verge/mocs/circuit/step_log.h"

namespace verge::circuit::internal {

class CircuitPart final : public verge::internal::ContinuousPart {
 public:
  CircuitPart(verge::internal::Synchronizer& synchronizer, const Description& description);

  // Adds the probes and the measures.
  void Expose(Scope& scope);

 private:
  void Initialize() override;
  bool Rewind(Ticks now) override;
  bool React() override;
  void Resume() override;
  int Advance(Ticks horizon, int budget) override;
  int Release(Ticks now) override;
  double ValueAt(int index, Ticks time, bool after) override;
  double ValueOnArrival(int index, Ticks time) override;
  Ticks CornerAfter(Ticks after) const override;
  void AddStats(Stats& stats) override;

  void ReadInputs();
  // False once the steps reach the event.
  bool TakeStep();
  void ReachLastStep();
  // The exception being handled, as the model's fault.
  std::exception_ptr Unsolvable(double seconds) const;
  void TrimCache();

  double Read(int index, Ticks time, Probes::Side side);
  double MeasureValue(std::size_t index);
  void NoteSteps(std::size_t end);

  Measures measures_;
  Network network_;
  Stepper stepper_;
  TickClock clock_;
  Remarks remarks_;
  std::optional<StepLog> log_;
  std::optional<Probes> probes_;
  std::optional<FitCheck> fit_check_;
  bool from_operating_point_;
  std::string origin_;
  std::vector<int> detectors_;

  // What led up to the last instant at which the scheduler stepped in. Each of its microsteps
  // starts from here again, so only the inputs' final values count.
  Ticks instant_ = 0;
  Arrival arrival_;
  std::exception_ptr unsettled_;

  Ticks event_ = kNever;      // the next tick on which the scheduler has to step in
  Time grid_point_;           // the same, on a grid
  std::vector<int> changed_;  // the detectors that have changed on the way there
  bool pulse_lost_ = false;   // one of them has changed back
  std::int64_t steps_taken_ = 0;
  struct {
    Ticks time = kNever;
    std::vector<double> values;
  } results_;
};

}  // namespace verge::circuit::internal
