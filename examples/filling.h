#pragma once

#include "verge/mocs/automata/system.h"

namespace verge::examples {

// The filling line under another controller, such as that of automata/filling_controller.xml.
Model Filling(const automata::System& controller);

}  // namespace verge::examples
