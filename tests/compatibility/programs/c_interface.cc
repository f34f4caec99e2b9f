// A tank fills at 2 a second and is emptied at 3, so at 1.5 s and 3 s; at 4 s its flow halves.
#include <math.h>
#include <stdio.h>
#include <verge/verge.h>

static int Fill(void*, double, const double*, const double* inputs, double* dx) {
  return dx[0] = inputs[0], 0;
}
static int Room(void*, double, const double* x, const double*, double* guards) {
  return guards[0] = x[0] - 3, 0;
}
static int Empty(void* sim, int, int rising, double* x) {
  if (rising != 0) printf("emptied at %.3f\n", verge_time((verge_sim*)sim));
  return x[0] = 0, 0;
}
static int Valve(void* user, double* delay) {
  verge_sim* sim = (verge_sim*)user;
  if (verge_time(sim) == 0) return *delay = 4, 0;
  return verge_write(sim, verge_find_probe(sim, "flow"), 1);
}
static void Hear(void* sim, double t, int probe, double value) {
  printf("%s = %g at %g\n", verge_probe_name((verge_sim*)sim, probe), value, t);
}

int main() {
  verge_sim* sim = verge_create();
  const double initial = 0;
  const char* inputs[] = {"flow"};
  const verge_region tank = {1, &initial, 1, inputs, Fill, 1, Room, Empty, sim};
  int status = verge_set_option(sim, "solver", "dopri5") |
               verge_set_option(sim, "sync", "lockstep") | verge_set_option(sim, "tick", "1ns") |
               verge_set_option(sim, "rtol", "1e-9") | verge_set_option(sim, "atol", "1e-9") |
               verge_set_option(sim, "threads", "2");
  status |= verge_add_signal(sim, "flow", 2) | verge_add_region(sim, "tank", &tank) |
            verge_add_process(sim, "valve", 0, nullptr, Valve, sim) |
            verge_subscribe(sim, Hear, sim);
  double value = 0;
  status |= verge_run_to_next_event(sim, INFINITY);
  status |= verge_next_event_time(sim, &value);
  printf("next at %g, %d probes\n", value, verge_probe_count(sim));
  verge_cancel(sim);
  printf("cancelled: %d\n", verge_run_until(sim, 4.5));
  status |= verge_run_until(sim, 4.5);
  status |= verge_read(sim, verge_find_probe(sim, "tank.0"), &value);
  printf("level %.3f\n", value);
  status |= verge_reset(sim);
  printf("time %g, refused: %d\n", verge_time(sim), verge_open(sim, "no such model"));
  verge_destroy(sim);
  return status;
}
