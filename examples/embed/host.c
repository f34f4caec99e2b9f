/* Steps a netlist from the host's own loop, and prints its measures.
     cc host.c $(pkg-config --cflags --libs verge) -o host && ./host boost.cir */
#include <locale.h>
#include <stdio.h>
#include <verge/verge.h>

enum { kSlices = 1000 };

static void PrintNote(void* stream, const char* note) { fprintf(stream, "note: %s\n", note); }

static verge_status Simulate(verge_sim* sim, const char* path) {
  double stop = 0;
  verge_status status = verge_open(sim, path);
  if (status == VERGE_OK) status = verge_stop_time(sim, &stop);
  for (int slice = 1; slice <= kSlices && status == VERGE_OK; ++slice)
    status = verge_run_until(sim, stop * slice / kSlices);
  for (int k = 0; status >= VERGE_OK && k < verge_measure_count(sim); ++k) {
    double value = 0;
    status = verge_measure(sim, verge_measure_name(sim, k), &value);
    printf("%s = %.7g\n", verge_measure_name(sim, k), value);
  }
  return status;
}

int main(int argc, char** argv) {
  if (argc != 2) {
    fprintf(stderr, "usage: %s NETLIST\n", argv[0]);
    return 2;
  }
  setlocale(LC_ALL, "");
  verge_sim* sim = verge_create();
  verge_on_note(sim, PrintNote, stderr);
  const verge_status status = Simulate(sim, argv[1]);
  if (status < VERGE_OK) fprintf(stderr, "%s\n", verge_message(sim));
  verge_destroy(sim);
  if (status >= VERGE_OK) return 0;
  return status == VERGE_BAD_INPUT ? 2 : 3;
}
