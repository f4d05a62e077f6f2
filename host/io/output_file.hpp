#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace manyroots::io {

/// Throws a MachineError that names `what`.
void write_all(int descriptor, std::string_view bytes, std::string_view what,
               const std::atomic<bool>* cancel = nullptr);

/// ".csv" for "Table.CSV".
std::string extension_of(const std::string& path);

bool is_standard_output(const std::string& path);

/// A file that appears whole at commit(), or not at all. A device, a pipe, an open descriptor
/// (/dev/fd/3) and standard output ("-" or no path) are written as the bytes come.
class OutputFile {
 public:
  /// Throws at once if the file cannot be made, so that no work is wasted.
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] bool is_stream() const { return target_.empty(); }

  void write(std::string_view bytes);
  /// Replaces the first bytes of a file that is no stream.
  void rewrite_start(std::string_view bytes);

  void commit();

  /// Where the file will appear, past any symbolic link.
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  /// Gives the unfinished file a name, under which it stays however the process ends. Writing goes
  /// on, and the target is untouched until commit().
  void keep_as(const std::filesystem::path& path);
  /// Goes on with such a file, after its first `bytes`.
  void continue_from(const std::filesystem::path& path, std::uint64_t bytes);

  /// Safe in a signal handler.
  static void remove_unfinished();

 private:
  void open_temporary();
  void name_temporary();
  void forget_temporary();
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path target_;
  /// Empty while the file has no name. Such a file vanishes even if the process is killed.
  std::string temporary_;
  std::filesystem::path kept_;
  int descriptor_ = -1;
};

}  // namespace manyroots::io
