#include "verge/parallel/cases.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "verge/kernel/input_file.h"
#include "verge/kernel/random.h"
#include "verge/kernel/text.h"

namespace verge::internal {
namespace {

constexpr std::int64_t kMostCases = 1'000'000'000'000;
constexpr std::size_t kMostFileBytes = std::size_t{64} << 20;

std::uint64_t Mix(std::uint64_t a, std::uint64_t b) { return SplitMix64(SplitMix64(a)() ^ b)(); }

// A keyed shuffle of 0 to count - 1 that needs no table: a Feistel network, applied again until the
// result is in range.
std::uint64_t Shuffle(std::uint64_t index, std::uint64_t count, std::uint64_t key) {
  const int half = static_cast<int>(std::bit_width(count) + 1) / 2;
  const std::uint64_t mask = (std::uint64_t{1} << half) - 1;
  do {
    for (int round = 0; round < 6; ++round) {
      index = (index & mask) << half | ((index >> half) ^ (Mix(key + round, index & mask) & mask));
    }
  } while (index >= count);
  return index;
}

// Halley's method on erfc, from a start that is right in the tail's leading term.
double NormalQuantile(double share) {
  const double tail = std::min(share, 1 - share);
  const double root = std::sqrt(-2 * std::log(tail));
  double x = std::max(root - std::log(2.5 * root) / root, 0.0);
  for (int round = 0; round < 4; ++round) {
    const double step = (std::erfc(x / std::numbers::sqrt2) / 2 - tail) *
                        std::sqrt(2 * std::numbers::pi) * std::exp(x * x / 2);
    x += step / (1 - x * step / 2);
  }
  return share < 0.5 ? -x : x;
}

// The same number without the arithmetic's last-digit noise: 0.3, not 0.30000000000000004.
double Tidy(double value) { return ParseNumber(Rounded(value, 15)).value_or(value); }

}  // namespace

Cases::Cases(const CaseRules& rules, const Settings& settings)
    : samples_(std::max<std::int64_t>(rules.samples, 1)), latin_hypercube_(rules.latin_hypercube) {
  if (!rules.file.empty()) {
    table_ = ReadCaseTable(ReadBytes(rules.file, kMostFileBytes), rules.file, settings);
    parameters_ = table_.parameters;
    Multiply(std::ssize(table_.values) / std::ssize(parameters_));
  }
  bool random = false;
  for (const std::string& text : rules.vary) {
    try {
      const std::size_t equals = text.find('=');
      if (equals == std::string::npos) throw InputError("write NAME=RULE");
      const int parameter =
          parameters_.emplace_back(settings.Find(Trim(std::string_view(text).substr(0, equals))));
      if (std::count(parameters_.begin(), parameters_.end(), parameter) > 1)
        throw InputError("this parameter is varied twice");
      Rule& rule = rules_.emplace_back(
          ParseRule(Trim(std::string_view(text).substr(equals + 1)), settings, parameter));
      rule.whole = settings.parameters()[parameter].whole;
      // By name, so that one more rule leaves the others' draws as they were.
      if (rule.kind >= Rule::Kind::kUniform)
        rule.stream = Mix(rules.seed, Fingerprint(settings.parameters()[parameter].name));
      random = random || rule.kind >= Rule::Kind::kUniform;
      Multiply(rule.count);
    } catch (const InputError& error) {
      throw InputError(Cat("--vary ", text, ": ", error.what()));
    }
  }
  if (parameters_.empty()) throw InputError("a sweep needs --vary or --cases");
  if (random != (rules.samples > 0)) {
    throw InputError(random ? "random rules need --samples N"
                            : "--samples needs a random rule, such as --vary 'NAME=normal(1,0.1)'");
  }
  Multiply(samples_);
}

void Cases::Multiply(std::int64_t factor) {
  if (factor > kMostCases / count_)
    throw InputError(Cat("the sweep goes past the limit of ", kMostCases, " cases"));
  count_ *= factor;
}

Cases::Rule Cases::ParseRule(std::string_view text, const Settings& settings, int parameter) {
  Rule rule;
  const auto read = [&](const std::vector<std::string_view>& items, std::size_t count) {
    for (std::size_t k = 0; k < count; ++k)
      rule.numbers.push_back(settings.Parse(parameter, items[k], &table_.doubt));
  };
  const std::string lower = Lower(text);
  if (const std::size_t open = text.find('('); open != std::string_view::npos) {
    const std::string_view name = Trim(std::string_view(lower).substr(0, open));
    const auto items = Split(text.substr(open + 1, text.size() - open - 2), ',');
    if ((name != "normal" && name != "uniform") || !text.ends_with(')') || items.size() != 2) {
      throw InputError("write normal(MEAN,SIGMA) or uniform(LOW,HIGH)");
    }
    read(items, 2);
    rule.kind = name == "normal" ? Rule::Kind::kNormal : Rule::Kind::kUniform;
    if (rule.numbers[1] < (name == "normal" ? 0 : rule.numbers[0]))
      throw InputError("the spread is negative");
    return rule;
  }
  for (const std::string_view sign : {"±", "+/-", "+-"}) {
    const std::size_t at = text.find(sign);
    if (at == std::string_view::npos) continue;
    const bool relative = text.ends_with('%');
    read({text.substr(0, at),
          text.substr(at + sign.size(), text.size() - at - sign.size() - (relative ? 1 : 0))},
         2);
    const double reach =
        std::abs(relative ? rule.numbers[0] * rule.numbers[1] / 100 : rule.numbers[1]);
    rule.numbers = {rule.numbers[0] - reach, rule.numbers[0] + reach};
    rule.kind = Rule::Kind::kUniform;
    return rule;
  }
  if (text.find(':') == std::string_view::npos) {
    const auto items = Split(text, ',');
    read(items, items.size());
    rule.count = std::ssize(items);
    return rule;
  }
  auto items = Split(text, ':');
  const bool logarithmic =
      std::erase_if(items, [](std::string_view item) { return Lower(item) == "log"; }) == 1;
  const double count = items.size() == 3 ? ParseNumber(items[2]).value_or(0) : 0;
  if (count < 1 || count > 1e15 || count != std::trunc(count))
    throw InputError("write FROM:TO:COUNT or FROM:TO:COUNT:log, with a whole COUNT");
  read(items, 2);
  if (logarithmic && !(rule.numbers[0] * rule.numbers[1] > 0))
    throw InputError("a logarithmic range cannot include zero");
  rule.kind = logarithmic ? Rule::Kind::kLogarithmic : Rule::Kind::kLinear;
  rule.count = static_cast<std::int64_t>(count);
  return rule;
}

double Cases::Draw(const Rule& rule, std::int64_t number) const {
  double share = SplitMix64(Mix(rule.stream, number)).Uniform();
  if (latin_hypercube_) {
    const std::uint64_t stratum =
        Shuffle(number % samples_, samples_, Mix(~rule.stream, number / samples_));
    share = std::min((static_cast<double>(stratum) + share) / static_cast<double>(samples_),
                     1 - 0x1p-53);
  }
  const double first = rule.numbers[0];
  if (rule.kind == Rule::Kind::kUniform) {
    return rule.whole ? std::floor(first + share * (rule.numbers[1] - first + 1))
                      : first + share * (rule.numbers[1] - first);
  }
  const double value = first + rule.numbers[1] * NormalQuantile(share);
  return rule.whole ? std::round(value) : value;
}

void Cases::Generate(std::int64_t number, std::vector<double>& values) const {
  const std::size_t columns = table_.parameters.size();
  values.resize(parameters_.size());
  std::int64_t point = number / samples_;
  for (std::size_t k = rules_.size(); k-- > 0;) {
    const Rule& rule = rules_[k];
    const std::int64_t index = point % rule.count;
    point /= rule.count;
    const double from = rule.numbers.front();
    const double to = rule.numbers.back();
    const double share =
        static_cast<double>(index) / static_cast<double>(std::max<std::int64_t>(rule.count - 1, 1));
    double& value = values[columns + k];
    if (rule.kind == Rule::Kind::kList) {
      value = rule.numbers[index];
    } else if (rule.kind >= Rule::Kind::kUniform) {
      value = Draw(rule, number);
    } else if (share == 0 || share == 1) {
      value = share == 0 ? from : to;
    } else {
      value = rule.kind == Rule::Kind::kLinear ? from + share * (to - from)
                                               : from * std::pow(to / from, share);
      const bool zero =
          rule.kind == Rule::Kind::kLinear && std::abs(value) < 1e-15 * std::abs(from);
      value = zero ? 0 : rule.whole ? std::round(value) : Tidy(value);
    }
  }
  std::copy_n(table_.values.begin() + point * std::ssize(table_.parameters), columns,
              values.begin());
}

std::string Cases::Identity() const {
  const std::string_view bytes(reinterpret_cast<const char*>(table_.values.data()),
                               table_.values.size() * sizeof(double));
  std::string identity = Cat(count_, ' ', samples_, ' ', latin_hypercube_, ' ', Fingerprint(bytes));
  for (const Rule& rule : rules_) {
    identity += Cat(" | ", static_cast<int>(rule.kind), ' ', rule.count, ' ', rule.stream);
    for (const double number : rule.numbers) identity += Cat(' ', number);
  }
  return identity;
}

}  // namespace verge::internal
