#include "verge/results/envelope.h"

#include <algorithm>
#include <utility>

namespace verge::internal {

void Envelope::Add(Ticks time, double value) {
  last_ = {time, value};
  if (points_.empty()) first_ = last_;
  Insert(last_);
  while (points_.size() > most_points_) {
    const auto first_width = 2 * (time - first_.time) / static_cast<Ticks>(most_points_) + 1;
    bucket_ = bucket_ == 0 ? first_width : 2 * bucket_;
    bucket_end_ = 0;
    for (const Point& point : std::exchange(points_, {})) Insert(point);
  }
}

void Envelope::Insert(Point point) {
  const std::size_t size = points_.size();
  if (bucket_ == 0) {
    const bool flat = size >= 2 && points_[size - 1].value == point.value &&
                      points_[size - 2].value == point.value;
    if (flat) points_.pop_back();
  } else if (point.time >= bucket_end_) {
    bucket_end_ = point.time - point.time % bucket_ + bucket_;
    in_bucket_ = 1;
  } else if (++in_bucket_ > 2) {
    const double older = points_[size - 2].value;
    const double newer = points_[size - 1].value;
    if (point.value >= std::min(older, newer) && point.value <= std::max(older, newer)) return;
    if ((point.value > older) == (older > newer)) points_[size - 2] = points_[size - 1];
    points_.pop_back();
  }
  points_.push_back(point);
}

std::vector<Envelope::Point> Envelope::Points() const {
  std::vector<Point> points = points_;
  if (bucket_ > 0) {
    points.insert(points.begin(), first_);
    points.push_back(last_);
  }
  return points;
}

}  // namespace verge::internal
