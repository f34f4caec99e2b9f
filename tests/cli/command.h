// Runs the verge command in a scratch folder.
#pragma once

#include <nlohmann/json.hpp>

#include "verge/tests/support/testing.h"

namespace verge::test {

// Open MPI leaks.
inline constexpr const char* kMpi =
    "env ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe --host localhost:2 "
    "--mca btl self,vader --mca oob_tcp_if_include lo -n 2 verge-mpi";

class Command : public ::testing::Test {
 protected:
  // A shell script, in which `verge` is the command and $CIRCUITS the example netlists.
  Outcome Run(const std::string& script) const {
    const std::string root = std::filesystem::current_path();
    return RunShell("export PATH=" + root + "/cli:$PATH CIRCUITS=" + root +
                    "/examples/circuits; cd " + scratch.Path("") + '\n' + script);
  }
  nlohmann::json Json(const std::string& script, int status = 0) const {
    const Outcome outcome = Run(script + " --json");
    EXPECT_EQ(outcome.status, status) << outcome.err;
    return nlohmann::json::parse(outcome.out);
  }
  std::string File(const std::string& name) const { return ReadFile(scratch.Path(name)); }
  std::vector<std::vector<std::string>> Csv(const std::string& name) const {
    return ReadCsv(scratch.Path(name));
  }

  Scratch scratch;
};

}  // namespace verge::test
