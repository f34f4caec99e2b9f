// DEVStone, the usual benchmark for DEVS engines.
#include <string>
#include <vector>

#include "verge/examples/models.h"
#include "verge/mocs/devs/coupled.h"

namespace verge::examples {
namespace {

enum class Kind { kLi, kHi, kHo, kHoMod };

// Passive until an input comes; then it sends one message at once.
struct Stone : devs::Atomic<Stone, bool> {
  static Ticks Lifetime(bool active) { return active ? 0 : kNever; }
  void Output(bool /*active*/, devs::Outbox& outbox) const { outbox.Send(out, 0); }
  static bool Internal(bool /*active*/) { return false; }
  static bool External(bool /*active*/, Ticks /*elapsed*/) { return true; }

  devs::In<int> in{this};
  devs::Out<int> out;
};

struct Level {
  explicit Level(devs::Coupled& model)
      : model(&model),
        in(&model.AddPort<int>()),
        in2(&model.AddPort<int>()),
        out(&model.AddPort<int>()) {}
  std::vector<Stone*> AddRow(int row, int count) const {
    std::vector<Stone*> stones;
    stones.reserve(count);
    for (int k = 0; k < count; ++k)
      stones.push_back(&model->Add<Stone>("a" + std::to_string(row) + '_' + std::to_string(k)));
    return stones;
  }
  devs::Coupled* model;
  devs::Port<int>*in, *in2, *out;
};

void AddChain(Kind kind, const Level& level, const Level& child, int width) {
  devs::Coupled& model = *level.model;
  auto& out2 = model.AddPort<int>();
  const std::vector<Stone*> row = level.AddRow(1, width - 1);
  for (std::size_t k = 0; k < row.size(); ++k) {
    model.Connect(kind == Kind::kHo ? *level.in2 : *level.in, row[k]->in);
    if (kind != Kind::kLi && k > 0) model.Connect(row[k - 1]->out, row[k]->in);
    if (kind == Kind::kHo) model.Connect(row[k]->out, out2);
  }
  if (kind == Kind::kHo) model.Connect(*level.in2, *child.in2);
}

void AddTriangle(const Level& level, const Level& child, int width) {
  devs::Coupled& model = *level.model;
  std::vector<Stone*> above = level.AddRow(1, width - 1);
  for (Stone* stone : above) model.Connect(*level.in2, stone->in).Connect(stone->out, *child.in2);
  for (int r = 2; r <= width; ++r) {
    const std::vector<Stone*> row = level.AddRow(r, width - r + 1);
    model.Connect(*level.in2, row[0]->in);
    for (std::size_t k = 0; k < row.size(); ++k) {
      if (r > 2) model.Connect(row[k]->out, above[k + 1]->in);
      for (std::size_t j = 0; r == 2 && j < above.size(); ++j)
        model.Connect(row[k]->out, above[j]->in);
    }
    above = row;
  }
}

RunPlan Build(Scope& scope, const Settings& settings) {
  const auto kind = static_cast<Kind>(static_cast<int>(settings["kind"]));
  const auto width = static_cast<int>(settings["width"]);
  const auto depth = static_cast<int>(settings["depth"]);
  if (settings["width"] * depth * (kind == Kind::kHoMod ? width : 1) > 2e7)
    throw InputError("this width and depth give more than 20 million parts");
  devs::Coupled& top = devs::AddNetwork(scope, "devstone");
  Level level(top);
  auto& stimulus = scope.AddPort<int>("stimulus");
  top.Connect(stimulus, *level.in).Connect(stimulus, *level.in2);
  scope.AddProcess("start", [&stimulus] { stimulus.Write(0); }).WakeAfter(InTicks(0));

  for (int d = depth; d > 1; --d) {
    const Level child(level.model->AddCoupled("child"));
    level.model->Connect(*level.in, *child.in).Connect(*child.out, *level.out);
    kind == Kind::kHoMod ? AddTriangle(level, child, width) : AddChain(kind, level, child, width);
    level = child;
  }
  Stone& last = *level.AddRow(1, 1)[0];
  level.model->Connect(*level.in, last.in).Connect(last.out, *level.out);

  scope.AddMeasure("atomics", [&top] { return static_cast<double>(top.counts().atomics); });
  scope.AddMeasure("internal", [&top] { return static_cast<double>(top.counts().internal); });
  scope.AddMeasure("external", [&top] { return static_cast<double>(top.counts().external); });
  return {};
}

}  // namespace

Model Devstone() {
  return {"devstone",
          "The DEVStone benchmark",
          {{.name = "kind",
            .description = "LI, HI, HO or HOmod",
            .choices = {"LI", "HI", "HO", "HOmod"}},
           {"width", 10, "components on each level", 1, 1e6, true},
           {"depth", 10, "levels", 1, 1e4, true}},
          Build};
}

}  // namespace verge::examples
