// A region's guards: which side each is on, which of them fire, and when that has gone wrong.
//
// A guard is on one of two sides. Leaving one of them fires it and leaving the other arms it; a
// Crosses fires both ways. Between instants the search finds these changes, and at an instant only
// a jump of the guard's value makes one. Beside its side, a guard is in one of three phases:
//
//   from       to         when
//   (start)    undecided  it is a Crosses, at exactly zero
//   undecided  settled    it is no longer zero; it takes that side, and does not fire
//   settled    settled    it crosses its root clearly, or jumps over it: the side changes
//   settled    held       it crosses its root, but the solver's error could account for that
//   held       settled    it gets clear of the root on either side, or jumps; if it is then on the
//                         other side, the side changes
//
// A crossing is clear if the guard gets beyond the error within the same step, or was beyond it
// shortly before. A guard is never held if its handlers bounce or kick the state, or its events
// come ever closer: those are real however small they are, and to delay one would add energy. A
// corner is held only if it has just changed sides, and only for a few times as long, so that a
// flicker dies out in a few rounds and a real passage is never lost.
//
// While a guard is on the side that it has fired into, it may also be watched:
//
//   watch       from                                  until it leaves that side, or
//   on its root the start, if it is exactly zero      it moves on inwards: a note
//   rebounding  handlers that reverse its approach    it is deeper than it was: Zeno behaviour
//   stopped     handlers that stop its approach       it sinks in all the same: Zeno behaviour
//   resting     stopped, if it stays for a while      it goes on all the same: a note
//
// An instant that finds it at rest ends the last two. If it was stopped by a change of mode alone,
// or fired by a jump, it may be meant to go on, and there is only the note.
//
// guard_set.cc has what happens at instants, and guard_walk.cc the running ahead.
#pragma once

#include <array>
#include <exception>
#include <functional>
#include <string>
#include <vector>

#include "verge/kernel/contact.h"
#include "verge/kernel/firing_history.h"
#include "verge/kernel/guard_search.h"
#include "verge/kernel/rounding_watch.h"
#include "verge/kernel/undo_log.h"
#include "verge/solvers/step_control.h"

namespace verge::internal {

class GuardSet {
 public:
  using Handler = std::function<void(Values x, bool rising)>;

  // What the guards need of their region.
  class Host {
   public:
    virtual const std::string& region_name() const = 0;
    // x' at (t, x), or nothing if it has no value there. With `ahead`, a DAE has none either.
    virtual ConstValues SlopeAt(double t, ConstValues x, bool ahead) = 0;
    virtual void Remark(const std::string& text) = 0;
    // From any thread: DeliverRemarks will have something to say.
    virtual void ExpectRemark() = 0;

   protected:
    ~Host() = default;
  };
  struct Setting {
    Host& host;
    const Timebase& timebase;
    RoundingWatch& rounding;
    const Tolerances& tolerances;
    double tolerance_share;  // the solver's
    std::size_t size;
  };

  void Add(std::string name, Guard guard, Handler handler);
  // Throws InputError.
  void Check(const std::string& region, std::size_t size) const;
  // Raises each variable's size to that of the levels that thresholds set for it.
  void RaiseToLevels(Values sizes) const;
  void Prepare(const Setting& setting);
  std::string NameOf(std::size_t index) const { return NameOf(entries_[index]); }
  std::int64_t firings() const { return firings_; }

  // --- At an instant, on the scheduler's thread.

  // Takes each guard's side from x, and fires none.
  void SetSides(Ticks now, ConstValues x);
  // Keeps what the search found up to `now`, and forgets the rest.
  void RewindToRestart(Ticks now);
  // As far as that goes on any thread.
  void UndoAfter(Ticks now);
  // As RewindToRestart, for a region that comes to `now` in `segment`, with the state x. Unless the
  // segment was `searched`, any change counts as a jump.
  void Arrive(Ticks now, const Segment& segment, ConstValues x, bool searched);
  // Brings the sides in line with the jumps since. True if a guard is waiting to fire.
  bool Compare(Ticks now, ConstValues x);
  // A DAE's state is to be corrected within its tolerance, which is no jump. False if it must not
  // be, since the outputs would then miss the root that has just fired.
  bool Correct(Ticks now, ConstValues before, ConstValues after);
  bool pending() const { return pending_; }
  // Measures the approach of those that wait to fire.
  void PrepareToFire(Ticks now, ConstValues x);
  // Runs their handlers, in the order they were added. Throws on Zeno behaviour or sliding.
  void Fire(Ticks now, Values x);
  // For the message about a zero-delay loop.
  std::string DescribeLoop(Ticks now) const;
  // The instant is over, and the region goes on from x, with x' = slope.
  void Resume(Ticks now, ConstValues x, ConstValues slope);

  // The scheduler has come to `now`.
  void Release(Ticks now) {
    tracks_.Release(now);
    if (next_remark_ <= now) DeliverRemarks(now);
  }
  bool has_remark() const { return next_remark_ != kNever; }
  // Appends the functions' values: at a point, or as they were at the last instant.
  void AppendValues(double t, ConstValues x, std::vector<double>& values);
  void AppendValues(std::vector<double>& values) const;

  // --- Running ahead, on any thread.

  struct Finding {
    Ticks tick;                  // the segment stands up to here
    bool fires = false;          // a guard fires there
    std::exception_ptr failure;  // or the tick after it cannot be reached
  };
  // Whether no guard can change sides in the segment. This is the whole cost of most steps.
  bool Quiet(const Segment& segment) {
    search_.Focus(segment);
    if (attention_ || (has_functions_ && NeedsSurvey(segment))) return false;
    try {
      for (const Entry& entry : entries_) {
        if (!search_.FarFromRoot(entry.guard, entry.track.side)) return false;
      }
    } catch (...) {
      return false;
    }
    return true;
  }
  // Searches the ticks after `low`.
  Finding Search(const Segment& segment, Ticks low);
  double span() const { return span_; }
  // Whether a guard would fire, if x were the state at `tick`.
  bool WouldFire(Ticks tick, ConstValues x);
  // The solver cannot get from x, with x' = slope, to `tick`. If a guard is within the tolerances
  // or a tick's travel, this moves x there, and has it fire on that tick.
  bool FireAtEdge(Ticks tick, Values x, ConstValues slope);

 private:
  enum class Phase : std::uint8_t { kSettled, kUndecided, kHeld };
  enum class Watch : std::uint8_t { kNone, kOnRoot, kStopped, kResting, kRebounding };
  enum class Remark : std::uint8_t { kNone, kTrueAtStart, kWithinError, kGoesOn };

  // What running ahead may change. It is the state at the frontier, until a rewind.
  struct Track {
    Side side;
    Ticks since = 0;  // when it came to that side
    Ticks held_since = 0;
    Phase phase = Phase::kSettled;
    Watch watch = Watch::kNone;
  };
  // The latest firing.
  struct Firing {
    Ticks armed_at = 0;
    double sign = 0;  // of the side that it fired into
    double value = 0;
    Rate approach;
    bool by_jump = false;
    bool unresolved = false;  // see FiringHistory
  };
  struct Entry {
    Entry(std::string name, Guard guard, Handler handler)
        : guard(std::move(guard)), name(std::move(name)), handler(std::move(handler)) {}
    Contact& contact() { return contacts[firing.sign > 0 ? 1 : 0]; }
    bool never_held() const {
      return kicks || contacts[0].reverses() || contacts[1].reverses() ||
             (history.shrinking() && !guard.corner_);
    }
    bool plain() const { return track.phase == Phase::kSettled && track.watch == Watch::kNone; }

    Guard guard;
    Track track;
    Ticks fires_at = kNever;  // as the search has found
    bool ends_unresolved = false;
    bool pending = false;
    bool by_sign = false;  // its values say nothing of its rate, as those of a predicate or of x^3
    bool impact = false;   // its handlers changed the state, and not only a mode
    bool kicks = false;    // and with it the guard's rate, leaving it at its root
    double rounding = 0;   // of its own terms
    double value = 0;      // at the last instant
    // Room for Correct to work in.
    double uncorrected = 0;
    double rest_depth = 0;  // how far past its root it was left, while it is watched
    double move = 0;        // for its rates
    Firing firing;
    std::array<Contact, 2> contacts;  // by direction
    FiringHistory history;
    Ticks remark_at = kNever;
    Remark remark = Remark::kNone;
    int remarks_made = 0;  // a bit for each kind
    std::string name;
    Handler handler;
  };
  // Where the walk through a segment ends, unless an earlier end is found.
  struct Stop {
    Ticks tick;
    bool fires = false;
    Entry* sunk = nullptr;
  };

  // An event's time may be uncertain by this share of the time since the guard's last change, and
  // still count as resolved. A decay towards the root, which never crosses it, takes about 20 time
  // constants to come within the tolerance, and is then uncertain by one of them.
  static constexpr double kResolvedShare = 1.0 / 200;
  // A step's error is only estimated, in a norm over the variables. On stiff decays dopri5 strays
  // by a sixth of this many tolerances, times the root of the number of variables.
  static constexpr double kNoiseInTolerances = 8;
  // Beyond that noise in all but large regions, so a state that is so deep is no longer at its
  // root.
  static constexpr double kSunkInTolerances = 32;

  std::string NameOf(const Entry& entry) const;
  static Side SideFor(const Entry& entry, double sign, double value);
  static bool FiresOnLeaving(const Entry& entry);
  double ValueAt(const Entry& entry, const GuardPoints& point) const;
  double FunctionAt(const Entry& entry, const GuardPoints& point) const;
  void Turn(Entry& entry, Ticks now, bool by_jump);
  void FollowJump(Entry& entry, Ticks now, double before);
  void EndWatchesAtRest(Ticks now, ConstValues x);
  void RearmBetweenHandlers(Entry& entry, Ticks now, ConstValues x);
  Rate RateOf(const Entry& entry, Side side, double t, ConstValues x, ConstValues slope) {
    if (!entry.guard.function_) return {side.Distance(slope[entry.guard.variable_])};
    return entry.by_sign ? search_.gauge().RateBySign(entry.guard, side, t, x, slope, entry.move)
                         : search_.gauge().RateOf(entry.guard, side, t, x, slope, entry.move);
  }
  void MeasureApproach(Entry& entry, Ticks now, ConstValues x, ConstValues slope);
  void RecordFiring(Entry& entry, Ticks now) const;
  void JudgeContact(Entry& entry, Ticks now, ConstValues x, ConstValues slope);
  void CheckLateness(const Entry& entry, Ticks now, bool act) const;
  std::string ZenoDetail(const Entry& entry) const;
  static std::string_view BothWaysHint(const Entry& entry);
  void DeliverRemarks(Ticks now);
  void UpdateAttention() {
    attention_ = false;
    for (const Entry& entry : entries_) attention_ = attention_ || !entry.plain();
  }
  // These fill blur_: with so many tolerances, and with what the solver's error may be.
  ConstValues BlurOf(double tolerances, ConstValues x);
  ConstValues NoiseIn(const Segment& segment, bool held);
  double OwnNoise(const Segment& segment, std::size_t variable) const;

  bool NeedsSurvey(const Segment& segment) const {
    return segment.length > span_ ||
           segment.length > static_cast<double>(segment.base) * GuardSearch::kLongestUnsurveyed;
  }
  Stop Walk(Ticks low, Ticks high);
  Finding Conclude(const Stop& stop, Ticks low) const;
  Finding WalkUpToFailure(Ticks low);
  double FirstGap(Ticks low);
  void Survey(Ticks low, Stop& stop);
  void SurveyPiece(Entry& entry, Stop& stop);
  void Follow(Entry& entry, Ticks low, Ticks high, Stop& stop);
  Ticks Decide(Entry& entry, Ticks low, Ticks high);
  Ticks FindRebound(const Entry& entry, Ticks high);
  Ticks FindClearChange(Entry& entry, Ticks low, Ticks high);
  bool IsResolved(const Entry& entry, Ticks change);
  bool IsClearAt(const Entry& entry, Side side, Ticks tick);
  Ticks FollowHeld(Entry& entry, Ticks low, Ticks high);
  Ticks NoteLingering(Entry& entry, Ticks tick);
  bool WouldFire(const Entry& entry, double t, ConstValues x);
  bool IsLostInRounding(const Entry& entry, Ticks firing);
  bool KeepWatch(Entry& entry, Ticks low, Ticks tick, Stop& stop);
  bool HasSunk(Entry& entry, Ticks tick);
  void PlanRemark(Entry& entry, Remark remark, Ticks tick);
  bool MoveToEdge(const Entry& entry, double t, Values x, ConstValues slope);

  std::vector<Entry> entries_;
  GuardSearch search_;
  bool attention_ = false;  // some guard may not be plain
  bool has_functions_ = false;
  bool pending_ = false;
  // Functions that vary faster than the state are sampled at least four times in so many ticks.
  double span_ = INFINITY;
  double kept_span_ = INFINITY;  // at the restart
  UndoLog<Track> tracks_;
  Host* host_ = nullptr;
  const Timebase* timebase_ = nullptr;
  RoundingWatch* rounding_ = nullptr;
  const Tolerances* tolerances_ = nullptr;
  double noise_in_tolerances_ = 0;
  Ticks start_ = 0, restart_ = 0, last_firing_ = -1, next_remark_ = kNever;
  double last_step_seconds_ = 0;
  double rhythm_ = 0;               // in ticks: the longest that a recent firing has been armed
  const Entry* current_ = nullptr;  // in the walk, to be blamed for an exception
  std::vector<double> storage_;
  Values blur_, inherited_noise_;
  Values point_;  // room to work in; at an instant, the state before the guards' handlers
  std::int64_t firings_ = 0;
};

}  // namespace verge::internal
