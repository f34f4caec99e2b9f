// The subcommands. Each returns the exit status, or throws.
#pragma once

#include <functional>

#include "verge/cli/arguments.h"
#include "verge/cli/setup.h"
#include "verge/parallel/sweep.h"

namespace verge::cli {

int List(const Arguments& arguments);
int Check(const Arguments& arguments);
int Run(const Arguments& arguments, const Setup& setup);
int Study(const Arguments& arguments);
// On threads, unless there is an engine.
int Sweep(const Arguments& arguments, const SweepEngine& engine = nullptr);
int Merge(const Arguments& arguments);

verge::Sweep MakeSweep(const Arguments& arguments, Setup& setup);

// Prints what `command` throws, and turns it into the exit status.
int ReportErrors(const std::function<int()>& command);

}  // namespace verge::cli
