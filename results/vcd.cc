#include "verge/results/vcd.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "verge/kernel/text.h"
#include "verge/results/escape.h"
#include "verge/results/formats.h"

namespace verge::internal {
namespace {

// The scopes and then the name. A dot inside "v(x1.a)" makes no scope.
std::vector<std::string> PathOf(std::string_view name) {
  std::vector<std::string> path;
  for (std::size_t dot = name.find('.'); dot < name.find('('); dot = name.find('.')) {
    path.push_back(VcdName(name.substr(0, dot)));
    name.remove_prefix(dot + 1);
  }
  path.push_back(VcdName(name));
  return path;
}

class VcdSink final : public TraceSink {
 public:
  explicit VcdSink(const TraceSetup& setup)
      : writer_(setup.path), columns_(setup.columns), last_(columns_.size(), NAN) {
    std::vector<VcdVariable> variables;
    variables.reserve(columns_.size());
    for (const Probe& column : columns_)
      variables.push_back({column.name, column.kind == Probe::Kind::kBoolean ? 1 : 0});
    writer_.Declare(variables, setup.simulator.timebase(), "verge");
  }

  void OnRow(Ticks time, ConstValues values) override {
    writer_.SetTime(time);
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (std::exchange(last_[k], values[k]) == values[k]) continue;
      if (columns_[k].kind == Probe::Kind::kBoolean) {
        writer_.WriteBits(k, std::isnan(values[k]) ? "x" : values[k] != 0 ? "1" : "0");
      } else {
        writer_.WriteReal(k, values[k]);
      }
    }
  }
  void Finish() override { writer_.Commit(); }

 private:
  VcdWriter writer_;
  const std::vector<Probe>& columns_;
  std::vector<double> last_;
};

}  // namespace

void VcdWriter::Declare(const std::vector<VcdVariable>& variables, const Timebase& timebase,
                        std::string_view top) {
  constexpr std::array kUnits = {"s", "ms", "us", "ns", "ps", "fs"};
  constexpr std::array kFactors = {"1", "100", "10"};
  std::string& out = file_.text();
  out = Cat("$version Verge $end\n$timescale ", kFactors[timebase.digits() % 3], ' ',
            kUnits[(timebase.digits() + 2) / 3], " $end\n$scope module ", top, " $end\n");
  std::vector<std::vector<std::string>> scopes;
  std::vector<std::string> leaves;
  for (std::size_t k = 0; k < variables.size(); ++k) {
    // Letters only, so that no code looks like a keyword or a time.
    std::string& code = codes_.emplace_back();
    for (std::size_t rest = k; code.empty() || rest != 0; rest /= 26)
      code += static_cast<char>('A' + rest % 26);
    leaves.push_back(scopes.emplace_back(PathOf(variables[k].name)).back());
    scopes.back().pop_back();
  }
  std::vector<std::size_t> order(variables.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return scopes[a] < scopes[b]; });
  std::vector<std::string> open;
  const auto enter = [&](const std::vector<std::string>& scope) {
    while (open.size() > scope.size() || !std::equal(open.begin(), open.end(), scope.begin())) {
      out += "$upscope $end\n";
      open.pop_back();
    }
    while (open.size() < scope.size())
      out += Cat("$scope module ", open.emplace_back(scope[open.size()]), " $end\n");
  };
  for (const std::size_t k : order) {
    enter(scopes[k]);
    const int bits = variables[k].bits;
    out += Cat("$var ", bits == 0 ? "real 64" : Cat("wire ", bits), ' ', codes_[k], ' ', leaves[k],
               bits > 1 ? Cat(" [", bits - 1, ":0]") : "", " $end\n");
  }
  enter({});
  out += "$upscope $end\n$enddefinitions $end\n";
}

void VcdWriter::SetTime(Ticks time) {
  if (std::exchange(time_, time) != time) file_.text() += Cat('#', time, '\n');
  file_.Drain();
}

void VcdWriter::WriteReal(std::size_t variable, double value) {
  AppendNumber(file_.text() += 'r', value);
  ((file_.text() += ' ') += codes_[variable]) += '\n';
}

void VcdWriter::WriteBits(std::size_t variable, std::string_view bits) {
  file_.text() += bits.size() == 1 ? Cat(bits, codes_[variable], '\n')
                                   : Cat('b', bits, ' ', codes_[variable], '\n');
}

std::unique_ptr<TraceSink> MakeVcdSink(const TraceSetup& setup) {
  return std::make_unique<VcdSink>(setup);
}

}  // namespace verge::internal
