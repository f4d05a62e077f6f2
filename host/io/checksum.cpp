#include "host/io/checksum.hpp"

#define XXH_STATIC_LINKING_ONLY
#include <xxhash.h>
// It picks the widest instructions that the processor has.
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>
#endif

namespace manyroots::io {

Checksum::Checksum() : state_(std::make_shared<XXH3_state_t>()) { XXH3_64bits_reset(state_.get()); }

void Checksum::add(std::string_view bytes) {
  XXH3_64bits_update(state_.get(), bytes.data(), bytes.size());
}

std::uint64_t Checksum::value() const { return XXH3_64bits_digest(state_.get()); }

Checksum Checksum::copy() const {
  Checksum other;
  XXH3_copyState(other.state_.get(), state_.get());
  return other;
}

std::uint64_t Checksum::of(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

}  // namespace manyroots::io
