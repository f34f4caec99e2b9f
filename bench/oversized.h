// An input just past each limit that the manual states.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace verge::bench {

struct Oversized {
  std::string limit;
  std::string arguments;  // of the command
  std::string refusal;    // a part of what it must say
};

// Writes their files into `folder`.
std::vector<Oversized> WriteOversizedInputs(const std::filesystem::path& folder);

// Put before a shell command, this caps its address space at 1 GiB.
inline constexpr const char* kMemoryCap = "ulimit -v 1048576; ";

}  // namespace verge::bench
