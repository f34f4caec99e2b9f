// A generator of jobs, a processor, and a transducer that counts them and stops the generator.
#include "verge/examples/models.h"
#include "verge/mocs/devs/coupled.h"

namespace verge::examples {
namespace {

using Job = std::int64_t;

// The state is the next job's number, or 0 once stopped.
struct Generator : devs::Atomic<Generator, Job> {
  explicit Generator(Ticks period) : Atomic(1), period(period) {}
  Ticks Lifetime(Job next) const { return next > 0 ? period : kNever; }
  void Output(Job next, devs::Outbox& outbox) const { outbox.Send(jobs, next); }
  static Job Internal(Job next) { return next + 1; }
  static Job External(Job /*next*/, Ticks /*elapsed*/) { return 0; }

  Ticks period;
  devs::In<bool> stop{this};
  devs::Out<Job> jobs;
};

struct Work {
  Job job = 0;
  Ticks left = kNever;
};

struct Processor : devs::Atomic<Processor, Work> {
  explicit Processor(Ticks service) : service(service) {}
  static Ticks Lifetime(Work work) { return work.left; }
  void Output(Work work, devs::Outbox& outbox) const { outbox.Send(done, work.job); }
  static Work Internal(Work /*work*/) { return {}; }
  Work External(Work work, Ticks elapsed) const {
    return work.job == 0 ? Work{jobs.back(), service} : Work{work.job, work.left - elapsed};
  }

  Ticks service;
  devs::In<Job> jobs{this};
  devs::Out<Job> done;
};

struct Counts {
  std::int64_t arrived = 0, solved = 0;
  bool stopped = false;
};

struct Transducer : devs::Atomic<Transducer, Counts> {
  explicit Transducer(std::int64_t wanted) : wanted(wanted) {}
  Ticks Lifetime(const Counts& counts) const {
    return counts.arrived >= wanted && !counts.stopped ? 0 : kNever;
  }
  void Output(const Counts& /*counts*/, devs::Outbox& outbox) const { outbox.Send(stop, true); }
  static Counts Internal(Counts counts) { return {counts.arrived, counts.solved, true}; }
  Counts External(Counts counts, Ticks /*elapsed*/) const {
    return {counts.arrived + std::ssize(arrived), counts.solved + std::ssize(solved),
            counts.stopped};
  }

  std::int64_t wanted;
  devs::In<Job> arrived{this}, solved{this};
  devs::Out<bool> stop;
};

RunPlan Build(Scope& scope, const Settings& settings) {
  const auto ticks = [&](const char* name) {
    return scope.timebase().ToTicks(Seconds(settings[name]));
  };
  devs::Coupled& top =
      devs::AddNetwork(scope, "gpt", static_cast<devs::Mode>(static_cast<int>(settings["mode"])));
  auto& generator = top.Add<Generator>("generator", ticks("period"));
  auto& processor = top.Add<Processor>("processor", ticks("service"));
  auto& transducer = top.Add<Transducer>("transducer", static_cast<std::int64_t>(settings["jobs"]));
  top.Connect(generator.jobs, processor.jobs)
      .Connect(generator.jobs, transducer.arrived)
      .Connect(processor.done, transducer.solved)
      .Connect(transducer.stop, generator.stop);
  if (settings["trace"] != 0)
    top.Connect(generator.jobs, scope.AddPort<Job>("job"))
        .Connect(processor.done, scope.AddPort<Job>("done"));
  scope.AddMeasure("arrived",
                   [&transducer] { return static_cast<double>(transducer.state().arrived); });
  scope.AddMeasure("solved",
                   [&transducer] { return static_cast<double>(transducer.state().solved); });
  return {};
}

}  // namespace

Model Gpt() {
  return {"gpt",
          "A DEVS generator, processor and transducer",
          {{"period", 3, "between jobs, in s", 1e-9},
           {"jobs", 1000, "how many", 1, 1e15, true},
           {"service", 1, "the time for one job, in s", 0},
           {.name = "mode",
            .description = "how transitions run",
            .choices = {"needed-serial", "all-serial", "parallel"}},
           {"trace", 0, "1 makes the jobs probes", 0, 1, true}},
          Build};
}

}  // namespace verge::examples
