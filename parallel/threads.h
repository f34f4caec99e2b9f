// Runs regions ahead on oneTBB.
#pragma once

#include "verge/kernel/options.h"

namespace verge {

// The cores that this process may use.
int CoreCount();

// For Options::executor: `count` threads with the scheduler's, in an arena of their own. With one
// thread oneTBB is never started.
ExecutorFactory Threads(int count = CoreCount());

// Uses the arena in which the simulator is run, and so shares the host's threads.
ExecutorFactory HostArena();

}  // namespace verge
