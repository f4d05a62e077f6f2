#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace manyroots::io {

inline constexpr std::size_t longest_printed = 24;

struct PrintedNumber {
  /// With room to lay it out by copies of a fixed size.
  std::array<char, 39> text;
  std::uint8_t length;
};

inline constexpr std::size_t most_printed_together = 32;

/// Prints the shortest decimals that read back exactly. JSON has no way to write NaN or infinity,
/// so there they are null.
void print_numbers(std::span<const double> values, bool json, PrintedNumber* printed);

}  // namespace manyroots::io
