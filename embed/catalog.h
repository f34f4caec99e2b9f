// Opens a model by name or by file, and picks solvers by name.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/model.h"
#include "verge/mocs/circuit/netlist.h"

namespace verge {

struct OpenOptions {
  circuit::NetlistOptions netlist;
};

std::vector<Model> BuiltInModels();
// A built-in model's name, or a file whose extension says what it is. Throws InputError.
Model OpenModel(const std::string& name, const OpenOptions& options = {});

// "auto", "dopri5", "dop853", "ida", "exact", "euler:STEP" or "rk4:STEP". Throws InputError.
SolverFactory ParseSolver(std::string_view text);

// What the command uses unless told otherwise: all cores, and IDA for DAEs and stiff regions.
Options DefaultOptions();

}  // namespace verge
