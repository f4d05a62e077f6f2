#pragma once

#include <cstdint>
#include <limits>
#include <manyroots/box.hpp>
#include <string>
#include <vector>

// From the text of options to values. Each function throws an InputError that says what is
// expected.

namespace manyroots::cli {

std::vector<std::string> split(std::string_view text, char separator);

/// A constant expression, such as 2*pi.
double parse_real(const std::string& text);
/// A whole number from 0, which may be written 1e6.
std::uint64_t parse_count(const std::string& text,
                          std::uint64_t most = std::numeric_limits<std::uint64_t>::max());
std::vector<int> parse_devices(const std::string& text);

struct Sweep {
  Side side;
  std::uint64_t count;
};

Sweep parse_sweep(const std::string& text);
/// "a: 5 points from 0 to 1, in steps of 0.25". MATLAB reads the three numbers in another order.
std::string describe_sweep(const Sweep& sweep);
Box parse_box(const std::vector<std::string>& sides);
/// "WxH", or one number for a square; `fallback` if the text is empty.
std::pair<std::size_t, std::size_t> parse_size(const std::string& text, std::size_t fallback);

}  // namespace manyroots::cli
