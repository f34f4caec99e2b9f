// A scratch prefix that Verge is installed into, for tests that work as a user's build would.
#pragma once

#include <filesystem>

#include "verge/tests/support/testing.h"

namespace verge::test {

class Installed : public ::testing::Test {
 protected:
  void SetUp() override {
    const Outcome outcome = RunShell("tools/lay_out . " + scratch.Path("prefix"));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
  }
  // In the scratch folder, with $SOURCE for the checkout.
  Outcome Try(const std::string& commands) const {
    const std::string source =
        std::filesystem::canonical("tools/lay_out").parent_path().parent_path();
    return RunShell(
        "export SOURCE='" + source + "'; cd " + scratch.Path("") +
        "; export PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig PATH=$PWD/prefix/bin:$PATH; " +
        commands);
  }
  // What the commands print. They must succeed.
  std::string Do(const std::string& commands) const {
    const Outcome outcome = Try("set -e; " + commands);
    EXPECT_EQ(outcome.status, 0) << commands << '\n' << outcome.err;
    return outcome.out;
  }

  Scratch scratch;
};

}  // namespace verge::test
