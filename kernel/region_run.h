// What a region has only once it has started.
#pragma once

#include <memory>
#include <vector>

#include "verge/kernel/guard_set.h"
#include "verge/kernel/region.h"
#include "verge/kernel/scales.h"
#include "verge/kernel/stall_check.h"
#include "verge/kernel/trajectory.h"
#include "verge/kernel/witness.h"

namespace verge {

struct Region::Running final : internal::GuardSet::Host {
  Running(Region& region, std::unique_ptr<Solver> solver);

  const std::string& region_name() const override { return region.name(); }
  ConstValues SlopeAt(double t, ConstValues x, bool ahead) override;
  void Remark(const std::string& text) override;
  void ExpectRemark() override { region.RequestAudit(); }

  Region& region;
  internal::Trajectory trajectory;
  internal::Tolerances tolerances;
  internal::Scales scales;
  internal::Witness witness;
  std::vector<double> storage;
  Values point, slope;  // room to work in
  internal::StallCheck stall_check;
  std::vector<double> crossing;  // the first state within this tick at which a guard fires
  std::int64_t restarts = 0;
  bool noted_change = false, noted_unwritten = false;
};

}  // namespace verge
