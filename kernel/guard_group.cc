#include "verge/kernel/guard_group.h"

namespace verge::internal {

class GuardGroup::MemberFunction final : public GuardFunction {
 public:
  MemberFunction(GuardGroup& group, std::size_t index, double level)
      : group_(group), index_(index), level_(level) {}

  void Evaluate(const GuardPoints& points, double* values) override {
    const double* all = group_.ValuesAt(points);
    for (std::size_t k = 0; k < points.times.size(); ++k)
      values[k] = all[k * group_.count_ + index_] - level_;
  }

 private:
  GuardGroup& group_;
  std::size_t index_;
  double level_;
};

Guard GuardGroup::Member(Guard::Direction direction, std::size_t index, double level) {
  Guard guard(direction, 0, 0.0);
  guard.function_ = std::make_unique<MemberFunction>(*this, index, level);
  return guard;
}

const double* GuardGroup::ValuesAt(const GuardPoints& points) {
  Batch& batch = batches_[points.times.size() > 1 ? 1 : 0];
  if (batch.serial == points.serial) return batch.values.data();
  batch.serial = 0;
  batch.values.resize(points.times.size() * count_);
  for (std::size_t k = 0; k < points.times.size(); ++k) {
    function_(points.times[k], {points.states + k * points.size, points.size},
              Values(batch.values).subspan(k * count_, count_));
  }
  batch.serial = points.serial;
  return batch.values.data();
}

}  // namespace verge::internal
