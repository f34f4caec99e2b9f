// Google Benchmark cases that come in pairs, and the table of their ratios.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "verge/kernel/model.h"

namespace verge::bench {

// What a case computed. A comparison counts only if both sides agree.
using Answer = std::vector<double>;

// `work` is how many units one call does, such as switching periods; ratios are per unit.
void AddCase(const std::string& name, std::function<Answer()> run, double work = 1);

struct Comparison {
  std::string title;
  std::string numerator, denominator;  // the times of these cases
  enum Goal { kAtMost, kAtLeast, kNone } goal;
  double target;
  double tolerance = 0;  // relative, between the answers; negative if they are not comparable
  std::string group = {};
};
// Adds a line for the geometric mean of a group's ratios, which should be at least `target`.
void SetMeanTarget(const std::string& group, double target);
void Compare(const Comparison& comparison);
// One line of the table, for figures that were measured some other way.
void PrintRatio(const Comparison& comparison, double numerator, double denominator,
                const char* unit = "s");

// Runs the cases in turns, takes each one's best time, and prints the table. Returns 1 if any
// answers disagree.
int RunComparisons(int argc, char** argv);

// Builds and runs a model, and returns its measures.
Answer Simulate(const Model& model, const std::map<std::string, double>& values,
                const Options& options, std::optional<Duration> until = {});
// The path of another program from the same build, such as "cli/verge".
std::string Built(const std::string& program);
// The most memory that a command held.
double PeakMebibytes(const std::string& command);
// What a command prints. Throws if it fails.
std::string Shell(const std::string& command);
// The number after the first `label` that follows a line's start or a space.
double NumberAfter(const std::string& text, const std::string& label);
// A file in a folder that goes away at exit.
std::string ScratchFile(const std::string& name, const std::string& content);

}  // namespace verge::bench
