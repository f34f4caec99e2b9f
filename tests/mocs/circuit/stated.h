// Netlists that state their answers, as lines "* expect NAME VALUE RELATIVE-TOLERANCE".
#pragma once

#include <cmath>
#include <sstream>

#include "verge/mocs/circuit/netlist.h"
#include "verge/tests/support/testing.h"

namespace verge::test {

inline Options WithTick(double seconds) {
  Options options;
  options.tick = Seconds(seconds);
  return options;
}

inline Results RunNetlist(const std::string& text, const Options& options = {},
                          const circuit::NetlistOptions& reading = {}) {
  return RunModel(circuit::Netlist::Parse(text, "t.cir", reading).MakeModel(), {}, options);
}

// Returns how many there were.
inline int ExpectStatedAnswers(const std::string& text, const Results& results) {
  std::istringstream words(text);
  int count = 0;
  for (std::string word, name; words >> word;) {
    double value = 0;
    double tolerance = 0;
    if (word != "expect" || !(words >> name >> value >> tolerance)) continue;
    EXPECT_NEAR(results[name], value, tolerance * std::abs(value)) << name;
    ++count;
  }
  return count;
}

inline std::vector<std::string> FilesIn(const std::string& folder) {
  std::vector<std::string> files;
  for (const auto& file : std::filesystem::directory_iterator(folder)) files.push_back(file.path());
  return files;
}

}  // namespace verge::test
