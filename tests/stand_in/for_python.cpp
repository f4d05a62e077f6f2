// The ledger, for tests that reach the stand-in through ctypes.

#include "tests/stand_in/stand_in.hpp"

extern "C" {

void stand_in_reset() { stand_in::reset(); }
void stand_in_limit_memory(std::size_t bytes) { stand_in::limit_memory(bytes, true); }
std::size_t stand_in_bytes_to_device() { return stand_in::ledger().bytes_to_device; }
std::size_t stand_in_bytes_to_host() { return stand_in::ledger().bytes_to_host; }
std::size_t stand_in_violations() { return stand_in::ledger().violations.size(); }
std::size_t stand_in_live_objects() { return stand_in::live_objects(); }
}
