// Runs a circuit: exactly between switchings, and through its own switchings without the scheduler.
#pragma once

#include <exception>
#include <set>
#include <vector>

#include "verge/kernel/scope.h"
#include "verge/mocs/circuit/commutation.h"
#include "verge/mocs/circuit/measures.h"
#include "verge/mocs/circuit/timetable.h"

namespace verge::circuit::internal {

class Engine final : public verge::internal::ContinuousPart {
 public:
  Engine(verge::internal::Synchronizer& synchronizer, const Description& description);

  // Adds the probes and the measures.
  void Expose(Scope& scope);

 private:
  static constexpr std::size_t kBuildsBetweenLooks = 8;

  // A stride in the ring. The last one has only its start.
  struct Entry {
    Ticks start;
    Ticks span;
    double shortfall;  // the share of its last tick that is past a root, and is left out
    double age;
    Topology* topology;
    Topology* crossed;  // at its end, with the valves moved whose guards ended it; else null
    int level, highest_level;
    bool corner;  // something switched at its start
    int strikes;  // rises while valves switch on every tick
    int doubts;   // rises with alarms that lead nowhere
    Loss loss;
    std::int64_t strides, crossings;  // before it
    double* z;  // at the start; then the state at the end; then the measures' impulses
  };

  void Initialize() override;
  bool Rewind(Ticks now) override;
  bool React() override;
  void Resume() override;
  int Advance(Ticks horizon, int budget) override;
  int Release(Ticks now) override;
  double ValueAt(int index, Ticks time, bool after) override;
  Ticks CornerAfter(Ticks after) const override;
  void AddStats(Stats& stats) override;

  Entry& entry(std::size_t index) { return entries_[index & (entries_.size() - 1)]; }
  const Entry& entry(std::size_t index) const { return entries_[index & (entries_.size() - 1)]; }
  // The last entry that starts before `time`, or else the first.
  std::size_t EntryBefore(Ticks time) const;
  double* EndState(const Entry& entry) const { return entry.z + size_; }
  double* Impulses(const Entry& entry) const { return entry.z + 2 * size_; }
  Stride StrideOf(const Entry& entry, Ticks end) const;

  void FindOperatingPoint(Positions& positions);
  void TakeStride();
  // Shortens `span` to the first tick on which a guard may be negative. False if there is none.
  bool FindCrossing(const Entry& entry, Ticks& span);
  void StopAtRoot(Entry& entry, Ticks span);
  void Cross(Entry& entry, Entry& next);
  void Settle(Entry& next, Topology& from, Topology* before);
  // The exception being handled, as the model's fault at `time`.
  std::exception_ptr Unsolvable(Ticks time) const;
  void Commit(const Entry& entry, Ticks end);
  void NoteLoss(const Entry& entry);
  void TrimCache();
  double MeasureValue(std::size_t index);

  Network network_;
  std::ptrdiff_t size_;
  TopologyCache cache_;
  Commutation commutation_;
  Timetable timetable_;
  Measures measures_;
  bool from_operating_point_;
  std::string origin_;
  std::size_t cache_limit_;
  std::size_t built_at_last_look_ = 0;
  std::vector<int> detectors_;

  std::vector<Entry> entries_;
  std::unique_ptr<double[]> storage_;
  std::size_t first_ = 0, last_ = 0;
  Entry* settling_ = nullptr;

  // What led up to the last instant at which the scheduler stepped in. Each of its microsteps
  // starts from here again, so only the inputs' final values count.
  Ticks instant_ = 0;
  std::vector<double> z_before_;
  Topology* before_ = nullptr;
  Positions positions_before_;
  std::exception_ptr unsettled_;

  std::vector<double> coefficients_, floors_, scratch_;
  std::vector<int> moved_;
  Positions positions_;
  std::int64_t strides_taken_ = 0;
  std::set<std::array<int, 2>> noted_;

  struct {
    Ticks time = kNever;
    bool after = false;
    Topology* topology = nullptr;
    std::vector<double> z;
  } sample_;
};

}  // namespace verge::circuit::internal
