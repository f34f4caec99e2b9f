// Spreads a sweep over the ranks of an MPI job.
#pragma once

#include "verge/parallel/sweep.h"

namespace verge {

// Every rank makes one of these and the same Sweep. Rank 0 then runs it with Engine(), and the
// others call Serve. Each rank computes on one thread.
class MpiJob {
 public:
  MpiJob();
  MpiJob(const MpiJob&) = delete;
  MpiJob& operator=(const MpiJob&) = delete;
  // On rank 0, releases the others.
  ~MpiJob();

  bool leads() const { return rank_ == 0; }
  // Deals out batches as the ranks finish them, and computes some itself.
  SweepEngine Engine();
  // Until rank 0 is done. `sweep` is null if this rank could not make it. Throws InputError if rank
  // 0 asks for work all the same, or has a different sweep.
  void Serve(const Sweep* sweep);

 private:
  int rank_ = 0;
  int size_ = 1;
  bool abandoned_ = false;  // messages are still under way, so the job cannot end in good order
};

}  // namespace verge
