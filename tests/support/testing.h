// What many tests need.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "verge/kernel/model.h"

namespace verge::test {

using ::testing::AllOf;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using ::testing::Pointwise;

// What `action` throws as an InputError; "" if it throws none.
std::string Refusal(const std::function<void()>& action);
// What running until `time` throws. Fails the test if it throws nothing.
SimulationError FailureOf(Simulator& simulator, Duration time);

struct Results {
  std::map<std::string, double> measures;
  std::vector<double> finals;
  std::vector<std::string> notes;
  Stats stats;
  double operator[](const std::string& name) const { return measures.at(name); }
};
Results RunModel(const Model& model, const std::map<std::string, double>& values = {},
                 Options options = {}, std::optional<Duration> until = {});

// A new, empty folder, which is removed again.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string Path(const std::string& name) const { return (folder_ / name).string(); }
  // Returns the path.
  std::string Write(const std::string& name, const std::string& bytes) const;
  std::vector<std::string> List() const;

 private:
  std::filesystem::path folder_;
};

std::string ReadFile(const std::string& path);
// For files without quoted fields.
std::vector<std::vector<std::string>> ReadCsv(const std::string& path);
std::string Utf16(const std::string& latin1, bool big_endian);
std::string ReplaceAll(std::string text, const std::string& from, const std::string& to);

struct Outcome {
  int status;
  std::string out, err;
};
Outcome RunShell(const std::string& command);

// Threads that ThreadSanitizer understands, which oneTBB's are not. With `noise` they start late
// now and then.
ExecutorFactory PlainThreads(int count, bool noise = false);

}  // namespace verge::test
