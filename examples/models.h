// The built-in models.
#pragma once

#include <vector>

#include "verge/kernel/model.h"

namespace verge::examples {

Model Ball();
Model SwitchedRc();
Model Vehicle();
Model Synthetic();
Model Robertson();
Model VanDerPol();
Model Buck();
Model Deadbeat();
Model Filling();
Model Gpt();
Model Devstone();
Model Charger();

inline std::vector<Model> All() {
  return {Ball(), SwitchedRc(), Vehicle(), Synthetic(), Robertson(), VanDerPol(),
          Buck(), Deadbeat(),   Filling(), Gpt(),       Devstone(),  Charger()};
}

// What a measure of a time shows if that time never came.
inline constexpr double kNeverHappened = -1;

}  // namespace verge::examples
