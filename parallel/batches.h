#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <string>

#include "verge/parallel/sweep.h"

namespace verge::internal {

struct Batch {
  std::int64_t first = 0, count = 0;
};

// Deals out a sweep's rows in batches that take about a given time: long enough to hide the cost of
// passing them around, and short enough to balance the load.
class Batches {
 public:
  using Clock = std::chrono::steady_clock;

  Batches(std::int64_t first, std::int64_t end, int workers, Clock::duration goal)
      : next_(first), end_(end), workers_(workers), goal_(goal) {}

  // Empty when all are dealt. For one thread at a time.
  Batch Next() {
    const std::int64_t left = end_ - next_;
    const Batch batch = {next_,
                         std::min({size_.load(), left / (std::int64_t{4} * workers_) + 1, left})};
    next_ += batch.count;
    return batch;
  }
  // Safe from any thread.
  void Learn(std::int64_t count, Clock::duration taken) {
    size_ = std::clamp<std::int64_t>(count * goal_ / std::max(taken, Clock::duration(1)), 1,
                                     std::min<std::int64_t>(4 * count, 2000));
  }
  std::string Compute(const Sweep& sweep, Batch batch) {
    const Clock::time_point start = Clock::now();
    std::string rows = sweep.ComputeRows(batch.first, batch.count);
    Learn(batch.count, Clock::now() - start);
    return rows;
  }

 private:
  std::int64_t next_, end_;
  int workers_;
  Clock::duration goal_;
  std::atomic<std::int64_t> size_ = 1;
};

}  // namespace verge::internal
