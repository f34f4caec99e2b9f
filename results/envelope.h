// A waveform in bounded memory that keeps every peak.
#pragma once

#include <cstddef>
#include <vector>

#include "verge/kernel/time.h"

namespace verge::internal {

// Holds all points until there are too many. From then on it keeps the least and the greatest of
// each bucket of time, and doubles the buckets whenever they fill up again.
class Envelope {
 public:
  struct Point {
    Ticks time;
    double value;
  };

  explicit Envelope(std::size_t most_points) : most_points_(most_points) {}

  // Times do not decrease.
  void Add(Ticks time, double value);
  // In order of time, with the very first and the very last point.
  std::vector<Point> Points() const;
  // 0 while nothing has been dropped.
  Ticks bucket() const { return bucket_; }

 private:
  void Insert(Point point);

  std::size_t most_points_;
  Ticks bucket_ = 0;
  Ticks bucket_end_ = 0;
  std::size_t in_bucket_ = 0;
  std::vector<Point> points_;
  Point first_{}, last_{};
};

}  // namespace verge::internal
