// The cases of a sweep, each made from its number when it is needed.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "verge/kernel/model.h"

namespace verge {

// Which cases a sweep has: every combination of the file's rows and the rules' values, the last
// rule changing fastest, and for each combination `samples` random draws.
struct CaseRules {
  // "NAME=FROM:TO:COUNT", with ":log" for even ratios; "NAME=a,b,c"; "NAME=normal(mean,sigma)";
  // "NAME=uniform(a,b)"; or a tolerance, which is uniform too: "NAME=10u±5%", "NAME=10+-1".
  std::vector<std::string> vary = {};
  std::string file = {};  // a table with a column for each parameter
  std::int64_t samples = 0;
  std::uint64_t seed = 1;
  bool latin_hypercube = false;
};

namespace internal {

struct CaseTable {
  std::vector<int> parameters;
  std::vector<double> values;  // row by row
  std::string doubt;           // as in Settings
};
// Throws InputError, with the line.
CaseTable ReadCaseTable(std::string_view bytes, const std::string& path, const Settings& settings);

class Cases {
 public:
  // Throws InputError.
  Cases(const CaseRules& rules, const Settings& settings);

  std::int64_t count() const { return count_; }
  // The parameters that vary.
  const std::vector<int>& parameters() const { return parameters_; }
  // One value for each of them. They depend on nothing but the rules and `number`.
  void Generate(std::int64_t number, std::vector<double>& values) const;
  // Equal for equal cases, however the rules were spelled.
  std::string Identity() const;
  // As in Settings.
  const std::string& doubt() const { return table_.doubt; }

 private:
  struct Rule {
    enum class Kind { kList, kLinear, kLogarithmic, kUniform, kNormal };
    Kind kind = Kind::kList;
    std::vector<double> numbers;
    std::int64_t count = 1;
    bool whole = false;
    std::uint64_t stream = 0;
  };
  Rule ParseRule(std::string_view text, const Settings& settings, int parameter);
  void Multiply(std::int64_t factor);
  double Draw(const Rule& rule, std::int64_t number) const;

  CaseTable table_;
  std::vector<Rule> rules_;
  std::vector<int> parameters_;
  std::int64_t samples_;
  bool latin_hypercube_;
  std::int64_t count_ = 1;
};

}  // namespace internal
}  // namespace verge
