#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace manyroots::io {

/// A NumPy scalar type, such as "<f8".
struct Dtype {
  char kind = 'f';
  std::size_t size = 8;
  bool big_endian = false;
  /// Of a date or a duration, such as "[ns]".
  std::string unit = {};

  /// Nothing for a type that is not supported.
  static std::optional<Dtype> parse(std::string_view text);
  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool is_number() const {
    return kind == 'f' || kind == 'i' || kind == 'u' || kind == 'b';
  }

  [[nodiscard]] double to_number(const char* bytes) const;
  /// As UTF-8; a date in ISO 8601.
  [[nodiscard]] std::string to_text(const char* bytes) const;
};

}  // namespace manyroots::io
