// The subcommands. Each returns the exit status, or throws.
#pragma once

#include <functional>

#include "verge/cli/arguments.h"
#include "verge/cli/setup.h"

namespace verge::cli {

int List(const Arguments& arguments);
int Check(const Arguments& arguments);
int Run(const Arguments& arguments, const Setup& setup);
int Study(const Arguments& arguments);
int Sweep(const Arguments& arguments);
int Merge(const Arguments& arguments);

// Prints what `command` throws, and turns it into the exit status.
int ReportErrors(const std::function<int()>& command);

}  // namespace verge::cli
