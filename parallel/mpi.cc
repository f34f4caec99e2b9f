#include "verge/parallel/mpi.h"

#define OMPI_SKIP_MPICXX
#include <openmpi/mpi.h>

#include <array>
#include <deque>
#include <map>
#include <mutex>
#include <thread>

#include "verge/kernel/text.h"
#include "verge/parallel/batches.h"

namespace verge {
namespace {

using internal::Batch;
using Clock = internal::Batches::Clock;
using namespace std::chrono_literals;

// The sweep's identity, the first row and the count. A count of zero means the end.
using Order = std::array<std::int64_t, 3>;

void Send(const Order& order, int rank) {
  MPI_Send(order.data(), order.size(), MPI_INT64_T, rank, 0, MPI_COMM_WORLD);
}

// MPI's own waiting spins, which would take a core from the computing.
bool Poll(MPI_Status& status) {
  int arrived = 0;
  for (int tries = 0; tries < 3 && arrived == 0; ++tries)
    MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &status);
  return arrived != 0;
}

// Rank 0: one thread computes, and the other talks to the ranks and delivers.
class Dealer {
 public:
  Dealer(const Sweep& sweep, std::int64_t first, int ranks)
      : sweep_(sweep),
        batches_(first, sweep.rows(), ranks, 20ms),
        next_row_(first),
        orders_(ranks) {}

  void Run(const std::function<void(std::string_view)>& deliver) {
    const std::jthread computer([this](const std::stop_token& stop) { Compute(stop); });
    while (next_row_ < sweep_.rows() && !sweep_.interrupted()) {
      for (int rank = 1; rank < std::ssize(orders_); ++rank) Supply(rank);
      MPI_Status status;
      const bool busy = Poll(status);
      if (busy) Receive(status);
      for (std::unique_lock lock(mutex_); !done_.empty() && done_.begin()->first == next_row_;
           lock.lock()) {
        const auto batch = done_.extract(done_.begin());
        lock.unlock();
        deliver(batch.mapped().second);
        next_row_ += batch.mapped().first;
      }
      if (!busy) std::this_thread::sleep_for(1ms);
    }
  }

 private:
  // Nothing while too many rows wait behind a slow batch.
  Batch Take() {
    const std::lock_guard lock(mutex_);
    return done_.size() < 256 * orders_.size() ? batches_.Next() : Batch();
  }
  void Keep(Batch batch, std::string rows) {
    const std::lock_guard lock(mutex_);
    done_[batch.first] = {batch.count, std::move(rows)};
  }

  void Compute(const std::stop_token& stop) {
    while (!stop.stop_requested() && !sweep_.interrupted()) {
      if (const Batch batch = Take(); batch.count > 0) {
        Keep(batch, batches_.Compute(sweep_, batch));
      } else {
        std::this_thread::sleep_for(1ms);
      }
    }
  }

  // A second order lets the rank go on while its first answer is under way.
  void Supply(int rank) {
    while (orders_[rank].size() < 2) {
      const Batch batch = Take();
      if (batch.count == 0) return;
      Send({static_cast<std::int64_t>(sweep_.identity()), batch.first, batch.count}, rank);
      orders_[rank].push_back(batch);
    }
  }

  void Receive(MPI_Status& status) {
    int size = 0;
    MPI_Get_count(&status, MPI_CHAR, &size);
    std::string rows(size, '\0');
    MPI_Recv(rows.data(), size, MPI_CHAR, status.MPI_SOURCE, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    Keep(orders_[status.MPI_SOURCE].front(), std::move(rows));
    orders_[status.MPI_SOURCE].pop_front();
  }

  const Sweep& sweep_;
  std::mutex mutex_;  // for batches_ and done_
  internal::Batches batches_;
  std::map<std::int64_t, std::pair<std::int64_t, std::string>>
      done_;  // by first row: the count and the text
  std::int64_t next_row_;
  std::vector<std::deque<Batch>> orders_;  // by rank
};

}  // namespace

MpiJob::MpiJob() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
}

MpiJob::~MpiJob() {
  // Leaving without MPI_Finalize makes the launcher end the other ranks.
  if (abandoned_) return;
  for (int rank = 1; leads() && rank < size_; ++rank) Send({0, 0, 0}, rank);
  MPI_Finalize();
}

SweepEngine MpiJob::Engine() {
  return [this](const Sweep& sweep, std::int64_t first,
                const std::function<void(std::string_view)>& deliver) {
    abandoned_ = true;
    Dealer(sweep, first, size_).Run(deliver);
    abandoned_ = sweep.interrupted();
  };
}

void MpiJob::Serve(const Sweep* sweep) {
  abandoned_ = true;
  // The answer before is sent while the next is computed.
  std::string rows;
  MPI_Request sending = MPI_REQUEST_NULL;
  for (;;) {
    MPI_Status status;
    while (!Poll(status)) std::this_thread::sleep_for(200us);
    Order order{};
    MPI_Recv(order.data(), order.size(), MPI_INT64_T, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (order[2] == 0) break;
    if (sweep == nullptr || static_cast<std::int64_t>(sweep->identity()) != order[0]) {
      throw InputError(internal::Cat("rank ", rank_,
                                     " does not see the same model and cases as rank 0, or is "
                                     "another release of Verge; put the "
                                     "files where all ranks can read them"));
    }
    std::string next = sweep->ComputeRows(order[1], order[2]);
    MPI_Wait(&sending, MPI_STATUS_IGNORE);
    rows = std::move(next);
    MPI_Isend(rows.data(), static_cast<int>(rows.size()), MPI_CHAR, 0, 0, MPI_COMM_WORLD, &sending);
  }
  MPI_Wait(&sending, MPI_STATUS_IGNORE);
  abandoned_ = false;
}

}  // namespace verge
