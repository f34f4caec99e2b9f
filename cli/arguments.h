// The command line, as text. Only its shape is checked here.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace verge::cli {

struct Arguments {
  std::string command;
  std::string model;
  std::vector<std::string> settings;
  std::string until, tick, solver, rtol, atol, max_step, sync, rollback, parallel, threads;
  std::string open_limit, diode_tolerance;
  bool mosfets_as_switches = false;
  std::vector<std::string> outputs, probes;
  std::string every, events;
  bool json = false;

  // study
  std::vector<std::string> strategies;
  std::string repeats;

  // sweep and merge
  std::vector<std::string> vary, requirements, inputs;
  std::string cases, samples, seed, sampling, single_case, shard, budget;
  bool resume = false, mix_releases = false;
};

// Nothing if it has printed the help or the version instead. Throws InputError.
std::optional<Arguments> ParseArguments(int argc, const char* const* argv);

}  // namespace verge::cli
