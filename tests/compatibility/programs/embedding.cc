#include <stdio.h>
#include <verge/verge.h>

int main() {
  verge_sim* sim = verge_create();
  double impact = 0;
  if (verge_open(sim, "ball") < 0 || verge_set_parameter(sim, "height", 5) < 0 ||
      verge_run_until(sim, 2) < 0 || verge_measure(sim, "first_impact", &impact) < 0) {
    fprintf(stderr, "%s\n", verge_message(sim));
  }
  printf("%.6f\n", impact);
  verge_destroy(sim);
}
