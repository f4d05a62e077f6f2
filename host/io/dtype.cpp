#include "host/io/dtype.hpp"

#include <fmt/format.h>

#include <bit>
#include <charconv>
#include <chrono>
#include <cmath>
#include <cstring>
#include <limits>

#include "host/util/encoding.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

static_assert(std::endian::native == std::endian::little,
              "results are written in the machine's byte order");

std::uint64_t read_bits(const char* bytes, std::size_t size, bool big_endian) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, bytes, size);
  return big_endian ? __builtin_bswap64(bits) >> (64 - 8 * size) : bits;
}

std::int64_t as_signed(std::uint64_t bits, std::size_t size) {
  const std::size_t spare = 64 - 8 * size;
  return static_cast<std::int64_t>(bits << spare) >> spare;
}

double from_half(std::uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  const double special = fraction == 0 ? HUGE_VAL : std::nan("");
  const double size = exponent == 31  ? special
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 != 0 ? -size : size;
}

std::string date_text(std::int64_t ticks, std::string_view unit) {
  if (ticks == std::numeric_limits<std::int64_t>::min()) return "NaT";
  const auto floor_divide = [](std::int64_t a, std::int64_t b) {
    return a / b - (a % b < 0 ? 1 : 0);
  };
  const auto remainder = [](std::int64_t a, std::int64_t b) { return (a % b + b) % b; };
  if (unit == "[M]" && std::abs(ticks) < 90'000)
    return fmt::format("{:04}-{:02}", 1970 + floor_divide(ticks, 12), remainder(ticks, 12) + 1);
  if (unit == "[Y]" && std::abs(ticks) < 8000) return fmt::format("{:04}", 1970 + ticks);
  const int decimals = unit == "[ms]" ? 3 : unit == "[us]" ? 6 : unit == "[ns]" ? 9 : 0;
  const auto ticks_a_second = static_cast<std::int64_t>(std::pow(10, decimals));
  const std::int64_t seconds_a_tick = unit == "[D]"                   ? 86400
                                      : unit == "[h]"                 ? 3600
                                      : unit == "[m]"                 ? 60
                                      : unit == "[s]" || decimals > 0 ? 1
                                                                      : 0;
  const std::int64_t whole = floor_divide(ticks, ticks_a_second);
  if (seconds_a_tick == 0 || std::abs(whole) > 250'000'000'000 / seconds_a_tick)
    return fmt::format("{}{}", ticks, unit);
  const std::int64_t seconds = whole * seconds_a_tick;
  const std::chrono::year_month_day date{
      std::chrono::sys_days(std::chrono::days(floor_divide(seconds, 86400)))};
  std::string text =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  const std::int64_t time = remainder(seconds, 86400);
  if (unit != "[D]")
    text += fmt::format("T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
  if (decimals > 0) text += fmt::format(".{:0{}}", remainder(ticks, ticks_a_second), decimals);
  return text;
}

}  // namespace

std::optional<Dtype> Dtype::parse(std::string_view text) {
  Dtype type;
  type.big_endian = text.starts_with('>');
  if (text.find_first_of("<>|=") == 0) text.remove_prefix(1);
  if (text.size() < 2) return std::nullopt;
  type.kind = text[0];
  const auto [rest, error] = std::from_chars(&text[1], text.data() + text.size(), type.size);
  type.unit = std::string(rest, text.data() + text.size());
  constexpr std::size_t longest = 1 << 20;
  const bool is_time = type.kind == 'M' || type.kind == 'm';
  const bool sound_unit =
      type.unit.empty() ||
      (is_time && type.unit.find_first_not_of("[]0123456789YMWDhmsunpfa") == std::string::npos);
  if (error != std::errc{} || type.size > longest || !sound_unit) return std::nullopt;
  if (type.kind == 'U') type.size *= 4;
  const bool is_word = std::has_single_bit(type.size) && type.size <= 8;
  const bool supported = type.kind == 'U' || type.kind == 'S' || type.kind == 'V' ||
                         (is_time && type.size == 8) ||
                         (type.kind == 'c' && (type.size == 8 || type.size == 16)) ||
                         (type.is_number() && is_word && (type.kind != 'f' || type.size > 1));
  return supported ? std::optional(type) : std::nullopt;
}

std::string Dtype::text() const {
  const bool has_order = kind != 'S' && (size > 1 || kind == 'U');
  return fmt::format("{}{}{}{}",
                     !has_order   ? '|'
                     : big_endian ? '>'
                                  : '<',
                     kind, kind == 'U' ? size / 4 : size, unit);
}

double Dtype::to_number(const char* bytes) const {
  const std::uint64_t bits = read_bits(bytes, size, big_endian);
  if (kind == 'i') return static_cast<double>(as_signed(bits, size));
  if (kind != 'f') return static_cast<double>(bits);
  if (size == 8) return std::bit_cast<double>(bits);
  return size == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : from_half(bits);
}

std::string Dtype::to_text(const char* bytes) const {
  std::string result;
  if (kind == 'S') {
    util::TextDecoder().decode({bytes, strnlen(bytes, size)}, true, result);
    return result;
  }
  if (kind == 'U') {
    for (std::size_t offset = 0; offset < size; offset += 4) {
      const auto code = static_cast<char32_t>(read_bits(bytes + offset, 4, big_endian));
      if (code == 0) break;
      util::append_utf8(result, code > 0x10FFFF || code >> 11 == 0xD800 >> 11 ? 0xFFFD : code);
    }
    return result;
  }
  const std::uint64_t bits = read_bits(bytes, size, big_endian);
  if (kind == 'M') return date_text(as_signed(bits, size), unit);
  if (kind == 'b') return bits != 0 ? "True" : "False";
  if (kind == 'u') return fmt::to_string(bits);
  if (kind != 'f') return fmt::to_string(as_signed(bits, size));
  return size == 8 ? fmt::to_string(to_number(bytes))
                   : fmt::to_string(static_cast<float>(to_number(bytes)));
}

}  // namespace manyroots::io
