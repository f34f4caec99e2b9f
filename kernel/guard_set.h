// A region's guards: which side each is on, which of them fire, and when that has gone wrong.
#pragma once

#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "verge/kernel/firing_history.h"
#include "verge/kernel/guard_search.h"

namespace verge::internal {

class GuardSet {
 public:
  using Handler = std::function<void(Values x, bool rising)>;

  void Add(std::string name, Guard guard, Handler handler);
  void Prepare(const std::string& region, std::size_t size, const Timebase& timebase, double noise);
  std::int64_t firings() const { return firings_; }

  // --- At an instant, on the scheduler's thread.

  // Takes each guard's side from x, and fires none.
  void SetSides(Ticks now, ConstValues x);
  // Keeps what the search found up to `now`, and forgets the rest.
  void Rewind(Ticks now, double span);
  void RewindToRestart(Ticks now) { Rewind(now, kept_span_); }
  // Brings the sides in line with x. True if a guard is waiting to fire.
  bool Compare(Ticks now, ConstValues x);
  // x is the state on the tick itself, a hair before the search saw a guard armed there.
  void TolerateArming(Ticks now, ConstValues x);
  // A DAE's state was corrected within its tolerance. That must not undo a root just found.
  void Tolerate(Ticks now, ConstValues before, ConstValues after);
  // Runs the handlers of those, in the order they were added. Throws on Zeno behaviour or sliding.
  void Fire(Ticks now, Values x);
  // The instant is over, and x is what the region goes on from.
  void Resume(Ticks now, ConstValues x);

  // --- Running ahead, on any thread.

  struct Finding {
    Ticks tick;                  // the segment stands up to here
    bool fires = false;          // a guard fires there
    std::exception_ptr failure;  // or the tick after it cannot be reached
  };
  // Whether no guard can change sides in the segment. This is the whole cost of most steps.
  bool Quiet(const Segment& segment) {
    search_.Focus(segment);
    if (attention_ || segment.length > span_) return false;
    try {
      for (const Entry& entry : entries_) {
        if (!search_.FarFromRoot(entry.guard, entry.ahead)) return false;
      }
    } catch (...) {
      return false;
    }
    return true;
  }
  // Searches the ticks after `low`. `slope` gives x' at the restart.
  Finding Search(const Segment& segment, Ticks low, const std::function<ConstValues()>& slope);
  double span() const { return span_; }

 private:
  struct Entry {
    Entry(std::string name, Guard guard, Handler handler)
        : guard(std::move(guard)), name(std::move(name)), handler(std::move(handler)) {}

    Guard guard;
    Side ahead;                 // at the frontier
    Side side;                  // at the restart
    Ticks flipped_at = kNever;  // when `side` became `ahead`, which fires nothing
    bool undecided = false;     // it has been zero from the start
    bool pending = false;
    bool lingering = false;  // it fired at the restart, and has not got clear of its root since
    double fired_value = 0;
    double restart_value = 0;
    Ticks unresolved_at = kNever;  // see FiringHistory
    Ticks armed_at = -1;
    FiringHistory history;
    std::string name;
    Handler handler;
  };

  static Side SideFor(const Entry& entry, double sign, double value);
  static bool FiresOnLeaving(const Entry& entry, Side side);
  static bool IsSnapped(const Entry& entry, Ticks now, double value);
  void Slacken(Entry& entry, Ticks now, ConstValues x);
  double Value(const Entry& entry, Ticks now, ConstValues x) const;
  void RecordFiring(Entry& entry, Ticks now) const;

  Finding SearchUpTo(const Segment& segment, Ticks low, Ticks high);
  Ticks FirstFiring(Entry& entry, Ticks low, Ticks high, Ticks piece);
  bool Unresolved(const Entry& entry, Ticks firing);
  Ticks Decide(Entry& entry, Ticks low, Ticks high);
  Finding SearchBeforeFailure(const Segment& segment, Ticks low);
  bool LostRebound(Entry& entry, Ticks high, const std::function<ConstValues()>& slope);
  void UpdateAttention();

  std::vector<Entry> entries_;
  GuardSearch search_;
  const std::string* region_ = nullptr;
  const Timebase* timebase_ = nullptr;
  bool attention_ = false;  // some guard is undecided or lingering
  double span_ = INFINITY;  // guards that vary faster than the state are searched in such pieces
  double kept_span_ = INFINITY;  // at the restart
  Ticks restart_ = 0;
  ConstValues restart_state_;
  std::vector<double> tangent_;
  std::int64_t firings_ = 0;
};

}  // namespace verge::internal
