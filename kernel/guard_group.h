// Guards whose values all come from one call, as those of a C host or an FMU do.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "verge/kernel/guard.h"

namespace verge::internal {

// It must outlive its members, which must all be guards of one region.
class GuardGroup {
 public:
  using Function = std::function<void(double t, ConstValues x, Values values)>;
  GuardGroup(std::size_t count, Function function)
      : count_(count), function_(std::move(function)) {}

  // On value `index`, less `level`.
  Guard Member(Guard::Direction direction, std::size_t index, double level = 0);

 private:
  class MemberFunction;
  struct Batch {
    std::uint64_t serial = 0;
    std::vector<double> values;  // point by point
  };

  const double* ValuesAt(const GuardPoints& points);

  std::size_t count_;
  Function function_;
  // One guard's search at single points comes between the others' looks at a common batch.
  std::array<Batch, 2> batches_;
};

}  // namespace verge::internal
