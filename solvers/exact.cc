// Solves x' = A x + b in one of two ways. A Taylor series needs no preparation, but its steps are
// short and bound by stability. Tables of matrix exponentials have neither fault, but take some n^3
// operations for each A. So an A gets tables once its series steps have cost as much, or clearly
// will. Only kept steps are counted, and no choice depends on which tables are at hand.
#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <stdexcept>
#include <vector>

#include "verge/solvers/lookout.h"
#include "verge/solvers/methods.h"
#include "verge/solvers/series_step.h"
#include "verge/solvers/step_control.h"
#include "verge/solvers/tabled_step.h"

namespace verge {
namespace {

using internal::SeriesStep;
using internal::TabledStep;

// Where in a step the promise is checked. Steps and periods are often in simple ratios to each
// other, and none is to this.
constexpr double kCheckPoint = 2 - std::numbers::phi;

class ExactSolver final : public Solver {
 public:
  ExactSolver(const Equations& equations, const Accuracy& accuracy)
      : equations_(equations),
        tolerances_(equations.structure(), accuracy),
        size_(equations.structure().size),
        price_(kPriceOfSmallTables + 4 * static_cast<double>(size_ * size_)),
        series_(equations, tolerances_, LastTermFor(size_, accuracy), calls_),
        tabled_(equations, tolerances_, calls_),
        x_(size_),
        probe_(size_),
        response_(size_) {}

  std::string_view name() const override { return "exact"; }
  int degree() const override { return kMaxDegree; }
  double tolerance_share() const override { return series_.last_term() / Accuracy().relative; }
  std::int64_t derivative_calls() const override { return calls_; }

  void Remember(std::uint64_t memory) override { last_ = std::bit_cast<Memory>(memory); }

  void Start(double t, ConstValues x, double hint) override {
    if (last_.steps > 0) {
      if (last_.key != 0) Account(last_.key).steps += static_cast<float>(last_.steps - 1);
      usual_stretch_ = std::max(t - start_, std::isinf(usual_stretch_) ? 0 : 0.75 * usual_stretch_);
    }
    std::copy(x.begin(), x.end(), x_.begin());
    start_ = t;
    age_ = 0;
    guess_ = hint > 0 ? hint : 1;
    memory_ = {};
    // Where a single series step reaches the next restart, nothing is to be gained.
    uses_tables_ = last_.key != 0 && HasPaid(t);
    if (uses_tables_) tabled_.Start(t, x_);
  }

  Step Advance(double t, double limit, Values coefficients) override {
    if (!uses_tables_ && age_ > 0 && (tables_needed_ || HasPaid(t))) SwitchToTables();
    Step step = uses_tables_ ? Step() : TakeSeriesStep(t, limit, coefficients);
    if (uses_tables_) {
      step = tabled_.Take(age_, x_, coefficients);
      tabled_.RequireLinear(t + kCheckPoint * std::min(step.length, limit), x_);
      RequireSteady(t, std::min(step.length, limit));
      memory_.steps = std::max(memory_.steps, 1U);
    }
    age_ += step.length;
    step.memory = std::bit_cast<std::uint64_t>(memory_);
    return step;
  }

 private:
  // In series steps. Larger tables cost about n^3 where a step costs n.
  static constexpr double kPriceOfSmallTables = 4;
  // Up to here a step from the tables is no dearer than one of the series, and five times as long.
  static constexpr std::size_t kSmall = 16;

  // A small system's steps cost little beside all else, so they are as exact as the tables. A large
  // one's must be long to keep up with dopri5, and make a 300th of its default error.
  static double LastTermFor(std::size_t size, const Accuracy& accuracy) {
    return size <= kSmall ? 1e-12 : std::clamp(accuracy.relative / 10, 1e-12, 1e-9);
  }

  struct Memory {
    std::uint32_t key;    // stands for A; 0 until it is needed
    std::uint32_t steps;  // since the restart: the first, and those that tables would have saved
  };
  struct Spent {
    std::uint32_t key = 0;
    float steps = 0;
  };

  // Four times as many as the tables that are kept. A newcomer drives out what has its place.
  Spent& Account(std::uint32_t key) {
    accounts_.resize(4 * TabledStep::kMostModes);
    Spent& spent = accounts_[key % accounts_.size()];
    if (spent.key != key) spent = {key, 0};
    return spent;
  }

  bool HasPaid(double t) {
    if (memory_.key == 0) memory_.key = KeyOfMatrix(t);
    const Spent spent = accounts_.empty() ? Spent() : accounts_[memory_.key % accounts_.size()];
    return (spent.key == memory_.key ? spent.steps : 0.0) + memory_.steps >= price_;
  }

  // A hash of A times one vector.
  std::uint32_t KeyOfMatrix(double t) {
    for (std::size_t i = 0; i < size_; ++i)
      probe_[i] = SeriesStep::kDrowning * internal::Irregular(i);
    ++calls_;
    equations_.Derivatives(t, probe_, response_);
    std::uint64_t hash = 0;
    for (const double value : response_) {
      // A row of zeros leaves b, which is no part of A.
      const double row = std::abs(value) > 0x1p100 ? value : 0;
      hash ^= std::bit_cast<std::uint64_t>(row);
      for (int round = 0; round < 2; ++round) hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
    }
    return static_cast<std::uint32_t>(hash >> 33) + 1;
  }

  void SwitchToTables() {
    uses_tables_ = true;
    if (memory_.key == 0) memory_.key = KeyOfMatrix(start_);
    memory_.steps = static_cast<std::uint32_t>(std::min(price_ + 1, 1e9));
    tabled_.Start(start_, x_);
  }

  Step TakeSeriesStep(double t, double limit, Values coefficients) {
    // A polynomial flow could take any step, but keeps its precision only in modest ones.
    double longest = std::min({2 * (age_ + 1), tolerances_.accuracy().max_step, limit});
    // A shorter step needs fewer terms.
    if (age_ == 0 && usual_stretch_ > 0) longest = std::min(longest, 1.25 * usual_stretch_);
    const Step step = series_.Take(start_, x_, guess_, longest, coefficients);
    double offset = 0;
    bool agrees = step.length > 0;
    const double gap = std::min(GapFor(t, step.length, step.degree == kMaxDegree), step.length);
    for (double next = kCheckPoint * gap; agrees && next < step.length; next += gap) {
      offset = next;
      agrees = series_.Agrees(t + offset, offset / step.length, step, coefficients);
    }
    if (!agrees) {
      // The promise is false, or holds only where the solution goes. The matrix tells which.
      tabled_.ReadMatrix(start_);
      tabled_.RequireLinear(t + offset, step.length > 0 ? series_.point() : x_);
      SwitchToTables();
      return {};
    }
    std::fill(x_.begin(), x_.end(), 0);
    for (int k = step.degree; k >= 0; --k) {
      for (std::size_t i = 0; i < size_; ++i) x_[i] += coefficients[k * size_ + i];
    }
    if (!std::ranges::all_of(x_, [](double value) { return std::isfinite(value); }))
      throw std::domain_error("a state grows without bound");
    guess_ = step.hint;
    // A step that barely moves the state, though it could be no longer, is bound by stability.
    const double to_move =
        step.length < longest && step.degree == kMaxDegree ? series_.steps_to_move() : 0;
    if (age_ == 0 || size_ <= kSmall || to_move > 100) ++memory_.steps;
    // With nothing else to go by, a run is taken to last a second.
    const double ahead = std::min({usual_stretch_ + age_, std::max(t, 1.0), limit});
    tables_needed_ = std::min(to_move, ahead / step.length) > 4 * price_ + 256;
    return step;
  }

  // One check a step may be too few; see Lookout. Where the solution `curves`, that keeps the step
  // short, and one more is enough.
  static double GapFor(double t, double length, bool curves) {
    return std::max(t * internal::Lookout::kShareOfElapsed, length / (curves ? 2 : 8));
  }

  // The derivatives must not depend on the time.
  void RequireSteady(double t, double length) {
    const double gap = GapFor(t, length, false);
    if (gap >= length) return;
    ++calls_;
    equations_.Derivatives(t, x_, probe_);
    for (double offset = kCheckPoint * gap; offset < length; offset += gap) {
      ++calls_;
      equations_.Derivatives(t + offset, x_, response_);
      if (response_ != probe_) tabled_.RequireLinear(t + offset, x_);
    }
  }

  const Equations& equations_;
  internal::Tolerances tolerances_;
  std::size_t size_;
  double price_;  // of the tables for one A, in series steps
  std::int64_t calls_ = 0;
  SeriesStep series_;
  TabledStep tabled_;
  std::vector<double> x_, probe_, response_;
  // These change only at restarts.
  std::vector<Spent> accounts_;
  double usual_stretch_ = INFINITY;  // between two of them
  double start_ = 0;
  Memory last_{};

  Memory memory_{};
  double age_ = 0, guess_ = 1;
  bool uses_tables_ = false, tables_needed_ = false;
};

}  // namespace

SolverFactory Exact() {
  return [](const Equations& equations, const Accuracy& accuracy) {
    if (equations.structure().form != Structure::Form::kLinear) {
      throw std::invalid_argument("exact solves only regions declared linear; use the solver auto");
    }
    return std::make_unique<ExactSolver>(equations, accuracy);
  };
}

}  // namespace verge
