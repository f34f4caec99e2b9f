// verge study.
#include "verge/parallel/study.h"

#include <list>

#include "verge/cli/commands.h"
#include "verge/cli/terminal.h"
#include "verge/embed/catalog.h"
#include "verge/kernel/text.h"
#include "verge/parallel/threads.h"
#include "verge/results/output_file.h"

namespace verge::cli {
namespace {

using internal::Cat;

StudyPlan MakePlan(const Arguments& arguments, const Setup& setup) {
  StudyPlan plan = {.until = setup.until};
  for (const std::string& text : arguments.strategies) {
    // After "optimistic:1ms", a bare "10ms" belongs to the same family.
    std::string family;
    for (const std::string_view item : internal::Split(text, ',')) {
      const bool bare = !item.empty() && item.find_first_of("0123456789.") == 0;
      const std::string name = Cat(bare ? family : "", item);
      family = name.substr(0, name.find(':') + 1);
      plan.strategies.push_back({name, ParseStrategy(name)});
    }
  }
  if (!arguments.threads.empty()) {
    plan.threads.clear();
    for (const std::string_view item : internal::Split(arguments.threads, ',')) {
      plan.threads.push_back(
          static_cast<int>(WholeNumber("--threads", std::string(item), 1, 1024)));
    }
  } else if (CoreCount() > 1) {
    plan.threads.push_back(CoreCount());
  }
  if (!arguments.repeats.empty())
    plan.repeats = static_cast<int>(WholeNumber("--repeats", arguments.repeats, 1, 100'000));
  plan.reference_solver = ParseSolver("auto");
  return plan;
}

}  // namespace

int Study(const Arguments& arguments) {
  Setup setup(arguments);
  StudyPlan plan = MakePlan(arguments, setup);
  RequireDistinctFiles(arguments);
  setup.options.interrupt = &CatchInterrupts();
  std::list<internal::OutputFile> files;
  for (const std::string& path : arguments.outputs) {
    const std::string extension = internal::ExtensionOf(path);
    if (extension != ".csv" && extension != ".json" && extension != ".html") {
      throw InputError(Cat(path, ": a study's file name must end in .csv, .json or .html"));
    }
    files.emplace_back(path);
  }
  for (const std::string& note : setup.model.notes) PrintNote(note);

  std::vector<StudyRow> rows;
  {
    Progress progress;
    plan.progress = [&](std::size_t done, std::size_t total) {
      progress.Show(static_cast<double>(done), static_cast<double>(total), "runs");
    };
    rows = verge::Study(setup.model, setup.settings, setup.options, plan);
  }
  auto file = files.begin();
  for (const std::string& path : arguments.outputs) {
    const std::string extension = internal::ExtensionOf(path);
    file->text() = extension == ".csv"
                       ? StudyCsv(rows)
                       : (extension == ".json" ? StudyJson : StudyHtml)(setup.model.name, rows);
    file++->Commit();
  }
  for (const StudyRow& row : rows) {
    if (!row.failure.empty() && row.threads == plan.threads[0])
      PrintNote(Cat(row.strategy, ": ", row.failure));
  }
  Print(arguments.json ? StudyJson(setup.model.name, rows)
                       : Format(internal::StudyTable(rows), "", true));
  return *setup.options.interrupt ? kInterrupted : 0;
}

}  // namespace verge::cli
