// verge-mpi: verge sweep over the ranks of an MPI job.
#include <iostream>

#include "verge/cli/commands.h"
#include "verge/parallel/mpi.h"

namespace verge::cli {
namespace {

int Lead(MpiJob& job, int argc, char** argv) {
  const std::optional<Arguments> arguments = ParseArguments(argc, argv);
  if (!arguments) return 0;
  if (arguments->command != "sweep")
    throw InputError("verge-mpi only runs sweeps; use verge for the rest");
  if (!arguments->threads.empty() && ThreadCount(arguments->threads) > 1)
    throw InputError("each rank has one thread; start a rank for each core");
  return Sweep(*arguments, job.Engine());
}

// Rank 0 meets the same faults in the arguments, and is the one to report them.
int Follow(MpiJob& job, int argc, char** argv) {
  std::cout.setstate(std::ios::failbit);
  std::optional<Setup> setup;
  std::optional<verge::Sweep> sweep;
  try {
    if (const std::optional<Arguments> arguments = ParseArguments(argc, argv))
      sweep.emplace(MakeSweep(*arguments, setup.emplace(*arguments)));
  } catch (const InputError&) {
    sweep.reset();
  }
  job.Serve(sweep ? &*sweep : nullptr);
  return 0;
}

}  // namespace
}  // namespace verge::cli

int main(int argc, char** argv) {
  verge::MpiJob job;
  return verge::cli::ReportErrors(
      [&] { return (job.leads() ? verge::cli::Lead : verge::cli::Follow)(job, argc, argv); });
}
