#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "host/util/team.hpp"

namespace manyroots::util {

/// A job in pieces, whose results are used in order however many threads and ranks make them.
struct Pipeline {
  /// Loads piece `index` for a thread, or returns false past the end. Calls come in order and
  /// never overlap; every rank is asked for every piece.
  std::function<bool(int thread, std::uint64_t index)> take;
  /// Appends the result of the piece that this thread took last. Thread 0 is the caller's.
  std::function<void(int thread, Bytes& result)> produce;
  /// On rank 0 only. Calls come in order and never overlap.
  std::function<void(std::string_view result)> consume;

  /// Holds only a few results for each thread. Passes on the first exception.
  void run(int threads, Team* team) const;
};

}  // namespace manyroots::util
