#include "verge/mocs/blocks/hybrid_block.h"

#include "verge/kernel/text.h"

namespace verge::blocks {
namespace {

using verge::internal::Cat;

struct Instance {
  std::unique_ptr<HybridBlock> block;
  Bus states, inputs;
  std::vector<Events> events;
  std::vector<double> x, u;

  template <class Handler>
  void React(Instant& instant, Handler handler) {
    for (std::size_t k = 0; k < x.size(); ++k) x[k] = instant.Read(states[k]);
    for (std::size_t k = 0; k < u.size(); ++k) u[k] = instant.Read(inputs[k]);
    handler(HybridBlock::Reaction{instant.seconds(), x, u, events});
    for (std::size_t k = 0; k < x.size(); ++k) instant.Set(states[k], x[k]);
  }
};

}  // namespace

BlockOutputs AddBlock(Diagram& d, std::string_view name, std::unique_ptr<HybridBlock> block,
                      const Bus& inputs, const std::vector<Events>& event_inputs) {
  const HybridBlock::Layout layout = block->layout();
  Instance& self = d.scope().Make<Instance>();
  self = {
      std::move(block), {}, inputs, {}, layout.initial_state, std::vector<double>(inputs.size())};
  for (std::size_t k = 0; k < self.x.size(); ++k)
    self.states.push_back(d.State(Cat(name, ".x", k), self.x[k]));
  const auto function = [&, time = d.Time()](auto member, int index, bool with_inputs) {
    Bus arguments = {time};
    arguments.insert(arguments.end(), self.states.begin(), self.states.end());
    if (with_inputs) arguments.insert(arguments.end(), inputs.begin(), inputs.end());
    return d.Function(name, arguments,
                      [&block = *self.block, member, index, n = self.x.size()](ConstValues v) {
                        return (block.*member)(index, v[0], v.subspan(1, n), v.subspan(1 + n));
                      });
  };
  BlockOutputs outputs;
  for (int k = 0; k < std::ssize(self.states); ++k)
    d.SetDerivative(self.states[k], function(&HybridBlock::Derivative, k, true));
  for (int k = 0; k < layout.outputs; ++k)
    outputs.wires.push_back(function(&HybridBlock::Output, k, layout.feeds_through));
  for (int k = 0; k < layout.event_outputs; ++k)
    self.events.emplace_back(d.scope().AddPort<double>(Cat(name, ".event", k)));
  outputs.events = self.events;
  for (int k = 0; k < std::ssize(layout.guards); ++k) {
    d.When(name, function(&HybridBlock::GuardValue, k, true), layout.guards[k],
           [&self, k](Instant& instant, bool rising) {
             self.React(instant,
                        [&](const auto& reaction) { self.block->OnGuard(k, rising, reaction); });
           });
  }
  for (int k = 0; k < std::ssize(event_inputs); ++k) {
    d.On(event_inputs[k].port(), [&self, k, &port = event_inputs[k].port()](Instant& instant) {
      for (const double value : port.values())
        self.React(instant, [&](const auto& reaction) { self.block->OnEvent(k, value, reaction); });
    });
  }
  return outputs;
}

}  // namespace verge::blocks
