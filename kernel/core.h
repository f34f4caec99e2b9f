// Everything that one simulator owns.
#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_set>
#include <utility>
#include <vector>

#include "verge/kernel/scope.h"
#include "verge/kernel/synchronizer.h"

namespace verge::internal {

struct Core {
  explicit Core(Options chosen)
      : options(std::move(chosen)), scheduler(options), synchronizer(scheduler, options) {}
  Core(const Core&) = delete;
  Core& operator=(const Core&) = delete;
  ~Core();

  // Letter case matters only where it tells two names apart. These throw InputError.
  int FindProbe(std::string_view name) const;
  int FindMeasure(std::string_view name) const;
  double Read(int probe, Ticks time, bool after) const;
  void RefuseReadingFromEquations(const ProbeSource& source) const {
    const Part& part = source.part != nullptr ? static_cast<Part&>(*source.part) : *source.channel;
    ContinuousPart::RefuseReadingFromEquations(scheduler, part, source.channel);
  }
  void CheckProbeNames();

  Options options;
  Scheduler scheduler;
  Synchronizer synchronizer;
  std::vector<std::unique_ptr<Part>> parts;
  std::unordered_set<std::string_view> names;  // empty while the parts are few
  std::vector<Probe> probes;
  std::vector<ProbeSource> sources;  // by probe
  std::size_t probes_checked = 0;
  std::vector<std::pair<std::string, std::function<double()>>> measures;
  std::exception_ptr failure;
  Ticks announced = -1;  // the last instant that the observers were told of
  SpareCoroutines spare_coroutines;
  bool reuses_coroutines = false;
  bool has_run = false;
  bool running = false;
  bool part_is_due = false;  // the last run ended just before a continuous part's event
};

}  // namespace verge::internal
