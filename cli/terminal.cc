#include "verge/cli/terminal.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <ctime>
#include <system_error>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/results/output_file.h"

namespace verge::cli {
namespace {

using internal::Cat;
using namespace std::chrono_literals;

constexpr std::string_view kClearLine = "\r\x1B[K";

std::atomic<bool> interrupted;
std::atomic<std::time_t> interrupted_at;
std::atomic<const Scope*> watched;

void OnInterrupt(int /*signal*/) {
  // Wrappers such as timeout send the signal twice at once, which is no sign of impatience.
  const std::time_t now = std::time(nullptr);
  if (!interrupted.exchange(true)) interrupted_at = now;
  if (now > interrupted_at + 1) _exit(130);
  if (const Scope* simulator = watched) simulator->Pause();
}

// A name from a file must not be able to steer the terminal.
std::string Harmless(std::string_view text) {
  std::string clean(text);
  std::replace_if(
      clean.begin(), clean.end(),
      [](char c) { return (c >= 0 && c < ' ' && c != '\n' && c != '\t') || c == 0x7F; }, '?');
  return clean;
}

std::size_t Width(std::string_view text) {
  return std::count_if(text.begin(), text.end(), [](char c) { return (c & 0xC0) != 0x80; });
}

void Remark(std::string_view label, std::string_view text) {
  internal::WriteAll(STDERR_FILENO, Cat(isatty(STDERR_FILENO) != 0 ? kClearLine : "", label,
                                        Harmless(text), '\n'));
}

}  // namespace

void Print(std::string_view text) {
  if (internal::WriteAll(STDOUT_FILENO, Harmless(text))) return;
  throw OutputError("cannot write to standard output: " + std::generic_category().message(errno));
}

std::string Format(const Table& table, std::string_view indent, bool numeric) {
  std::vector<std::size_t> widths;
  for (const auto& row : table) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], Width(row[k]));
  }
  std::string text;
  for (const auto& row : table) {
    text += indent;
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - Width(row[k]), ' ');
      text += numeric && k > 0 ? Cat(padding, row[k], "  ") : Cat(row[k], padding, "  ");
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

void PrintNote(std::string_view text) { Remark("note: ", text); }

void PrintError(std::string_view text) { Remark("verge: ", text); }

const std::atomic<bool>& CatchInterrupts() {
  std::signal(SIGINT, OnInterrupt);
  std::signal(SIGTERM, OnInterrupt);
  return interrupted;
}

PauseOnInterrupt::PauseOnInterrupt(const Scope& simulator) {
  watched = &simulator;
  if (interrupted) simulator.Pause();
}

PauseOnInterrupt::~PauseOnInterrupt() { watched = nullptr; }

Progress::Progress()
    : wanted_(isatty(STDERR_FILENO) != 0), start_(Clock::now()), next_(start_ + 500ms) {}

Progress::~Progress() {
  if (shown_) internal::WriteAll(STDERR_FILENO, kClearLine);
}

void Progress::Show(double done, double total, std::string_view unit) {
  constexpr int kBarWidth = 24;
  if (head_start_ < 0) head_start_ = done;
  if (!wanted_ || Clock::now() < next_) return;
  next_ = Clock::now() + 100ms;
  shown_ = true;
  const double rate =
      (done - head_start_) / std::chrono::duration<double>(Clock::now() - start_).count();
  std::string line = Cat(internal::Rounded(done, 7), ' ', unit, ", ",
                         internal::Rounded(rate, rate < 1000 ? 3 : 7), " a second");
  if (std::isfinite(total) && total > 0 && rate > 0) {
    const int filled = std::min(static_cast<int>(kBarWidth * done / total), kBarWidth);
    const auto left = static_cast<std::int64_t>(std::min((total - done) / rate, 1e9)) + 1;
    line = Cat('[', std::string(filled, '#'), std::string(kBarWidth - filled, '.'), "] ", line,
               ", ", left >= 60 ? Cat(left / 60, " min ") : "", left % 60, " s left");
  }
  internal::WriteAll(STDERR_FILENO, Cat(kClearLine, line));
}

}  // namespace verge::cli
