// A region's accepted steps, from the scheduler's time to the region's frontier.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "verge/kernel/time.h"
#include "verge/solvers/solver.h"

namespace verge::internal {

// One step, which answers for the ticks in (base, last].
struct Segment {
  Ticks base;
  Ticks last;
  double fraction;                     // it starts this much of a tick after `base`
  double length;                       // in ticks
  double per_tick;                     // 1 / length
  double hint;                         // Step::hint
  double span;                         // the guard search's piece length after this step
  std::int64_t steps, fallback_steps;  // in the solution up to here
  std::uint64_t memory;                // Step::memory
  int degree;
  int stalls;  // see StallCheck
  double* coefficients;

  // Step::coefficients' theta, `offset` ticks after `base`.
  double Theta(double offset) const { return (offset - fraction) * per_tick; }

  double Evaluate(double theta, std::size_t size, std::size_t variable) const {
    // Odd and even powers apart, so that neither sum waits for the other. The constant comes last.
    const double* term = coefficients + degree * size + variable;
    const double square = theta * theta;
    if (degree == 4) {  // The same sums, written out for the commonest degree.
      const double* c = coefficients + variable;
      return c[0] +
             ((c[3 * size] * square + c[size]) + (c[4 * size] * square + c[2 * size]) * theta) *
                 theta;
    }
    double odd = 0;
    double even = 0;
    if (degree % 2 != 0) odd = *std::exchange(term, term - size);
    for (int k = degree / 2; k > 0; --k, term -= 2 * size) {
      even = even * square + *term;
      odd = odd * square + *(term - size);
    }
    return *term + (odd + even * theta) * theta;
  }
  void Evaluate(double theta, Values x) const {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = Evaluate(theta, x.size(), i);
  }
  void Differentiate(double theta, double ticks_per_second, Values dx) const {
    for (std::size_t i = 0; i < dx.size(); ++i) {
      double slope = 0;
      for (int k = degree; k > 0; --k) slope = slope * theta + k * coefficients[k * dx.size() + i];
      dx[i] = slope * per_tick * ticks_per_second;
    }
  }
};

class SegmentRing {
 public:
  // `capacity` is a power of two. The memory is touched only as far as it gets used.
  void Allocate(std::size_t capacity, std::size_t coefficients) {
    segments_ = std::make_unique_for_overwrite<Segment[]>(capacity);
    coefficients_ = std::make_unique_for_overwrite<double[]>(capacity * coefficients);
    mask_ = capacity - 1;
    stride_ = coefficients;
  }

  int room() const { return static_cast<int>(mask_ + 1 - (end_ - begin_)); }
  bool empty() const { return begin_ == end_; }
  void Clear() { begin_ = end_ = 0; }

  // The next free segment. It counts once Push is called.
  Segment& Prepare() {
    // Many regions outgrow the cache, and another core may have had this one last.
    const std::size_t soon = (end_ + kStepsPrefetched) & mask_;
    PrefetchForWriting(&segments_[soon]);
    PrefetchForWriting(&segments_[soon].coefficients);
    PrefetchForWriting(&coefficients_[soon * stride_]);
    PrefetchForWriting(&coefficients_[soon * stride_ + stride_ - 1]);
    Segment& segment = segments_[end_ & mask_];
    segment.coefficients = &coefficients_[(end_ & mask_) * stride_];
    return segment;
  }
  Values CoefficientsOf(Segment& segment) const { return {segment.coefficients, stride_}; }
  void Push() { ++end_; }

  // The segment that answers for `time`, which one must.
  const Segment& At(Ticks time) const { return segments_[Find(time) & mask_]; }
  const Segment& back() const { return segments_[(end_ - 1) & mask_]; }
  // Calls visit(segment) for each that starts before `time`.
  template <class Visit>
  void ForEachBefore(Ticks time, Visit visit) const {
    for (std::size_t k = begin_; k != end_ && segments_[k & mask_].base < time; ++k)
      visit(segments_[k & mask_]);
  }
  void DropBefore(Ticks time) {
    if (begin_ == end_) return;
    begin_ = Find(time);
  }

 private:
  static constexpr std::size_t kStepsPrefetched = 6;

  static void PrefetchForWriting(const void* address) {
#if defined(__x86_64__)
    // The built-in only fetches for reading, unless the build is tuned for the machine.
    asm volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
  }

  std::size_t Find(Ticks time) const {
    std::size_t low = begin_;
    std::size_t high = end_ - 1;
    // Mostly it is one of the ends.
    if (segments_[high & mask_].base < time) return high;
    if (segments_[low & mask_].last >= time) return low;
    while (low < high) {
      const std::size_t middle = (low + high) / 2;
      if (segments_[middle & mask_].last < time) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  std::unique_ptr<Segment[]> segments_;
  std::unique_ptr<double[]> coefficients_;
  std::size_t mask_ = 0;
  std::size_t stride_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace verge::internal
