/* Verge's C interface. It never prints, exits, or changes signals or the locale.

   A handle is used from one thread at a time, except for verge_cancel. Handles share nothing. Times
   are in seconds. A returned string lasts until the handle's next call. A callback may read, write
   and cancel, and must not run, reset or destroy its handle. */
#ifndef VERGE_VERGE_H
#define VERGE_VERGE_H

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(readability-identifier-naming) */

typedef struct verge_sim verge_sim;

/* Errors are negative, and verge_message explains them. */
typedef enum {
  VERGE_OK = 0,
  VERGE_CANCELLED = 1,  /* the run can go on later */
  VERGE_IDLE = 2,       /* nothing more will ever happen */
  VERGE_BAD_INPUT = -1, /* nothing has changed */
  VERGE_FAILED = -2     /* the results so far can be read; verge_reset starts again */
} verge_status;

const char* verge_version(void);
/* An empty simulation; NULL only if memory has run out. */
verge_sim* verge_create(void);
void verge_destroy(verge_sim* sim);
/* Why the last call that failed did so. */
const char* verge_message(const verge_sim* sim);
/* Back to time 0, with the same model, parameters, options, additions and callbacks. */
verge_status verge_reset(verge_sim* sim);

/* --- Set-up. The first call that runs or reads builds the model, and ends this until a reset. */

/* A built-in model's name, or the path of a model file. */
verge_status verge_open(verge_sim* sim, const char* model);
int verge_parameter_count(const verge_sim* sim);
/* This and the other names are NULL for an index out of range. */
const char* verge_parameter_name(const verge_sim* sim, int index);
verge_status verge_set_parameter(verge_sim* sim, const char* name, double value);
/* "solver", "sync", "tick", "rtol" and "atol", as for the command. "threads" is a count, 1 by
   default, or "host" for the oneTBB arena that the caller is in. */
verge_status verge_set_option(verge_sim* sim, const char* name, const char* value);
/* Takes remarks that are not errors, such as a netlist's approximations. */
verge_status verge_on_note(verge_sim* sim, void (*take)(void* user, const char* note), void* user);

/* --- Additions, which last through resets. Each callback returns 0, or else fails the run. */

/* A probe that can be written. */
verge_status verge_add_signal(verge_sim* sim, const char* name, double initial);

/* It may run ahead of time, and on a worker, so it reads only its arguments and makes no call. */
typedef int (*verge_function)(void* user, double t, const double* x, const double* inputs,
                              double* result);

typedef struct {
  int size;
  const double* initial;
  int input_count;
  const char* const* inputs;  /* names of signals */
  verge_function derivatives; /* writes `size` results */
  int guard_count;
  verge_function guards; /* writes `guard_count` results */
  /* Runs when a guard reaches zero, and may change x. */
  int (*on_crossing)(void* user, int guard, int rising, double* x);
  void* user;
} verge_region;

/* Its probes are "name.0", "name.1" and so on. The description is copied. */
verge_status verge_add_region(verge_sim* sim, const char* name, const verge_region* region);
/* It runs at time 0, when a trigger signal changes, and after the delay that it last left in
 *delay. That is INFINITY on entry. */
verge_status verge_add_process(verge_sim* sim, const char* name, int trigger_count,
                               const char* const* triggers, int (*run)(void* user, double* delay),
                               void* user);
/* Hears each change of a signal and each write to an event port. NULL ends that. */
verge_status verge_subscribe(verge_sim* sim,
                             void (*hear)(void* user, double t, int probe, double value),
                             void* user);

/* --- Running. Slices give the same bits as one run. */

verge_status verge_run_until(verge_sim* sim, double time);
/* Returns as soon as all events of one time are done, or at `limit`, which may be INFINITY. */
verge_status verge_run_to_next_event(verge_sim* sim, double limit);
/* Soon ends the present run, or else the next one. Safe from any thread and a signal handler. */
void verge_cancel(verge_sim* sim);
double verge_time(const verge_sim* sim);
/* The model's own end, or INFINITY. */
verge_status verge_stop_time(verge_sim* sim, double* time);
/* Of the next scheduled event, or INFINITY. A state event may come before it. */
verge_status verge_next_event_time(verge_sim* sim, double* time);

/* --- Values. A count or an index is a verge_status if it is negative. */

int verge_probe_count(verge_sim* sim);
const char* verge_probe_name(verge_sim* sim, int probe);
int verge_find_probe(verge_sim* sim, const char* name);
verge_status verge_read(verge_sim* sim, int probe, double* value);
/* To a signal or an event port. It takes effect in the next microstep. */
verge_status verge_write(verge_sim* sim, int probe, double value);
int verge_measure_count(verge_sim* sim);
const char* verge_measure_name(verge_sim* sim, int index);
/* NaN if it has no value yet. */
verge_status verge_measure(verge_sim* sim, const char* name, double* value);

/* NOLINTEND(readability-identifier-naming) */

#ifdef __cplusplus
}
#endif

#endif
