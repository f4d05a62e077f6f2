#include "host/util/encoding.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "host/util/text.hpp"

namespace manyroots::util {
namespace {

using namespace std::string_view_literals;

constexpr char32_t replacement_character = 0xFFFD;

char32_t from_windows_1252(unsigned char byte) {
  static constexpr std::u32string_view specials =
      U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  return byte >= 0x80 && byte < 0xA0 ? specials[byte - 0x80] : byte;
}

std::size_t ascii_length(std::string_view bytes) {
  std::size_t length = 0;
  for (std::array<std::uint64_t, 4> words{}; length + sizeof words <= bytes.size();
       length += sizeof words) {
    std::memcpy(words.data(), &bytes[length], sizeof words);
    if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080) != 0) break;
  }
  while (length < bytes.size() && static_cast<unsigned char>(bytes[length]) < 0x80) ++length;
  return length;
}

}  // namespace

void TextDecoder::detect() {
  struct Mark {
    std::string_view bytes;
    std::size_t unit_bytes;
    bool big_endian;
  };
  static constexpr std::array<Mark, 5> marks = {{{"\xFF\xFE\0\0"sv, 4, false},
                                                 {"\0\0\xFE\xFF"sv, 4, true},
                                                 {"\xFF\xFE"sv, 2, false},
                                                 {"\xFE\xFF"sv, 2, true},
                                                 {"\xEF\xBB\xBF"sv, 1, false}}};
  for (const Mark& mark : marks) {
    if (!pending_.starts_with(mark.bytes)) continue;
    unit_bytes_ = mark.unit_bytes;
    big_endian_ = mark.big_endian;
    pending_.erase(0, mark.bytes.size());
    return;
  }
  std::array<std::size_t, 2> zeros = {};
  const std::size_t length = std::min<std::size_t>(pending_.size(), 256);
  for (std::size_t i = 0; i < length; ++i) zeros[i % 2] += pending_[i] == '\0' ? 1 : 0;
  big_endian_ = zeros[0] > zeros[1];
  unit_bytes_ =
      4 * std::max(zeros[0], zeros[1]) > length && 16 * std::min(zeros[0], zeros[1]) < length ? 2
                                                                                              : 1;
}

void TextDecoder::decode(std::string_view bytes, bool last, std::string& text) {
  if (unit_bytes_ == 0 || !pending_.empty()) {
    pending_ += bytes;
    if (unit_bytes_ == 0 && pending_.size() < 4 && !last) return;
    if (unit_bytes_ == 0) detect();
    bytes = pending_;
  }
  const std::size_t used =
      unit_bytes_ == 1 ? decode_bytes(bytes, last, text) : decode_units(bytes, last, text);
  pending_ = std::string(bytes.substr(used));
}

std::size_t TextDecoder::decode_bytes(std::string_view bytes, bool last, std::string& text) {
  std::size_t used = 0;
  while (true) {
    const std::size_t plain = ascii_length(bytes.substr(used));
    text += bytes.substr(used, plain);
    used += plain;
    if (used == bytes.size()) return used;
    const std::size_t length = decode_utf8(bytes.substr(used)).length;
    if (length == 0 && !last && bytes.size() - used < 4) return used;
    has_guessed_ |= length == 0;
    if (length == 0) append_utf8(text, from_windows_1252(bytes[used++]));
    text += bytes.substr(used, length);
    used += length;
  }
}

std::size_t TextDecoder::decode_units(std::string_view bytes, bool last, std::string& text) const {
  const auto unit = [&](std::size_t offset) {
    char32_t value = 0;
    for (std::size_t k = 0; k < unit_bytes_; ++k) {
      value = value << 8 |
              static_cast<unsigned char>(bytes[offset + (big_endian_ ? k : unit_bytes_ - 1 - k)]);
    }
    return value;
  };
  std::size_t used = 0;
  for (; used + unit_bytes_ <= bytes.size(); used += unit_bytes_) {
    char32_t value = unit(used);
    if (unit_bytes_ == 2 && value >> 10 == 0xD800 >> 10) {
      const bool has_next = used + 4 <= bytes.size();
      if (!has_next && !last) break;
      if (has_next && unit(used + 2) >> 10 == 0xDC00 >> 10) {
        used += 2;
        value = 0x10000 + ((value & 0x3FF) << 10 | (unit(used) & 0x3FF));
      }
    }
    append_utf8(text,
                value > 0x10FFFF || value >> 11 == 0xD800 >> 11 ? replacement_character : value);
  }
  return used;
}

}  // namespace manyroots::util
