#pragma once

#include <fmt/compile.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace manyroots::io {

/// Prints the shortest decimal that reads back exactly. It remembers recent numbers, since the
/// slow axis of a sweep repeats, and residuals are a few multiples of the rounding unit.
class NumberPrinter {
 public:
  /// The bytes that print() may touch.
  static constexpr std::size_t room = 32;

  /// JSON has no way to write NaN or infinity.
  explicit NumberPrinter(bool json) : json_(json) {}

  char* print(char* to, double value) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    Entry& entry = recent_[(bits * 0x9E3779B97F4A7C15) >> 56];
    if (entry.bits == bits) {
      std::memcpy(to, entry.text.data(), entry.text.size());
      return to + entry.length;
    }
    char* end = std::isfinite(value) ? fmt::format_to(to, FMT_COMPILE("{}"), value)
                                     : print_special(to, value);
    entry.bits = bits;
    entry.length = static_cast<std::uint8_t>(end - to);
    std::memcpy(entry.text.data(), to, entry.text.size());
    return end;
  }

  static char* print(char* to, std::int32_t value) {
    return fmt::format_to(to, FMT_COMPILE("{}"), value);
  }

 private:
  struct Entry {
    std::uint64_t bits = 0;
    std::array<char, 24> text = {'0'};
    std::uint8_t length = 1;
  };

  char* print_special(char* to, double value) const {
    return fmt::format_to(to, FMT_COMPILE("{}"),
                          json_               ? "null"
                          : std::isnan(value) ? "nan"
                          : value < 0         ? "-inf"
                                              : "inf");
  }

  bool json_;
  std::array<Entry, 256> recent_ = {};
};

}  // namespace manyroots::io
