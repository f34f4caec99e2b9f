// A region's equations at one point, kept to see whether they are still the same later.
#pragma once

#include <optional>
#include <vector>

#include "verge/kernel/guard_set.h"
#include "verge/kernel/region.h"

namespace verge::internal {

class Witness {
 public:
  // At a restart. Returns a variable whose derivative the model does not write, if there is one.
  std::optional<std::size_t> TakeAtRestart(const RegionEquations& equations, const GuardSet& guards,
                                           double t, ConstValues x);
  std::optional<std::size_t> Take(const RegionEquations& equations, GuardSet& guards, double t,
                                  ConstValues x);
  // An ODE's derivatives there; nothing if they have no value.
  ConstValues slope() const {
    return valid_ ? ConstValues(values_).first(x_.size()) : ConstValues();
  }

  // What has changed since: an equation, or from their number on a guard.
  std::optional<std::size_t> FindChange(const RegionEquations& equations, GuardSet& guards);

 private:
  std::optional<std::size_t> TakeEquations(const RegionEquations& equations, double t,
                                           ConstValues x);

  bool valid_ = false;
  double t_ = 0;
  std::vector<double> x_, values_, again_;
};

}  // namespace verge::internal
