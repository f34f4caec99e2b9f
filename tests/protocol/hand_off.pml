/* Verge's own protocol: a scheduler, two regions, a worker, and rollback. The names follow
 * kernel/synchronizer.cc and kernel/crew.cc. Inputs arrive at any time, and a state event of one
 * region is an input of the other. The assertions are the canonical properties in this setting:
 *   P1, P4  no state event is passed over, and each is handled at its own time
 *   P2      an event that a rollback cancelled is never handled
 *   P3      the scheduler is never ahead of a region's frontier
 * P0 is spin's check of end states. Liveness holds even if the worker never wakes. */

#define END 3
#define SCHEDULER 0
#define OFFERED 1
#define WORKER 2
#define NONE 255
#define NeedsSolving(t) (2 * (t))
#define HasEvent(t) (2 * (t) + 1)
#define CanAdvance(r) (frontier[r] < END && !event[r])

byte now;
byte frontier[2];
bit event[2];
byte due[2] = NeedsSolving(1);  /* published by whoever has the region */
byte key[2] = NeedsSolving(1);  /* the scheduler's copy */
byte owner[2];
bit recalled[2];
byte users[2];
bit finished;

inline Step(r) {
  d_step { users[r]++; assert(users[r] == 1) };
  atomic {
    frontier[r]++;
    if :: event[r] = 1 :: skip fi;
    users[r]--
  };
  due[r] = (event[r] -> HasEvent(frontier[r]) : NeedsSolving(frontier[r] + 1))
}

inline Reclaim(r) {
  if
  :: atomic { owner[r] != WORKER -> owner[r] = SCHEDULER }
  :: owner[r] == WORKER ->
    recalled[r] = 1;
#if FAULT != 1 /* or else the scheduler does not wait for the worker's step to end */
    owner[r] == SCHEDULER;
#endif
    recalled[r] = 0
  fi
}

inline Restart(r) {
  Reclaim(r);
  d_step {
    assert(users[r] == 0 && frontier[r] >= now);
    frontier[r] = now;
    event[r] = 0;
#if FAULT != 2 /* or else a rollback leaves the old event published */
    due[r] = NeedsSolving(now + 1);
#endif
    key[r] = NeedsSolving(now + 1)
  }
}

active proctype Scheduler() {
  byte r;
  do
  :: atomic { key[0] > NeedsSolving(now + 1) && key[1] > NeedsSolving(now + 1) && now < END ->
      assert(frontier[0] > now && frontier[1] > now);
      now++ };
    /* The instant: state events first, then inputs. */
    for (r : 0 .. 1) {
      if
#if FAULT == 3 /* the second of two simultaneous events is lost */
      :: key[r] == HasEvent(now) && (r == 0 || frontier[0] != now) ->
#else
      :: key[r] == HasEvent(now) ->
#endif
        assert(event[r] && frontier[r] == now);
        Restart(r)
      :: else
      fi
    };
    assert(!(event[0] && frontier[0] <= now) && !(event[1] && frontier[1] <= now));
    for (r : 0 .. 1) { if :: Restart(r) :: skip fi }
  :: now == END -> break
  :: else ->
    /* Serve the region that holds the scheduler up. */
    r = (key[0] <= key[1] -> 0 : 1);
    if
    :: due[r] > key[r]
    :: else ->
#if FAULT == 4 /* the scheduler waits for the worker to take up an offer */
      owner[r] != OFFERED;
#endif
      if
      :: owner[r] == WORKER -> (due[r] > key[r] || owner[r] != WORKER)
      :: else ->
        Reclaim(r);
        if :: CanAdvance(r) -> Step(r) :: else fi;
        if :: CanAdvance(r) -> owner[r] = OFFERED :: skip fi
      fi
    fi;
    key[r] = due[r]
  od;
  finished = 1
}

active proctype Worker() {
  byte r;
end:
  do
  :: atomic { if :: owner[0] == OFFERED -> r = 0 :: owner[1] == OFFERED -> r = 1 fi; owner[r] = WORKER };
    do
    :: CanAdvance(r) && !recalled[r] -> Step(r)
    :: else -> break
    od;
    owner[r] = SCHEDULER
  :: break /* it goes to sleep for good */
  od
}

#ifndef NO_CLAIMS
ltl Liveness { <> finished }
#endif
