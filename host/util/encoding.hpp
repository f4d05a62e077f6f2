#pragma once

#include <string>
#include <string_view>

namespace manyroots::util {

/// Turns a text file into UTF-8 as it streams by. UTF-16 and UTF-32 are known by their byte-order
/// mark or their zeros. Elsewhere, a byte that is no part of a UTF-8 character is Windows-1252.
class TextDecoder {
 public:
  /// Appends what is complete; `last` flushes the rest.
  void decode(std::string_view bytes, bool last, std::string& text);

  /// Whether Windows-1252 had to be assumed. Another legacy code page would look the same.
  [[nodiscard]] bool has_guessed() const { return has_guessed_; }

 private:
  void detect();
  std::size_t decode_bytes(std::string_view bytes, bool last, std::string& text);
  std::size_t decode_units(std::string_view bytes, bool last, std::string& text) const;

  /// 0 until known.
  std::size_t unit_bytes_ = 0;
  bool big_endian_ = false;
  bool has_guessed_ = false;
  std::string pending_;
};

}  // namespace manyroots::util
