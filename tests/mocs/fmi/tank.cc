// An FMU's binary for both versions and both kinds. A tank fills at the rate gain * flow, and is
// emptied at a level of 1 and at t = 10. It fails on any call that the standards do not allow.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <initializer_list>

namespace {

enum Mode { kInstantiated, kInitializing, kEvent, kContinuous, kStepping };
enum Status { kOk = 0, kDiscard = 2, kError = 3 };
enum Reference { kGain, kFlow, kLevel, kEmptied };
constexpr double kFlushTime = 10;

struct Tank {
  double values[4] = {1, 1, 0, 0};
  double time = 0, committed = 0;
  bool flushed = false;
  bool written = false;  // since the last step
  Mode mode = kInstantiated;
  bool stepped = false, returns_early = false;
  void* environment = nullptr;
  void (*log_second)(void*, const char*, int, const char*, const char*, ...) = nullptr;
  void (*log_third)(void*, int, const char*, const char*) = nullptr;

  int Require(bool condition, const char* otherwise) const {
    if (condition) return kOk;
    log_third != nullptr ? log_third(environment, kError, "", otherwise)
                         : log_second(environment, "", kError, "", "%s", otherwise);
    return kError;
  }
  int In(std::initializer_list<Mode> modes) const {
    return Require(std::find(modes.begin(), modes.end(), mode) != modes.end(), "wrong mode");
  }
  int Move(Mode from, Mode to) {
    const int status = In({from});
    mode = to;
    committed = time;
    return status;
  }
  double rate() const { return values[kGain] * values[kFlow]; }
  void Update() {
    const bool flush = !flushed && time >= kFlushTime;
    flushed = flushed || flush;
    if (!flush && values[kLevel] < 1) return;
    values[kLevel] = 0;
    ++values[kEmptied];
  }
  int Set(unsigned reference, double value) {
    values[reference] = value;
    written = mode == kStepping;
    return Require(value >= 0, "the tank cannot drain") |
           (reference == kGain ? In({kInstantiated}) : In({kInitializing, kEvent, kStepping}));
  }
  int SetTime(double t) {
    return Require((time = t) >= committed, "time went back") |
           Require(flushed || t <= kFlushTime, "time passed an event") | In({kContinuous});
  }
  // Returns whether it stopped early.
  bool Step(double end) {
    written = false;
    while (time < end) {
      const double full = time + (1 - values[kLevel]) / rate();
      const double next = std::min({end, full, flushed ? end : kFlushTime});
      values[kLevel] = next == full ? 1 : values[kLevel] + rate() * (next - time);
      time = next;
      Update();
      if (returns_early && time < end - 1e-12) return true;
    }
    return false;
  }
  int Continues(double t) const {
    return Require(std::abs(t - time) < 1e-12, "a step does not start where the last one ended") |
           In({kStepping});
  }
};

struct EventInfo {
  int again, terminate, nominals, states, has_next;
  double next;
};

}  // namespace

// Those that are alike in both versions.
#define VERGE_BOTH(second, third, parameters, ...) \
  int fmi2##second parameters { __VA_ARGS__; }     \
  int fmi3##third parameters { __VA_ARGS__; }

extern "C" {

Tank* fmi2Instantiate(const char*, int kind, const char* guid, const char*, void** callbacks) {
  return new Tank{.stepped = kind == 1,
                  .returns_early = *guid == 'e',
                  .environment = callbacks[4],
                  .log_second = reinterpret_cast<decltype(Tank::log_second)>(callbacks[0])};
}
Tank* fmi3InstantiateModelExchange(const char*, const char*, const char*, bool, bool,
                                   void* environment, decltype(Tank::log_third) log) {
  return new Tank{.environment = environment, .log_third = log};
}
Tank* fmi3InstantiateCoSimulation(const char*, const char*, const char*, bool, bool, bool,
                                  bool early, const void*, std::size_t, void* environment,
                                  decltype(Tank::log_third) log) {
  return new Tank{
      .stepped = true, .returns_early = early, .environment = environment, .log_third = log};
}
void fmi2FreeInstance(Tank* t) { delete t; }
void fmi3FreeInstance(Tank* t) { delete t; }

VERGE_BOTH(Terminate, Terminate, (Tank * t), return t->In({kEvent, kContinuous, kStepping}))
VERGE_BOTH(EnterInitializationMode, EnterInitializationMode, (Tank * t),
           return t->Move(kInstantiated, kInitializing))
VERGE_BOTH(ExitInitializationMode, ExitInitializationMode, (Tank * t),
           return t->Move(kInitializing, t->stepped ? kStepping : kEvent))
VERGE_BOTH(EnterEventMode, EnterEventMode, (Tank * t), return t->Move(kContinuous, kEvent))
VERGE_BOTH(EnterContinuousTimeMode, EnterContinuousTimeMode, (Tank * t),
           return t->Move(kEvent, kContinuous))
VERGE_BOTH(CompletedIntegratorStep, CompletedIntegratorStep, (Tank * t),
           return t->Move(kContinuous, kContinuous))
VERGE_BOTH(SetTime, SetTime, (Tank * t, double time), return t->SetTime(time))
VERGE_BOTH(SetReal, SetFloat64,
           (Tank * t, const unsigned* reference, std::size_t, const double* value),
           return t->Set(*reference, *value))
VERGE_BOTH(GetReal, GetFloat64, (Tank * t, const unsigned* reference, std::size_t, double* value),
           *value = t->values[*reference];
           return t->Require(!t->written, "read after a write"))
VERGE_BOTH(GetInteger, GetInt32, (Tank * t, const unsigned* reference, std::size_t, int* value),
           *value = static_cast<int>(t->values[*reference]);
           return kOk)
VERGE_BOTH(SetContinuousStates, SetContinuousStates, (Tank * t, const double* x),
           t->values[kLevel] = *x;
           return t->In({kContinuous}))
VERGE_BOTH(GetContinuousStates, GetContinuousStates, (Tank * t, double* x), *x = t->values[kLevel];
           return kOk)
VERGE_BOTH(GetNominalsOfContinuousStates, GetNominalsOfContinuousStates, (Tank*, double* x), *x = 1;
           return kOk)
VERGE_BOTH(GetDerivatives, GetContinuousStateDerivatives, (Tank * t, double* dx), *dx = t->rate();
           return kOk)
VERGE_BOTH(GetEventIndicators, GetEventIndicators, (Tank * t, double* z),
           *z = 1 - t->values[kLevel];
           return kOk)
VERGE_BOTH(GetFMUstate, GetFMUState, (Tank * t, Tank** saved), *saved = new Tank(*t);
           return t->Require(t->returns_early, "no saved state"))
VERGE_BOTH(SetFMUstate, SetFMUState, (Tank * t, const Tank* saved), *t = *saved; return kOk)
VERGE_BOTH(FreeFMUstate, FreeFMUState, (Tank*, Tank** saved), delete *saved; return kOk)

int fmi2SetupExperiment(Tank* t) { return t->In({kInstantiated}); }
int fmi3GetNumberOfContinuousStates(Tank*, std::size_t* count) { return *count = 1, kOk; }
int fmi3GetNumberOfEventIndicators(Tank*, std::size_t* count) { return *count = 1, kOk; }

int fmi2NewDiscreteStates(Tank* t, EventInfo* info) {
  t->Update();
  *info = {0, 0, 0, 1, t->flushed ? 0 : 1, kFlushTime};
  return t->In({kEvent});
}
int fmi3UpdateDiscreteStates(Tank* t, bool*, bool*, bool*, bool* states, bool* has_next,
                             double* next) {
  t->Update();
  *states = true;
  *has_next = !t->flushed;
  *next = kFlushTime;
  return t->In({kEvent});
}

int fmi2DoStep(Tank* t, double from, double length) {
  return t->Continues(from) != kOk ? kError : t->Step(from + length) ? kDiscard : kOk;
}
int fmi2GetRealStatus(Tank* t, int, double* time) { return *time = t->time, kOk; }
int fmi2GetBooleanStatus(Tank*, int, int* terminated) { return *terminated = 0, kOk; }
int fmi3DoStep(Tank* t, double from, double length, bool, bool*, bool*, bool* early, double* time) {
  const int status = t->Continues(from);
  *early = t->Step(from + length);
  *time = t->time;
  return status;
}
}
