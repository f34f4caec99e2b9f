#include "verge/tests/support/testing.h"

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <thread>

#include "verge/kernel/random.h"

namespace verge::test {
namespace {

class PlainExecutor final : public Executor {
 public:
  PlainExecutor(int workers, bool noise) : workers_(workers), noise_(noise) {}
  int workers() const override { return workers_; }
  void Submit(std::function<void()> task) override {
    const std::chrono::microseconds delay(noise_ && random_.Below(4) == 0 ? random_.Below(200) : 0);
    threads_.emplace_back([task = std::move(task), delay] {
      std::this_thread::sleep_for(delay);
      task();
    });
  }
  void Wait() override { threads_.clear(); }

 private:
  int workers_;
  bool noise_;
  internal::SplitMix64 random_{7};
  std::vector<std::jthread> threads_;
};

}  // namespace

std::string Refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

SimulationError FailureOf(Simulator& simulator, Duration time) {
  try {
    simulator.RunUntil(time);
  } catch (const SimulationError& error) {
    return error;
  }
  throw std::logic_error("the run did not fail");
}

Results RunModel(const Model& model, const std::map<std::string, double>& values, Options options,
                 std::optional<Duration> until) {
  Results results;
  options.notes = [&](std::string_view note) { results.notes.emplace_back(note); };
  Settings settings(model.parameters);
  for (const auto& [name, value] : values) settings.Set(name, value);
  Simulator simulator(std::move(options));
  const RunPlan plan = model.build(simulator, settings);
  simulator.RunUntil(until.value_or(plan.until));
  for (const auto& [name, value] : simulator.measures()) results.measures[name] = value;
  for (int k = 0; k < std::ssize(simulator.probes()); ++k)
    results.finals.push_back(simulator.Read(k));
  results.stats = simulator.stats();
  return results;
}

Scratch::Scratch() {
  std::string pattern = ::testing::TempDir() + "/verge-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  folder_ = std::filesystem::canonical(pattern);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::Write(const std::string& name, const std::string& bytes) const {
  std::filesystem::create_directories((folder_ / name).parent_path());
  std::ofstream(Path(name), std::ios::binary) << bytes;
  return Path(name);
}

std::vector<std::string> Scratch::List() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder_))
    names.push_back(entry.path().filename());
  std::sort(names.begin(), names.end());
  return names;
}

std::string ReadFile(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  return (std::ostringstream() << file.rdbuf()).str();
}

std::vector<std::vector<std::string>> ReadCsv(const std::string& path) {
  std::vector<std::vector<std::string>> rows;
  std::istringstream lines(ReadFile(path));
  for (std::string line; std::getline(lines, line);) {
    std::istringstream fields(line + ',');
    rows.emplace_back();
    for (std::string field; std::getline(fields, field, ',');) rows.back().push_back(field);
  }
  return rows;
}

std::string Utf16(const std::string& latin1, bool big_endian) {
  std::string wide;
  for (const char c : latin1) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

std::string ReplaceAll(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

Outcome RunShell(const std::string& command) {
  const Scratch scratch;
  const std::string line = "bash " + scratch.Write("script", command) + " >" + scratch.Path("out") +
                           " 2>" + scratch.Path("err");
  const int status = std::system(line.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, ReadFile(scratch.Path("out")),
          ReadFile(scratch.Path("err"))};
}

ExecutorFactory PlainThreads(int count, bool noise) {
  if (count <= 1) return nullptr;
  return [=] { return std::make_unique<PlainExecutor>(count - 1, noise); };
}

}  // namespace verge::test
