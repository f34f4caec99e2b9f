// From the arguments' text to a model and options. Everything here throws InputError.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "verge/cli/arguments.h"
#include "verge/kernel/model.h"

namespace verge::cli {

inline constexpr int kBadInput = 2;
inline constexpr int kFailed = 3;
inline constexpr int kInterrupted = 130;
inline constexpr std::int64_t kLargestExact = std::int64_t{1} << 53;

// The model with its settings, which refer to it.
struct Setup {
  explicit Setup(const Arguments& arguments);
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  Model model;
  Settings settings;
  Options options;  // without an executor
  std::optional<Duration> until;
};

int ThreadCount(const std::string& text);
std::int64_t WholeNumber(std::string_view option, const std::string& text, std::int64_t least,
                         std::int64_t most);
std::optional<Duration> TimeOption(std::string_view option, const std::string& text);
// Whether `text` is `second`. Nothing means `first`.
bool Choice(std::string_view option, const std::string& text, std::string_view first,
            std::string_view second);
// Refuses two outputs with one path, and an output that is an input.
void RequireDistinctFiles(const Arguments& arguments);

}  // namespace verge::cli
