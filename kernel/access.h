// The side of a scope that the models of computation and the observers use, and users do not.
#pragma once

#include <functional>
#include <string_view>
#include <utility>

#include "verge/kernel/core.h"

namespace verge::internal {

struct Access {
  template <class Kind, class... Arguments>
  static Kind& AddPart(Scope& scope, std::string_view name, Arguments&&... arguments) {
    return scope.Add<Kind>(name, std::forward<Arguments>(arguments)...);
  }
  // The probe's name is a full one.
  static void AddProbe(Scope& scope, Probe probe, ProbeSource source) {
    scope.AddProbe(std::move(probe), source);
  }
  // A function of t and x, as one more of the region's values.
  static ProbeSource AddReading(Region& region,
                                std::function<double(double, ConstValues)> reading) {
    return {.part = &region, .index = region.AddReading(std::move(reading))};
  }
  // From a DAE's outputs, after something that its residual reads has changed.
  static void SolveAgain(Region& region) { region.MakeConsistent(); }

  // For equations that cannot be taken back to a time that has passed.
  static void ExemptFromAudits(Region& region) { region.audited_ = false; }

  static const ProbeSource& SourceOf(const Scope& scope, int probe) {
    return scope.core_->sources[probe];
  }
  static Scheduler& SchedulerOf(const Scope& scope) { return *scope.scheduler_; }
  static Synchronizer& SynchronizerOf(const Scope& scope) { return scope.synchronizer(); }
};

}  // namespace verge::internal
