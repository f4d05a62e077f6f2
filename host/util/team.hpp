#pragma once

#include <atomic>
#include <memory>

#include "host/util/bytes.hpp"

namespace manyroots::util {

/// The processes of an MPI job. Rank 0 collects and writes. Any thread may call, one at a time.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  /// Among the ranks on the same machine.
  [[nodiscard]] virtual int local_rank() const = 0;
  [[nodiscard]] virtual int local_size() const = 0;

  /// To rank 0. Returns early if it can, and leaves some other buffer in `bytes`.
  virtual void send(Bytes& bytes) = 0;
  virtual void receive(int from, Bytes& bytes) = 0;
  /// Gives every rank the bytes of rank 0.
  virtual void broadcast(Bytes& bytes) = 0;

  /// The orderly end, which every rank must reach.
  virtual void finish() = 0;
  /// Ends every rank at once.
  [[noreturn]] virtual void abort(int status) = 0;
};

class TeamModule {
 public:
  virtual ~TeamModule() = default;
  /// Once `cancel` is true, a wait for another rank throws Cancelled.
  [[nodiscard]] virtual std::unique_ptr<Team> join(const std::atomic<bool>& cancel) const = 0;
};

inline bool leads(const Team* team) { return team == nullptr || team->rank() == 0; }

/// Gives every rank the values of rank 0.
template <class... T>
void agree(Team* team, T&... values) {
  if (team == nullptr) return;
  Bytes bytes;
  pack_all(bytes, values...);
  team->broadcast(bytes);
  std::string_view received = view(bytes);
  unpack_all(received, values...);
}

}  // namespace manyroots::util
