#include "verge/parallel/sweep.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>

#include "verge/kernel/input_file.h"
#include "verge/kernel/notes.h"
#include "verge/kernel/text.h"
#include "verge/kernel/version.h"
#include "verge/parallel/sweep_file.h"
#include "verge/parallel/sweep_tally.h"
#include "verge/results/escape.h"

namespace verge {
namespace {

using internal::Cat;

// A million cases must not say the same thing a million times.
std::function<void(std::string_view)> FirstFew(const Options& options) {
  constexpr int kMostNotes = 3;
  struct Shared {
    Options options;
    std::mutex mutex;
    int count = 0;
  };
  auto shared = std::make_shared<Shared>();
  shared->options.notes = options.notes;
  return [shared](std::string_view note) {
    const std::lock_guard lock(shared->mutex);
    if (shared->count == kMostNotes) return;
    internal::EmitNote(
        shared->options,
        Cat("in one case, ", note,
            ++shared->count == kMostNotes ? ". Further notes from cases are not shown" : ""));
  };
}

}  // namespace

Sweep::Sweep(const Model& model, const Settings& settings, Options options, SweepPlan plan)
    : model_(model),
      settings_(settings),
      options_(std::move(options)),
      notes_(options_.notes),
      plan_(std::move(plan)),
      cases_(plan_.cases, settings) {
  if (plan_.shard < 0 || plan_.shard >= plan_.shards)
    throw InputError("the shard must lie from 0 to one less than the number of shards");
  if (!cases_.doubt().empty()) internal::EmitNote(options_, cases_.doubt());
  options_.executor = nullptr;
  options_.notes = FirstFew(options_);
  FindMeasures();
  header_ = "case";
  for (const int parameter : cases_.parameters())
    header_ += ',' + internal::CsvField(parameters_.emplace_back(model.parameters[parameter].name));
  for (const std::string& measure : measures_) header_ += ',' + internal::CsvField(measure);
  header_ += ",status,error";

  const Timebase timebase(options_.tick);
  const Accuracy& accuracy = options_.accuracy;
  // Stored sweeps are known by a hash of this text, so it must stay as it is. A new option may add
  // to it only when it is not at its default.
  std::string rest =
      Cat(header_, '\n', cases_.Identity(), '\n', plan_.variant, '\n', timebase.digits(), ' ',
          plan_.until ? timebase.ToTicks(*plan_.until) : -1, ' ', accuracy.relative, ' ',
          accuracy.absolute, ' ', accuracy.max_step, ' ', options_.replay, ' ', options_.max_work);
  for (int k = 0; k < std::ssize(model.parameters); ++k) rest += Cat(' ', settings.value(k));
  const auto hash = [&](std::string_view release, const std::string& fingerprint) {
    return internal::Fingerprint(
        Cat(release, '\n', fingerprint.empty() ? model.name : fingerprint, '\n', rest));
  };
  identity_ = hash(kVersion, model.fingerprint);
  stored_identity_ = hash(internal::kFirstRelease, model.fingerprint);
  if (!model.former_fingerprint.empty())
    former_identity_ = hash(internal::kFirstRelease, model.former_fingerprint);
}

// From a case that can be built. If none of the first few can, the fault is the sweep's own.
void Sweep::FindMeasures() {
  constexpr std::int64_t kMostTries = 16;
  for (std::int64_t attempt = 0;; ++attempt) {
    try {
      Simulator simulator(options_);
      const std::int64_t number = (cases_.count() - 1) * attempt / kMostTries;
      const RunPlan plan =
          model_.build(simulator, attempt <= kMostTries ? SettingsOf(number) : settings_);
      simulator.Elaborate();
      internal::StopTime(model_, plan, plan_.until, simulator);
      measures_ = simulator.MeasureNames();
      return;
    } catch (const InputError&) {
      if (attempt > kMostTries) throw;
    }
  }
}

std::int64_t Sweep::rows() const {
  return (cases_.count() - plan_.shard + plan_.shards - 1) / plan_.shards;
}

Settings Sweep::SettingsOf(std::int64_t number) const {
  if (number < 0 || number >= cases_.count())
    throw InputError(
        Cat("there is no case ", number, "; the cases go from 0 to ", cases_.count() - 1));
  std::vector<double> values;
  cases_.Generate(number, values);
  Settings settings = settings_;
  for (std::size_t k = 0; k < values.size(); ++k) settings.Set(cases_.parameters()[k], values[k]);
  return settings;
}

void Sweep::AppendParameters(std::int64_t number, std::vector<double>& values,
                             std::string& out) const {
  cases_.Generate(number, values);
  internal::AppendNumber(out, static_cast<double>(number));
  for (std::size_t k = 0; k < values.size(); ++k) {
    const std::vector<std::string>& choices = model_.parameters[cases_.parameters()[k]].choices;
    out += ',';
    if (values[k] >= 0 && values[k] < static_cast<double>(choices.size())) {
      out += choices[static_cast<std::size_t>(values[k])];
    } else {
      internal::AppendNumber(out, values[k]);
    }
  }
}

bool Sweep::AppendResults(const std::vector<double>& values, Settings& settings,
                          std::string& out) const {
  const std::size_t start = out.size();
  const auto fail = [&](std::string_view status, std::string message) {
    // A row is always one line, and does not depend on where the model's file lies.
    std::replace_if(
        message.begin(), message.end(), [](char c) { return c == '\n' || c == '\r'; }, ' ');
    if (message.starts_with(model_.name + ':')) message.erase(0, model_.name.rfind('/') + 1);
    out.resize(start);
    out +=
        Cat(std::string(measures_.size() + 1, ','), status, ',', internal::CsvField(message), '\n');
  };
  try {
    for (std::size_t k = 0; k < values.size(); ++k) settings.Set(cases_.parameters()[k], values[k]);
    Simulator simulator(options_);
    simulator.RunUntil(InTicks(
        internal::StopTime(model_, model_.build(simulator, settings), plan_.until, simulator)));
    if (interrupted()) return false;
    for (const std::string& name : measures_) {
      const double value = simulator.measure(name);
      out += ',';
      if (!std::isnan(value)) internal::AppendNumber(out, value);
    }
    out += ",ok,\n";
  } catch (const SimulationError& error) {
    fail(error.kind_name(), error.what());
  } catch (const InputError& error) {
    fail("input", error.what());
  } catch (const std::exception& error) {
    fail("model", error.what());
  }
  return true;
}

std::string Sweep::ComputeRows(std::int64_t first, std::int64_t count) const {
  std::string out;
  std::vector<double> values;
  Settings settings = settings_;
  for (std::int64_t row = first; row < first + count; ++row) {
    const std::size_t start = out.size();
    AppendParameters(NumberOf(row), values, out);
    if (!interrupted() && AppendResults(values, settings, out)) continue;
    out.resize(start);
    break;
  }
  return out;
}

SweepSummary Sweep::Run(const SweepRun& run) const {
  internal::SweepTally tally(parameters_, measures_, plan_.requirements);
  std::optional<internal::SweepFile> file;
  if (run.resume && run.path.empty())
    throw InputError("--resume needs the sweep's .csv file, with -o");
  if (run.mix_releases && !run.resume) throw InputError("--mix-releases needs --resume");
  if (!run.path.empty()) {
    const internal::SweepRecord record = {.identity = stored_identity_,
                                          .cases = cases_.count(),
                                          .shard = plan_.shard,
                                          .shards = plan_.shards,
                                          .releases = {std::string(kVersion)},
                                          .formerly = former_identity_};
    file.emplace(run.path, header_);
    if (run.resume && file->IsStarted()) {
      Resume(run, record, *file, tally);
    } else {
      file->Start(record);
    }
  }
  if (run.progress) run.progress(tally.rows(), rows());
  bool gap = false;
  run.engine(*this, tally.rows(), [&](std::string_view text) {
    // After an interrupted batch, later ones do not follow on.
    gap = gap || !text.starts_with(Cat(NumberOf(tally.rows()), ','));
    if (gap) return;
    if (file) file->Append(text);
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
      end = text.find('\n', start);
      tally.Add(text.substr(start, end - start));
    }
    if (run.progress) run.progress(tally.rows(), rows());
  });
  if (file) file->Close();
  return tally.Finish();
}

}  // namespace verge
