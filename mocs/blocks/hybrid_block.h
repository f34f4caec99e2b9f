// The general hybrid block of Franck and Zerbe, for users to extend.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "verge/mocs/blocks/diagram.h"

namespace verge::blocks {

// It has continuous inputs u, states x and outputs, and event inputs and outputs. Its const
// functions may run on any thread; they may read members that only its handlers change.
class HybridBlock {
 public:
  struct Layout {
    std::vector<double> initial_state = {};
    int outputs = 0;
    int event_outputs = 0;
    std::vector<Guard::Direction> guards = {};
    // Without it, Output is given no inputs, and the block breaks algebraic loops.
    bool feeds_through = true;
  };
  struct Reaction {
    double t;
    Values x;
    ConstValues u;
    const std::vector<Events>& event_outputs;
    void Emit(int output, double value) const { event_outputs.at(output).port().Write(value); }
  };

  virtual ~HybridBlock() = default;
  virtual Layout layout() const = 0;
  virtual double Derivative(int /*state*/, double /*t*/, ConstValues /*x*/,
                            ConstValues /*u*/) const {
    return 0;
  }
  virtual double Output(int /*output*/, double /*t*/, ConstValues /*x*/, ConstValues /*u*/) const {
    return 0;
  }
  virtual double GuardValue(int /*guard*/, double /*t*/, ConstValues /*x*/,
                            ConstValues /*u*/) const {
    return 1;
  }
  virtual void OnGuard(int /*guard*/, bool /*rising*/, const Reaction& /*reaction*/) {}
  virtual void OnEvent(int /*input*/, double /*value*/, const Reaction& /*reaction*/) {}
};

struct BlockOutputs {
  Bus wires;
  std::vector<Events> events;
};
BlockOutputs AddBlock(Diagram& d, std::string_view name, std::unique_ptr<HybridBlock> block,
                      const Bus& inputs, const std::vector<Events>& event_inputs = {});

}  // namespace verge::blocks
