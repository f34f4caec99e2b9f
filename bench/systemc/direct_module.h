// Algorithms 1 to 7 of Fernandez-Mesa's thesis as an ordinary SystemC thread, on Boost.Odeint.
#pragma once

#include <array>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <systemc>

namespace verge::bench {

// Model has State, Input, Derivatives(input, x, dx, t), IsEvent(x), and Update(x), which
// changes the state and writes the outputs. All calls to it are inlined.
template <class Model>
class DirectModule : public sc_core::sc_module {
 public:
  SC_HAS_PROCESS(DirectModule);
  explicit DirectModule(const sc_core::sc_module_name& name) : sc_module(name) {
    SC_THREAD(Synchronize);
  }

  // Also catches up with the present.
  const typename Model::State& StateNow() {
    x_ = checkpoint_;
    Integrate(restart_, sc_core::sc_time_stamp().to_seconds(), false);
    return x_;
  }

  Model model;
  sc_core::sc_signal<typename Model::Input> input;

 private:
  using State = typename Model::State;
  static constexpr double kTolerance = 1e-8;
  static constexpr double kTick = 1e-12;
  static constexpr double kFactor = 1;

  void Synchronize() {
    double interval = 1e-6;
    double mean_gap = 0;
    double last_input = 0;
    for (;;) {
      latched_ = input.read();
      checkpoint_ = x_;
      const sc_core::sc_time start = sc_core::sc_time_stamp();
      restart_ = start.to_seconds();
      const double end = Integrate(restart_, restart_ + interval, true);
      const auto ahead =
          sc_core::sc_time::from_value(std::max(std::llround((end - restart_) / kTick), 1LL));
      wait(ahead, input.value_changed_event());
      if (sc_core::sc_time_stamp() < start + ahead) StateNow();
      if (model.IsEvent(x_)) {
        model.Update(x_);
        // The answer may come within this instant, and should waste no integration.
        if (Model::kAnswersAtOnce) wait(sc_core::SC_ZERO_TIME), wait(sc_core::SC_ZERO_TIME);
      }
      const double now = sc_core::sc_time_stamp().to_seconds();
      mean_gap = mean_gap == 0 ? now : (mean_gap + now - last_input) / 2;
      if (input.read() != latched_) last_input = now;
      interval = std::min(kFactor * mean_gap, Model::kLongestInterval);
    }
  }

  // Stops early at a state event, which it finds by bisection. Returns the time reached.
  double Integrate(double from, double to, bool watch) {
    const auto system = [this](const State& x, State& dx, double t) {
      model.Derivatives(latched_, x, dx, t);
    };
    stepper_.initialize(x_, from, step_);
    for (double low = from; low < to;) {
      double high = std::min(stepper_.do_step(system).second, to);
      step_ = std::min(stepper_.current_time_step(), Model::kLongestInterval);
      stepper_.calc_state(high, x_);
      if (watch && model.IsEvent(x_)) {
        State trial;
        for (double middle = 0;
             high - low > kTick && (middle = (low + high) / 2) > low && middle < high;) {
          stepper_.calc_state(middle, trial);
          (model.IsEvent(trial) ? high : low) = middle;
        }
        stepper_.calc_state(high, x_);
        return high;
      }
      low = high;
    }
    return to;
  }

  using Method = boost::numeric::odeint::runge_kutta_dopri5<State>;
  typename boost::numeric::odeint::result_of::make_dense_output<Method>::type stepper_ =
      boost::numeric::odeint::make_dense_output(kTolerance, kTolerance, Method());
  State x_ = Model::kInitial;
  State checkpoint_ = x_;
  typename Model::Input latched_{};
  double restart_ = 0;
  double step_ = 0.01;
};

}  // namespace verge::bench
