// Tables, notes, progress and Ctrl-C.
#pragma once

#include <atomic>
#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "verge/kernel/scope.h"

namespace verge::cli {

using Table = std::vector<std::vector<std::string>>;

// To standard output. Throws OutputError.
void Print(std::string_view text);
// In aligned columns; with `numeric`, all but the first are aligned on the right.
std::string Format(const Table& table, std::string_view indent = "", bool numeric = false);
// To standard error.
void PrintNote(std::string_view text);
void PrintError(std::string_view text);

// From here on, SIGINT and SIGTERM raise the flag and pause the watched simulator. The same signal
// a second later ends the program at once.
const std::atomic<bool>& CatchInterrupts();
class PauseOnInterrupt {
 public:
  explicit PauseOnInterrupt(const Scope& simulator);
  PauseOnInterrupt(const PauseOnInterrupt&) = delete;
  PauseOnInterrupt& operator=(const PauseOnInterrupt&) = delete;
  ~PauseOnInterrupt();
};

// A bar on standard error, only if that is a terminal and the work lasts.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  bool wanted() const { return wanted_; }
  // `done` and `total` are in `unit`. What was done at the first call does not count for the rate.
  void Show(double done, double total, std::string_view unit);

 private:
  using Clock = std::chrono::steady_clock;
  bool wanted_;
  bool shown_ = false;
  double head_start_ = -1;
  Clock::time_point start_, next_;
};

}  // namespace verge::cli
