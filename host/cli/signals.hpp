#pragma once

#include <atomic>

namespace manyroots::cli {

/// Ctrl-C, SIGTERM and a limit on processor time set this. If the program has not ended a few
/// seconds later, it ends at once and leaves no unfinished file. Failed writes become errors, not
/// signals.
const std::atomic<bool>& watch_signals();

/// 128 + the signal, as shells have it.
int interrupted_status();

}  // namespace manyroots::cli
