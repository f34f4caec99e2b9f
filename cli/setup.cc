#include "verge/cli/setup.h"

#include <cmath>
#include <filesystem>
#include <set>

#include "verge/cli/terminal.h"
#include "verge/embed/catalog.h"
#include "verge/kernel/quantity.h"
#include "verge/kernel/text.h"
#include "verge/parallel/threads.h"

namespace verge::cli {
namespace {

using internal::Cat;

template <class Read>
auto ForOption(std::string_view option, Read read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw InputError(Cat(option, ": ", error.what()));
  }
}

void ReadPositive(std::string_view option, const std::string& text, double& value,
                  std::string_view unit = {}) {
  if (text.empty()) return;
  const internal::Quantity quantity = internal::ReadQuantity(text, unit);
  value = quantity.value.value_or(0);
  if (value <= 0) throw InputError(Cat(option, " must be a positive number, not '", text, '\''));
  if (!quantity.remark.empty()) PrintNote(Cat("for ", option, ", ", quantity.remark));
}

Model Open(const Arguments& arguments) {
  OpenOptions options;
  ReadPositive("--open-limit", arguments.open_limit, options.netlist.open_limit, "Ω");
  ReadPositive("--diode-tolerance", arguments.diode_tolerance, options.netlist.diode_tolerance,
               "V");
  options.netlist.mosfets_as_switches = arguments.mosfets_as_switches;
  return OpenModel(arguments.model, options);
}

}  // namespace

Setup::Setup(const Arguments& arguments)
    : model(Open(arguments)),
      settings(model.parameters),
      until(TimeOption("--until", arguments.until)) {
  for (const std::string& setting : arguments.settings) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos)
      throw InputError(Cat("--set needs NAME=VALUE, not '", setting, '\''));
    settings.Set(internal::Trim(std::string_view(setting).substr(0, equals)),
                 std::string_view(setting).substr(equals + 1));
  }
  if (!settings.doubt().empty()) PrintNote(settings.doubt());
  options.tick = TimeOption("--tick", arguments.tick).value_or(options.tick);
  const Timebase timebase = ForOption("--tick", [&] { return Timebase(options.tick); });
  if (until) ForOption("--until", [&] { return timebase.ToTicks(*until); });
  options.solver = ForOption("--solver", [&] {
    return ParseSolver(arguments.solver.empty() ? "auto" : arguments.solver);
  });
  ReadPositive("--rtol", arguments.rtol, options.accuracy.relative);
  ReadPositive("--atol", arguments.atol, options.accuracy.absolute);
  if (options.accuracy.relative < 1e-15 || options.accuracy.relative >= 1)
    throw InputError("--rtol must be at least 1e-15, and below 1");
  if (const auto step = TimeOption("--max-step", arguments.max_step))
    options.accuracy.max_step =
        ForOption("--max-step", [&] { return timebase.ToSeconds(timebase.ToTicks(*step)); });
  if (!arguments.sync.empty()) {
    options.strategy = ForOption("--sync", [&] { return ParseStrategy(arguments.sync); });
    ForOption("--sync", [&] { options.strategy()->Start(timebase); });
  }
  options.replay = Choice("--rollback", arguments.rollback, "interpolate", "replay");
  options.barrier = Choice("--parallel", arguments.parallel, "free", "barrier");
  if (!arguments.budget.empty())
    options.max_work = WholeNumber("--budget", arguments.budget, 1, kLargestExact);
  options.notes = PrintNote;
}

int ThreadCount(const std::string& text) {
  return text.empty() ? CoreCount() : static_cast<int>(WholeNumber("--threads", text, 1, 1024));
}

std::int64_t WholeNumber(std::string_view option, const std::string& text, std::int64_t least,
                         std::int64_t most) {
  const double value = internal::ParseNumber(text).value_or(NAN);
  if (value >= static_cast<double>(least) && value <= static_cast<double>(most) &&
      value == std::trunc(value)) {
    return static_cast<std::int64_t>(value);
  }
  throw InputError(
      Cat(option, " must be a whole number from ", least, " to ", most, ", not '", text, '\''));
}

std::optional<Duration> TimeOption(std::string_view option, const std::string& text) {
  if (text.empty()) return std::nullopt;
  return ForOption(option, [&] { return ParseDuration(text); });
}

bool Choice(std::string_view option, const std::string& text, std::string_view first,
            std::string_view second) {
  if (text.empty() || text == first || text == second) return text == second;
  throw InputError(Cat(option, " must be ", first, " or ", second, ", not '", text, '\''));
}

void RequireDistinctFiles(const Arguments& arguments) {
  const auto identity = [](const std::string& path) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, ignored), ignored);
  };
  std::set<std::filesystem::path> taken;
  for (const std::string& input : arguments.inputs) taken.insert(identity(input));
  if (!arguments.cases.empty()) taken.insert(identity(arguments.cases));
  if (arguments.model.find('.') != std::string::npos) taken.insert(identity(arguments.model));
  std::vector<std::string> outputs = arguments.outputs;
  if (!arguments.events.empty()) outputs.push_back(arguments.events);
  for (const std::string& output : outputs) {
    if (!taken.insert(identity(output)).second)
      throw InputError(Cat(output, ": this file is named twice; give each output its own"));
  }
}

}  // namespace verge::cli
