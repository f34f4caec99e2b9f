#include <oneapi/tbb/parallel_pipeline.h>

#include "verge/parallel/arena.h"
#include "verge/parallel/batches.h"

namespace verge {

SweepEngine SweepOnThreads(int count) {
  return [count](const Sweep& sweep, std::int64_t first,
                 const std::function<void(std::string_view)>& deliver) {
    using internal::Batch;
    // So many batches can wait behind a slow one before the other threads run dry.
    constexpr std::size_t kBatchesForEachThread = 64;
    internal::Batches batches(first, sweep.rows(), count, std::chrono::milliseconds(4));
    const auto deal = [&](tbb::flow_control& control) {
      const Batch batch = batches.Next();
      if (batch.count == 0 || sweep.interrupted()) control.stop();
      return batch;
    };
    internal::Arena(count).Execute([&] {
      tbb::parallel_pipeline(
          kBatchesForEachThread * count,
          tbb::make_filter<void, Batch>(tbb::filter_mode::serial_in_order, deal) &
              tbb::make_filter<Batch, std::string>(
                  tbb::filter_mode::parallel,
                  [&](Batch batch) { return batches.Compute(sweep, batch); }) &
              tbb::make_filter<std::string, void>(tbb::filter_mode::serial_in_order,
                                                  [&](const std::string& rows) { deliver(rows); }));
    });
  };
}

}  // namespace verge
