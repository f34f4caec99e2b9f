/* The two interfaces of the canonical synchronization algorithm, and the properties P0 to P4 of
 * Gheorghe, Bouchhima, Nicolescu and Boucheneb. P0, no deadlock, is spin's check of end states.
 * FAULT seeds a mistake that one of the properties must catch. */

#define END 6

chan to_continuous = [0] of { byte };     /* the time of the next discrete event */
chan to_discrete = [0] of { bit, byte };  /* whether a state event came, and the time reached */

byte td, tc;
bit state_event;
bit discrete_at_start = 1, continuous_at_start = 1;
bit discrete_detects, continuous_detects;

active proctype Discrete() {
  byte scheduled, reached;
  bit reported;
  do
  :: td == END -> break
  :: td < END ->
    discrete_at_start = 0;
    select (scheduled : (td + 1) .. END);
    to_continuous ! scheduled;
    to_discrete ? reported, reached;
    if
#if FAULT == 1 /* the state event is dropped */
    :: reported -> td = reached
#elif FAULT == 4 /* it is handled, but at the scheduled time */
    :: reported -> td = scheduled; discrete_detects = 1; discrete_detects = 0
#else
    :: reported -> td = reached; discrete_detects = 1; discrete_detects = 0
#endif
#if FAULT == 2 /* every answer is taken for a state event */
    :: else -> td = scheduled; discrete_detects = 1; discrete_detects = 0
#else
    :: else -> td = scheduled
#endif
    fi;
    discrete_at_start = 1
  od
}

active proctype Continuous() {
  byte limit;
end:
  do
  :: atomic { to_continuous ? limit -> continuous_at_start = 0; state_event = 0; continuous_detects = 0 };
    if
#if FAULT == 3 /* the solver steps past the discrete event */
    :: tc = limit + 1
#else
    :: tc = limit
#endif
    :: select (tc : (tc + 1) .. limit); atomic { state_event = 1; continuous_detects = 1 }
    fi;
#if FAULT == 5 /* after a state event it keeps the context */
    !state_event;
#endif
    to_discrete ! state_event, tc;
    continuous_at_start = 1
  od
}

#ifndef NO_CLAIMS
ltl P1 { [] ((continuous_detects && !continuous_at_start && !discrete_at_start && td < tc) -> <> discrete_detects) }
ltl P2 { [] (discrete_detects -> state_event) }
ltl P3 { [] ((discrete_at_start && continuous_at_start) -> tc == td) }
ltl P4 { [] ((discrete_detects && continuous_detects) -> tc == td) }
#endif
