#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <cstdlib>
#include <manyroots/error.hpp>
#include <thread>

#include "host/util/cancel.hpp"
#include "host/util/module.hpp"
#include "host/util/team.hpp"

namespace manyroots::util {
namespace {

int message_size(const Bytes& bytes) {
  if (bytes.size() > INT_MAX)
    throw MachineError("a block of results exceeds MPI's limit of 2 GiB a message");
  return static_cast<int>(bytes.size());
}

class MpiTeam final : public Team {
 public:
  explicit MpiTeam(const std::atomic<bool>& cancel) : cancel_(cancel) {
    int threading = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &threading);
    if (threading < MPI_THREAD_SERIALIZED)
      throw MachineError("this MPI library does not allow threads");
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank_);
    MPI_Comm_size(machine, &local_size_);
    MPI_Comm_free(&machine);
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int local_rank() const override { return local_rank_; }
  [[nodiscard]] int local_size() const override { return local_size_; }

  /// Synchronous sends bound what can pile up at rank 0.
  void send(Bytes& bytes) override {
    Parcel& parcel = parcels_[sent_++ % parcels_.size()];
    wait_for(parcel.request);
    std::swap(parcel.bytes, bytes);
    MPI_Issend(parcel.bytes.data(), message_size(parcel.bytes), MPI_BYTE, 0, 0, MPI_COMM_WORLD,
               &parcel.request);
  }

  void receive(int from, Bytes& bytes) override {
    MPI_Status status;
    wait_until([&] {
      int arrived = 0;
      MPI_Iprobe(from, 0, MPI_COMM_WORLD, &arrived, &status);
      return arrived != 0;
    });
    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    bytes.resize(count);
    MPI_Recv(bytes.data(), count, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  }

  void broadcast(Bytes& bytes) override {
    int count = message_size(bytes);
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibcast(&count, 1, MPI_INT, 0, MPI_COMM_WORLD, &request);
    wait_for(request);
    bytes.resize(count);
    MPI_Bcast(bytes.data(), count, MPI_BYTE, 0, MPI_COMM_WORLD);
  }

  void finish() override {
    for (Parcel& parcel : parcels_) wait_for(parcel.request);
    MPI_Finalize();
  }

  [[noreturn]] void abort(int status) override {
    MPI_Abort(MPI_COMM_WORLD, status);
    std::_Exit(status);
  }

 private:
  struct Parcel {
    Bytes bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  /// MPI's own waits spin, and would take a core from the ranks that have work. Its default error
  /// handler ends the job, so no call's status needs checking.
  template <class Test>
  void wait_until(const Test& is_done) const {
    for (int tries = 0; !is_done(); tries += tries <= 64 ? 1 : 0) {
      if (tries <= 64) continue;
      throw_if_cancelled(&cancel_);
      std::this_thread::sleep_for(std::chrono::microseconds(20));
    }
  }

  void wait_for(MPI_Request& request) const {
    wait_until([&] {
      int done = 0;
      MPI_Test(&request, &done, MPI_STATUS_IGNORE);
      return done != 0;
    });
  }

  const std::atomic<bool>& cancel_;
  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
  int local_size_ = 1;
  std::array<Parcel, 8> parcels_;
  std::size_t sent_ = 0;
};

class Mpi final : public TeamModule {
 public:
  [[nodiscard]] std::unique_ptr<Team> join(const std::atomic<bool>& cancel) const override {
    return std::make_unique<MpiTeam>(cancel);
  }
};

}  // namespace
}  // namespace manyroots::util

MANYROOTS_MODULE(manyroots::util::TeamModule, manyroots::util::Mpi)
