#include "host/io/number_printer.hpp"

// Printing is most of the time that a CSV table takes. fmt supplies the powers of ten and settles
// the close calls, but its shared library has only a compressed table of them.
#define FMT_HEADER_ONLY 1
#define FMT_USE_FULL_CACHE_DRAGONBOX 1
// A namespace of its own keeps this form of the table apart from any other in the program.
#define FMT_BEGIN_NAMESPACE \
  namespace fmt {           \
  inline namespace full_cache {
#define FMT_END_NAMESPACE \
  }                       \
  }
#include <fmt/format.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace manyroots::io {
namespace {

static_assert(std::endian::native == std::endian::little);

namespace dragonbox = fmt::detail::dragonbox;

/// A number's shortest digits, filled up with zeros to 17.
struct Decimal {
  std::uint64_t first_sixteen;
  char last;
  /// How many come before the point.
  int whole;
};

bool is_special(double value) { return value == 0 || !std::isfinite(value); }

[[gnu::noinline]] Decimal exact_decimal(double value) {
  if (is_special(value)) return {1, 0, 1};
  auto [digits, exponent] = dragonbox::to_decimal(std::abs(value));
  for (; digits < 10'000'000'000'000'000; --exponent) digits *= 10;
  return {digits / 10, static_cast<char>(digits % 10), exponent + 17};
}

/// A number times the power of ten that sets its neighbours between 0.1 and 1 away.
struct Scaled {
  /// The unit of `fraction` and `reach`, which are out by at most two, is 1/one.
  static constexpr std::uint64_t one = std::uint64_t{1} << 60;

  std::uint64_t integer;
  std::uint64_t fraction;
  /// Half the way to a neighbour.
  std::uint64_t reach;
  int tens;
};

/// All zeros for a power of two, whose neighbours are unequally far, and for the extremes.
Scaled scale(double value) {
  __extension__ using Wide = unsigned __int128;
  constexpr std::uint64_t hidden_bit = std::uint64_t{1} << 52;
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const int twos = static_cast<int>(bits >> 52 & 0x7FF) - 1075;
  if (bits % hidden_bit == 0 || twos < -1000 || twos > 900) return {};
  // The factors are log10(2) and log2(10).
  const int tens = -1 - (twos * 315'653 >> 20);
  const int shift = twos + (tens * 1'741'647 >> 19) + 4;
  const auto power = dragonbox::cache_accessor<double>::get_cached_power(tens);
  const std::uint64_t significand = (bits % hidden_bit + hidden_bit) << shift;
  const auto carry = static_cast<std::uint64_t>(Wide{significand} * power.low() >> 64);
  const Wide product = Wide{significand} * power.high();
  const std::uint64_t low = static_cast<std::uint64_t>(product) + carry;
  const std::uint64_t high = static_cast<std::uint64_t>(product >> 64) + (low < carry ? 1 : 0);
  return {high >> 3, high % 8 << 57 | low >> 7, power.high() >> (8 - shift), tens};
}

/// An integer within reach is the shortest form, and otherwise one more digit is. Which of the two
/// holds is a toss-up, so nothing branches on it.
void round_to_shortest(double value, const Scaled& scaled, Decimal& decimal) {
  constexpr std::uint64_t one = Scaled::one;
  const std::uint64_t below = scaled.fraction - scaled.reach;
  const std::uint64_t above = scaled.fraction + scaled.reach;
  const std::uint64_t tenths = 10 * scaled.fraction + one / 2;
  const auto is_close_call = [](std::uint64_t place) { return (place + 64) << 4 < 128 << 4; };
  if (is_close_call(below) || is_close_call(above) || is_close_call(tenths)) [[unlikely]] {
    decimal = exact_decimal(value);
    return;
  }
  const std::uint64_t integer = scaled.integer + above / one;
  const std::uint64_t digit = tenths / one & -std::uint64_t{(below | above) < one};
  const std::uint64_t is_short = -std::uint64_t{integer < 1'000'000'000'000'000};
  decimal.first_sixteen = integer + ((9 * integer + digit) & is_short);
  decimal.last = static_cast<char>(digit & ~is_short);
  decimal.whole = 16 - scaled.tens + static_cast<int>(is_short);
}

/// With room to copy 16 from any of them.
using Digits = std::array<char, 32>;

/// Each division splits all the groups of digits at once.
void spell(const Decimal& decimal, Digits& digits) {
  using Eights = std::uint64_t __attribute__((vector_size(16)));
  using Fours = std::uint32_t __attribute__((vector_size(16)));
  using Twos = std::uint16_t __attribute__((vector_size(16)));
  const auto halve = [](std::uint32_t eight) {
    return eight / 10'000 | std::uint64_t{eight % 10'000} << 32;
  };
  const auto fours = std::bit_cast<Twos>(Eights{halve(decimal.first_sixteen / 100'000'000),
                                                halve(decimal.first_sixteen % 100'000'000)});
  const Twos hundreds = fours / 100;
  const Twos twos =
      hundreds | std::bit_cast<Twos>(std::bit_cast<Fours>(fours - 100 * hundreds) << 16);
  const Twos tens = twos / 10;
  const Twos text = tens | (twos - 10 * tens) << 8 | 0x3030;
  std::memcpy(digits.data(), &text, sizeof text);
  digits[16] = static_cast<char>('0' + decimal.last);
}

int count_without_final_zeros(const Digits& digits) {
  constexpr std::uint64_t zeros = 0x3030'3030'3030'3030;
  std::uint64_t word = 0;
  std::memcpy(&word, &digits[9], sizeof word);
  if (word != zeros) return 17 - (std::countl_zero(word ^ zeros) >> 3);
  std::memcpy(&word, &digits[1], sizeof word);
  return 9 - (std::countl_zero(word ^ zeros) >> 3);
}

char* put_exponent(char* to, int exponent) {
  *to++ = 'e';
  *to++ = exponent < 0 ? '-' : '+';
  const unsigned size = std::abs(exponent);
  if (size >= 100) *to++ = static_cast<char>('0' + size / 100);
  *to++ = static_cast<char>('0' + size / 10 % 10);
  *to++ = static_cast<char>('0' + size % 10);
  return to;
}

char* lay_out(char* to, const Digits& digits, int whole) {
  const int count = count_without_final_zeros(digits);
  if (whole <= 0 && whole >= -3) {
    std::memcpy(to, "0.000000", 8);  // NOLINT(bugprone-not-null-terminated-result)
    std::memcpy(to + 2 - whole, digits.data(), 17);
    return to + 2 - whole + count;
  }
  const bool is_plain = whole > 0 && whole <= 16;
  const int before_point = is_plain ? whole : 1;
  std::memcpy(to, digits.data(), 16);
  to[before_point] = '.';
  std::memcpy(to + before_point + 1, &digits[before_point], 16);
  to += count > before_point ? count + 1 : before_point;
  return is_plain ? to : put_exponent(to, whole - 1);
}

std::string_view special_word(double value, bool json) {
  if (value == 0) return std::signbit(value) ? "-0" : "0";
  return json ? "null" : std::isnan(value) ? "nan" : value < 0 ? "-inf" : "inf";
}

}  // namespace

/// A number is one long chain of multiplications. In short loops, those of neighbours overlap.
void print_numbers(std::span<const double> values, bool json, PrintedNumber* printed) {
  // NOLINTBEGIN(*-member-init): each loop fills what the next reads
  std::array<Scaled, most_printed_together> scaled;
  std::array<Decimal, most_printed_together> decimals;
  std::array<Digits, most_printed_together> digits;
  // NOLINTEND(*-member-init)
  for (std::size_t k = 0; k < values.size(); ++k) scaled[k] = scale(values[k]);
  for (std::size_t k = 0; k < values.size(); ++k)
    round_to_shortest(values[k], scaled[k], decimals[k]);
  for (std::size_t k = 0; k < values.size(); ++k) spell(decimals[k], digits[k]);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double value = values[k];
    char* const text = printed[k].text.data();
    *text = '-';
    printed[k].length = static_cast<std::uint8_t>(
        is_special(value)
            ? special_word(value, json).copy(text, 4)
            : lay_out(text + (std::signbit(value) ? 1 : 0), digits[k], decimals[k].whole) - text);
  }
}

}  // namespace manyroots::io
