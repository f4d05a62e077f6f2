#pragma once

#include <cstdint>
#include <memory>
#include <string_view>

struct XXH3_state_s;

namespace manyroots::io {

/// Tells whether bytes have changed by accident. It does not depend on how they are divided.
class Checksum {
 public:
  Checksum();
  Checksum(Checksum&&) = default;
  Checksum& operator=(Checksum&&) = default;

  void add(std::string_view bytes);
  [[nodiscard]] std::uint64_t value() const;

  [[nodiscard]] Checksum copy() const;

  /// A seed chains one checksum to another.
  static std::uint64_t of(std::string_view bytes, std::uint64_t seed = 0);

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

}  // namespace manyroots::io
