#pragma once

#include <filesystem>

#include "verge/kernel/text.h"
#include "verge/tests/support/testing.h"

namespace verge::test {

// Runs each program in `folder` that has a file NAME.expected, which it must print. Counts them.
inline int CheckPrograms(const std::string& folder) {
  namespace fs = std::filesystem;
  int count = 0;
  for (const auto& entry : fs::directory_iterator(fs::absolute(folder))) {
    fs::path path = entry.path();
    if (path.extension() != ".expected") continue;
    const std::string expected = ReadFile(path);
    const Scratch scratch;
    const Outcome outcome =
        RunShell(internal::Cat("cd ", scratch.Path(""), " && ", path.replace_extension().string()));
    EXPECT_EQ(outcome.status, 0) << path << outcome.err;
    EXPECT_THAT(outcome.out, AllOf(Not(IsEmpty()), expected)) << path;
    ++count;
  }
  return count;
}

}  // namespace verge::test
