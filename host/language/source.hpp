#pragma once

#include <cstdint>
#include <manyroots/error.hpp>
#include <string>
#include <string_view>

namespace manyroots::language {

/// Equation text, and the name that its errors carry.
struct Source {
  std::string_view origin;
  std::string_view text;
};

/// An InputError that already names its place.
class SourceError : public InputError {
 public:
  using InputError::InputError;
};

/// A stretch of a source.
struct Span {
  const Source* source = nullptr;
  std::uint32_t offset = 0;
  std::uint32_t length = 0;

  [[nodiscard]] std::string_view text() const { return source->text.substr(offset, length); }
  [[nodiscard]] std::uint32_t end() const { return offset + length; }
  /// From here to the end of a later span.
  [[nodiscard]] Span through(const Span& last) const {
    return {source, offset, last.end() - offset};
  }
  [[nodiscard]] std::size_t line() const;

  /// The message with file, line and column, the line itself and a caret under the span.
  [[nodiscard]] std::string locate(std::string_view message) const;
  /// Throws that as a SourceError.
  [[noreturn]] void fail(std::string_view message) const;
};

}  // namespace manyroots::language
