#include "verge/mocs/blocks/library.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "verge/kernel/error.h"
#include "verge/kernel/text.h"
#include "verge/mocs/blocks/sheet.h"

namespace verge::blocks {
namespace {

using verge::internal::Cat;
using Direction = Guard::Direction;

void Require(bool condition, Diagram& d, Name name, std::string_view otherwise) {
  if (!condition) throw InputError(Cat(d.scope().FullName(name), ": ", otherwise));
}

auto Setter(Wire wire, double value) {
  return [=](Instant& instant) { instant.Set(wire, value); };
}

// Returns a held wire that is +1 or -1 while the state rests on a limit, and else 0.
Wire AddLimits(Diagram& d, Name name, Wire state, Wire input, const IntegratorOptions& options) {
  for (const auto& [limit, direction] :
       {std::pair(options.least, Direction::kFalling), {options.most, Direction::kRising}}) {
    if (std::isinf(limit)) continue;
    d.When(name, d.Linear({{1, state}}, -limit), direction,
           [state, limit = limit](Instant& instant, bool) { instant.Set(state, limit); });
    internal::Drawing::MarkLastGuardAsCorner(d);
  }
  return d.Latch(0, {state, d.Piece(name, input, {0})}, [options](double resting, ConstValues u) {
    const double side =
        u[1] != 0 ? (u[0] >= options.most ? 1 : 0) : (u[0] <= options.least ? -1 : 0);
    if (side != resting && options.saturation) options.saturation->port().Write(side);
    return side;
  });
}

struct Matrices {
  const Rows &a, &b, &c, &direct;
};

Bus AddStateSpace(Diagram& d, Name name, const Bus& u, const Matrices& matrices,
                  std::vector<double> initial, ConstValues nominals) {
  const auto& [a, b, c, direct] = matrices;
  const auto has_size = [](const Rows& m, std::size_t rows, std::size_t columns) {
    return m.size() == rows &&
           std::all_of(m.begin(), m.end(), [&](const auto& row) { return row.size() == columns; });
  };
  const std::size_t n = a.size();
  if (initial.empty()) initial.resize(n);
  Require(has_size(a, n, n) && has_size(b, n, u.size()) && has_size(c, c.size(), n) &&
              initial.size() == n && (direct.empty() || has_size(direct, c.size(), u.size())),
          d, name, "the sizes of its matrices do not fit");
  Bus x;
  for (std::size_t k = 0; k < n; ++k) x.push_back(d.State(Cat(name, ".x", k), initial[k]));
  for (std::size_t k = 0; k < nominals.size(); ++k)
    internal::Drawing::SetNominal(d, x[k], nominals[k]);
  // A zero makes no connection, and so no algebraic loop.
  const auto combine = [&](const std::vector<double>& of_x, const std::vector<double>& of_u) {
    std::vector<std::pair<double, Wire>> terms;
    for (std::size_t k = 0; k < n + of_u.size(); ++k) {
      if (const double factor = k < n ? of_x[k] : of_u[k - n]; factor != 0)
        terms.emplace_back(factor, k < n ? x[k] : u[k - n]);
    }
    return d.Linear(terms);
  };
  for (std::size_t k = 0; k < n; ++k) d.SetDerivative(x[k], combine(a[k], b[k]));
  Bus y;
  for (std::size_t k = 0; k < c.size(); ++k)
    y.push_back(combine(c[k], direct.empty() ? std::vector<double>() : direct[k]));
  return y;
}

}  // namespace

Wire Constant(Diagram& d, double value) { return d.Linear({}, value); }

Wire Step(Diagram& d, Duration time, double before, double after) {
  const Wire level = d.Held(before);
  d.At(time, Setter(level, after));
  return level;
}

Wire Ramp(Diagram& d, Duration start, double slope) {
  const Timebase& timebase = d.scope().timebase();
  return d.Product("ramp", Step(d, start, 0, slope),
                   d.Linear({{1, d.Time()}}, -timebase.ToSeconds(timebase.ToTicks(start))));
}

Wire Pulse(Diagram& d, Duration period, double duty, double low, double high) {
  Require(duty >= 0 && duty <= 1, d, "pulse", "its duty must lie from 0 to 1");
  const Ticks length = d.scope().timebase().ToTicks(period);
  const Ticks width = std::llround(duty * static_cast<double>(length));
  const Wire level = d.Held(width > 0 ? high : low);
  if (width == 0 || width == length) return level;
  d.At(period, Setter(level, high), period);
  d.At(InTicks(width), Setter(level, low), period);
  return level;
}

Wire Gain(Diagram& d, double gain, Wire input) { return d.Linear({{gain, input}}); }

Wire Sum(Diagram& d, const Bus& added, const Bus& subtracted) {
  std::vector<std::pair<double, Wire>> terms;
  for (const Wire wire : added) terms.emplace_back(1, wire);
  for (const Wire wire : subtracted) terms.emplace_back(-1, wire);
  return d.Linear(terms);
}

Wire Table(Diagram& d, Name name, Wire input, std::vector<double> xs, std::vector<double> ys) {
  Require(!xs.empty() && xs.size() == ys.size(), d, name,
          "it needs as many outputs as inputs, and at least one");
  const Wire piece = d.Piece(name, input, xs);
  return d.Function(
      name, {input, piece},
      [xs = std::move(xs), ys = std::move(ys)](ConstValues u) {
        const auto k = static_cast<std::size_t>(u[1]);
        if (k == 0 || k == xs.size()) return k == 0 ? ys.front() : ys.back();
        return ys[k - 1] + (ys[k] - ys[k - 1]) / (xs[k] - xs[k - 1]) * (u[0] - xs[k - 1]);
      },
      Shape::kAffine);
}

Wire Saturation(Diagram& d, Name name, Wire input, double least, double most) {
  Require(least < most, d, name, "its lower limit must be below its upper one");
  std::vector<double> corners = {least, most};
  std::erase_if(corners, [](double corner) { return std::isinf(corner); });
  return d.Function(
      name, {input, d.Piece(name, input, corners)},
      [=, free = std::isinf(least) ? 0 : 1](ConstValues u) {
        return u[1] < free ? least : u[1] > free ? most : u[0];
      },
      Shape::kAffine);
}

Wire Relay(Diagram& d, Name name, Wire input, double off_below, double on_at, double low,
           double high, bool initially_on) {
  Require(off_below <= on_at, d, name, "it cannot turn off above where it turns on");
  const std::vector<double> corners =
      off_below < on_at ? std::vector{off_below, on_at} : std::vector{on_at};
  return d.Latch(initially_on ? high : low, {d.Piece(name, input, corners)},
                 [=, top = static_cast<double>(corners.size())](double held, ConstValues u) {
                   return u[0] == 0 ? low : u[0] == top ? high : held;
                 });
}

Bus Mux(const std::vector<Bus>& parts) {
  Bus bus;
  for (const Bus& part : parts) bus.insert(bus.end(), part.begin(), part.end());
  return bus;
}

std::vector<Bus> Demux(const Bus& bus, const std::vector<std::size_t>& widths) {
  const std::size_t total = std::accumulate(widths.begin(), widths.end(), std::size_t{0});
  if (total != bus.size())
    throw InputError(Cat("a demux of ", total, " wires is given ", bus.size()));
  std::vector<Bus> parts;
  auto next = bus.begin();
  for (const std::size_t width : widths) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(width));
    parts.emplace_back(first, next);
  }
  return parts;
}

Wire Integrator(Diagram& d, Name name, Wire input, const IntegratorOptions& options) {
  Require(options.least < options.most && options.least <= options.initial &&
              options.initial <= options.most,
          d, name, "its initial value must lie within its limits");
  const Wire state = d.State(name, options.initial);
  if (options.reset) {
    d.On(options.reset->port(), [=](Instant& instant) {
      instant.Set(state, std::clamp(options.reset->port().value(), options.least, options.most));
    });
  }
  if (std::isfinite(options.least) || std::isfinite(options.most)) {
    input = d.Function(
        name, {input, AddLimits(d, name, state, input, options)},
        [](ConstValues u) { return u[1] == 0 ? u[0] : 0; }, Shape::kAffine);
  }
  d.SetDerivative(state, input);
  return state;
}

// In the controllable canonical form.
Wire TransferFunction(Diagram& d, Name name, Wire input, std::vector<double> numerator,
                      std::vector<double> denominator) {
  for (auto* polynomial : {&numerator, &denominator}) {
    polynomial->erase(polynomial->begin(), std::find_if(polynomial->begin(), polynomial->end(),
                                                        [](double c) { return c != 0; }));
  }
  Require(!denominator.empty() && numerator.size() <= denominator.size(), d, name,
          "its numerator's degree must not exceed its denominator's");
  numerator.insert(numerator.begin(), denominator.size() - numerator.size(), 0);
  const std::size_t order = denominator.size() - 1;
  const double direct = numerator[0] / denominator[0];
  Rows a(order, std::vector<double>(order));
  Rows b(order, {0});
  Rows c(1);
  for (std::size_t k = 0; k < order; ++k) {
    a[0][k] = -denominator[k + 1] / denominator[0];
    (k == 0 ? b[0][0] : a[k][k - 1]) = 1;
    c[0].push_back(numerator[k + 1] / denominator[0] + direct * a[0][k]);
  }
  // State k is the input over s^(k + 1), at most, where s is the mean size of the poles other than
  // zero. So a lag of 1 µs has a state a millionth of its input.
  std::size_t poles = order;
  while (poles > 0 && denominator[poles] == 0) --poles;
  std::vector<double> nominals(order);
  for (std::size_t k = 0; k < order && poles > 0; ++k) {
    const double size =
        std::pow(std::abs(denominator[0] / denominator[poles]),
                 static_cast<double>(std::min(k + 1, poles)) / static_cast<double>(poles));
    nominals[k] = size < 1 ? size : 0;
  }
  return AddStateSpace(d, name, {input}, {a, b, c, {{direct}}}, {}, nominals)[0];
}

Bus StateSpace(Diagram& d, Name name, const Bus& u, const Rows& a, const Rows& b, const Rows& c,
               const Rows& direct, std::vector<double> initial) {
  return AddStateSpace(d, name, u, {a, b, c, direct}, std::move(initial), {});
}

Wire Pid(Diagram& d, Name name, Wire error, double kp, double ki, double kd,
         double filter_seconds) {
  Require(kd == 0 || filter_seconds > 0, d, name, "a derivative term needs a filter time");
  std::vector<std::pair<double, Wire>> terms;
  if (kp != 0) terms.emplace_back(kp, error);
  if (ki != 0) terms.emplace_back(ki, Integrator(d, Cat(name, ".integral"), error));
  if (kd != 0)
    terms.emplace_back(
        kd, TransferFunction(d, Cat(name, ".filter"), error, {1, 0}, {filter_seconds, 1}));
  return d.Linear(terms);
}

Events EventWire(Diagram& d, Name name) { return d.scope().AddPort<double>(name); }

void Connect(Diagram& d, Name name, Events from, Events to) {
  d.scope()
      .AddProcess(name,
                  [from, to] {
                    for (const double value : from.port().values()) to.port().Write(value);
                  })
      .On(from.port());
}

Events ThresholdDetector(Diagram& d, Name name, Wire input, double level, Direction direction) {
  const Events output = EventWire(d, name);
  d.When(name, d.Linear({{1, input}}, -level), direction,
         [output](Instant& /*instant*/, bool rising) { output.port().Write(rising ? 1 : -1); });
  return output;
}

Events ZeroCrossingDetector(Diagram& d, Name name, Wire input, Direction direction) {
  return ThresholdDetector(d, name, input, 0, direction);
}

Events Sampler(Diagram& d, Name name, Wire input, Duration period, Duration first) {
  Require(d.scope().timebase().ToTicks(period) > 0, d, name,
          "its period must be at least one tick");
  const Events output = EventWire(d, name);
  output.port().DrivenBy(d.scope().Spawn(
      Cat(name, ".clock"), [output, read = d.Probe("", input), period, first]() -> Task {
        for (co_await first;; co_await period) {
          co_await InTicks(0);
          output.port().Write(read());
        }
      }));
  return output;
}

Events Sampler(Diagram& d, Name name, Wire input, Events trigger) {
  const Events output = EventWire(d, name);
  d.scope()
      .AddProcess(Cat(name, ".trigger"),
                  [output, read = d.Probe("", input)] { output.port().Write(read()); })
      .On(trigger.port());
  return output;
}

Wire ZeroOrderHold(Diagram& d, Events input, double initial) {
  const Wire held = d.Held(initial);
  d.On(input.port(), [held, input](Instant& instant) { instant.Set(held, input.port().value()); });
  return held;
}

std::vector<Events> Dataflow(Diagram& d, Name name, const dataflow::Graph& graph,
                             const std::vector<Events>& inputs) {
  std::vector<EventPort<double>*> ports;
  ports.reserve(inputs.size());
  for (const Events input : inputs) ports.push_back(&input.port());
  std::vector<Events> outputs;
  for (EventPort<double>* port : graph.AddTo(d.scope().AddScope(name), ports))
    outputs.emplace_back(*port);
  return outputs;
}

}  // namespace verge::blocks
