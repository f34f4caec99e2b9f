// Expression, at the path by which programs know it.
#pragma once

#include "verge/mocs/circuit/description/expression.h"
