#pragma once

#include <cstdint>
#include <manyroots/options.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace manyroots::io {

/// A file or a pipe to read from; "-" is standard input.
class InputFile {
 public:
  InputFile(const std::string& path, const Control& control);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// For messages.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Unknown for a pipe.
  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }

  /// Short only at the end of the file.
  std::size_t read(char* data, std::size_t size);
  /// The next bytes, without taking them.
  std::string_view peek(std::size_t size);
  /// From a file that can seek.
  void seek(std::uint64_t offset);

  /// The last bytes of a file that can seek, without moving in it.
  [[nodiscard]] std::string ending(std::size_t size) const;

  /// Copies a pipe to a temporary file, before anything is taken from it.
  void make_seekable();

 private:
  std::size_t read_descriptor(char* data, std::size_t size);
  void spool(util::Team* team);

  std::string name_;
  const std::atomic<bool>* cancel_;
  int descriptor_ = -1;
  std::optional<std::uint64_t> size_;
  std::string peeked_;
};

}  // namespace manyroots::io
