// Decides whether a sweep may go on from the rows that its file has.
#include <algorithm>
#include <cmath>

#include "verge/kernel/input_file.h"
#include "verge/kernel/notes.h"
#include "verge/kernel/text.h"
#include "verge/kernel/version.h"
#include "verge/parallel/sweep.h"
#include "verge/parallel/sweep_file.h"
#include "verge/parallel/sweep_tally.h"

namespace verge {
namespace {

using internal::Cat;

// What a row has after its parameters.
struct Results {
  Results(std::string_view text, std::size_t count) {
    const auto next = [&text] {
      const std::string_view cell = text.substr(0, text.find(','));
      text.remove_prefix(std::min(cell.size() + 1, text.size()));
      return cell;
    };
    while (measures.size() < count) measures.push_back(next());
    status = next();
    error = internal::Trim(text);
  }
  bool ok() const { return status == "ok"; }
  std::string Outcome() const { return ok() ? "is ok" : Cat("fails (", status, ": ", error, ')'); }

  std::vector<std::string_view> measures;
  std::string_view status, error;
};

// A true zero comes out as rounding error, some 1e-14 of the quantities that it is made from. The
// largest measure stands for those. It may have another unit, so the bounds keep small but real
// values, such as nanoseconds, from passing as zero.
double NoiseBeside(double largest_measure) {
  return std::clamp(1e-12 * largest_measure, 1e-12, 1e-9);
}

bool Agree(std::string_view stored, std::string_view fresh, double noise) {
  constexpr double kTolerance = 1e-3;
  const std::optional<double> a = internal::ParseNumber(stored);
  const std::optional<double> b = internal::ParseNumber(fresh);
  if (!a || !b) return stored == fresh;
  const double size = std::max(std::abs(*a), std::abs(*b));
  return size < noise || std::abs(*a - *b) <= kTolerance * size;
}

// Empty if they agree, as any two failures do.
std::string Difference(const Results& stored, const Results& fresh,
                       const std::vector<std::string>& names, double noise) {
  if (stored.ok() != fresh.ok())
    return Cat(stored.Outcome(), " in the file, and ", fresh.Outcome(), " now");
  const auto show = [](std::string_view cell) { return cell.empty() ? "no value" : cell; };
  std::vector<std::string> differences;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (Agree(stored.measures[k], fresh.measures[k], noise)) continue;
    differences.push_back(Cat(names[k], " (", show(stored.measures[k]), " in the file, ",
                              show(fresh.measures[k]), " now)"));
  }
  if (differences.empty()) return "";
  return "differs by more than 0.1 % in " + internal::ListNames(differences);
}

}  // namespace

void Sweep::Resume(const SweepRun& run, internal::SweepRecord record, internal::SweepFile& file,
                   internal::SweepTally& tally) const {
  const internal::SweepRecord stored = file.ReadRecord(record);
  std::vector<std::string> others = stored.releases;
  std::erase(others, kVersion);
  // A compiled model has to be built again for each release, and so becomes another model.
  const bool rebuilt = !record.Covers(stored);
  if (rebuilt && (stored.releases.back() == kVersion ||
                  !model_.fingerprint.starts_with(internal::kCompiledFingerprint))) {
    file.RefuseAsAnotherSweep();
  }

  struct Row {
    std::int64_t index = -1;
    std::size_t results_at = 0;
    std::string text;
  };
  Row last;
  Row last_ok;
  std::vector<double> values;
  std::string expected;
  file.ReadRows([&](std::string_view text) {
    expected.clear();
    if (tally.rows() < rows()) AppendParameters(NumberOf(tally.rows()), values, expected);
    expected += ',';
    if (!text.starts_with(expected) || !tally.Add(text)) return false;
    last.index = tally.rows() - 1;
    last.results_at = expected.size();
    last.text = text;
    if (text.ends_with(",ok,")) last_ok = last;
    return true;
  });
  const auto compare = [&](const Row& row) -> std::string {
    const std::string fresh = ComputeRows(row.index, 1);
    if (fresh.empty()) return "";
    const auto results = [&](std::string_view text) {
      return Results(text.substr(row.results_at), measures_.size());
    };
    const std::string difference = Difference(results(row.text), results(fresh), measures_,
                                              NoiseBeside(tally.LargestMeasure()));
    return difference.empty() ? "" : Cat("; case ", NumberOf(row.index), ' ', difference);
  };

  // This release must repeat its own row exactly. A failed row of another has no measures to
  // compare, so the last that has is compared too.
  const bool own = others.empty() ||
                   (stored.releases.back() == kVersion && NumberOf(last.index) >= stored.since);
  std::string doubts;
  if (last.index < 0) {
    others.clear();
  } else if (own) {
    if (ComputeRows(last.index, 1) != last.text + '\n' && !interrupted())
      file.Refuse(": its last row is not what this model gives for that case");
  } else {
    doubts = compare(last);
    if (doubts.empty() && last_ok.index >= 0 && last_ok.index != last.index)
      doubts = compare(last_ok);
  }
  if (interrupted()) return file.Keep();
  if (rebuilt && last.index >= 0)
    doubts +=
        "; the compiled model is another build, so a change to it or its options may go unseen";
  const std::string origin = " has rows from Verge " + internal::ListNames(others);
  if (!doubts.empty() && !run.mix_releases) {
    file.Refuse(Cat(origin, ", and this is ", kVersion, doubts,
                    "; to keep those rows and go on, add --mix-releases"));
  }
  file.Keep();

  const bool complete = tally.rows() == rows();
  if (!others.empty()) {
    record.releases = stored.releases;
    record.since = stored.since;
    if (!complete && !own) {
      record.AddRelease(std::string(kVersion));
      record.since = NumberOf(tally.rows());
    }
    Options options;
    options.notes = notes_;
    internal::EmitNote(
        options, Cat(run.path, origin,
                     complete ? ", and this is " : "; the new rows come from another release, ",
                     kVersion, doubts));
  }
  if (rebuilt || (!complete && !own)) internal::WriteSweepRecord(run.path, record);
}

}  // namespace verge
