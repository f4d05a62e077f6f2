#pragma once

#include <atomic>

namespace manyroots::cli {

/// Ctrl-C and SIGTERM set this. If the program has not ended a few seconds later,
/// it ends at once and leaves no unfinished file. Failed writes become errors, not signals.
const std::atomic<bool>& watch_signals();

/// A launcher ends its ranks with SIGTERM when one has failed. Nothing may be kept then.
void end_at_once_on_signal();

/// 128 + the signal, as shells have it.
int interrupted_status();

}  // namespace manyroots::cli
