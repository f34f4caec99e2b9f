// What a user should know of a circuit's run. Each thing is said once.
#pragma once

#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "verge/mocs/circuit/analysis/measures.h"
#include "verge/mocs/circuit/exact/step.h"

namespace verge::circuit::internal {

class Remarks {
 public:
  Remarks(const Network& network, std::function<void(std::string_view)> say)
      : network_(network), say_(std::move(say)) {}

  // Whether OnStep would say anything.
  bool HasNews(const Step& step) const {
    return (step.jump.notable && IsNew(step.jump)) ||
           (step.topology->beyond_fit() != kNone && !said_.contains(DiodeBeyondFit(step))) ||
           (step.topology->has_weak_diodes() && BlurredDiode(step) != kNone);
  }
  void OnStep(const Step& step);
  void OnMeasures(const Measures& measures, const Measures::Tallies& tallies,
                  const std::vector<double>& results);
  void OnLostPulse(double seconds);
  void Once(const std::string& subject, std::string_view text);

 private:
  bool IsNew(const Jump& jump) const;
  // The row of a diode whose voltage is lost in the noise, unless one was named before; or kNone.
  int BlurredDiode(const Step& step) const;
  const std::string& DiodeBeyondFit(const Step& step) const {
    return network_.devices[step.topology->beyond_fit()].name;
  }

  const Network& network_;
  std::function<void(std::string_view)> say_;
  std::set<std::string> said_;
  std::set<std::pair<int, int>> jumps_;  // by their two storages, in order
};

}  // namespace verge::circuit::internal
