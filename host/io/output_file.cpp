#include "host/io/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <manyroots/error.hpp>
#include <optional>
#include <utility>

#include "host/util/cancel.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {
namespace {

std::array<std::atomic<const char*>, 8> unfinished_files;

void replace_unfinished(const char* old_name, const char* new_name) {
  for (auto& slot : unfinished_files) {
    const char* expected = old_name;
    if (slot.compare_exchange_strong(expected, new_name)) return;
  }
}

std::string hidden_name_beside(const std::filesystem::path& target) {
  static std::atomic<int> count = 0;
  return (target.parent_path() / fmt::format(".manyroots-{}-{}.tmp", getpid(), ++count)).string();
}

std::string descriptor_path(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

/// Opening such a name afresh would lose the descriptor's place in its file.
std::optional<int> named_descriptor(const std::string& path) {
  if (path.empty() || path == "-" || path == "/dev/stdout") return STDOUT_FILENO;
  if (path == "/dev/stderr") return STDERR_FILENO;
  for (const std::string_view folder : {"/dev/fd/", "/proc/self/fd/"}) {
    if (!path.starts_with(folder)) continue;
    int number = 0;
    const char* const end = path.data() + path.size();
    const auto read = std::from_chars(path.data() + folder.size(), end, number);
    if (read.ec == std::errc{} && read.ptr == end) return number;
  }
  return std::nullopt;
}

}  // namespace

bool is_standard_output(const std::string& path) { return named_descriptor(path) == STDOUT_FILENO; }

void write_all(int descriptor, std::string_view bytes, std::string_view what,
               const std::atomic<bool>* cancel) {
  while (!bytes.empty()) {
    util::throw_if_cancelled(cancel);
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    pollfd waiting{descriptor, POLLOUT, 0};
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno == EAGAIN) {
      poll(&waiting, 1, -1);
    } else if (errno != EINTR) {
      throw MachineError(
          fmt::format("cannot write {}: {}", what,
                      errno == EPIPE ? "the reader has closed the pipe" : std::strerror(errno)));
    }
  }
}

std::string extension_of(const std::string& path) {
  return util::lower_case(std::filesystem::path(path).extension().string());
}

OutputFile::OutputFile(const std::string& path)
    : name_(fmt::format("'{}'", util::printable(path, 4096))) {
  struct stat facts {};
  if (is_standard_output(path)) name_ = "to standard output";
  if (const std::optional<int> open_already = named_descriptor(path)) {
    descriptor_ = dup(*open_already);
  } else if (stat(path.c_str(), &facts) == 0 && !S_ISREG(facts.st_mode)) {
    descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (facts.st_nlink == 0 || access(path.c_str(), W_OK) == 0) {
    // A symbolic link stays one.
    std::error_code error;
    target_ = std::filesystem::weakly_canonical(std::filesystem::absolute(path), error);
    if (error) target_ = std::filesystem::absolute(path);
    open_temporary();
    if (descriptor_ >= 0 && facts.st_nlink > 0) fchmod(descriptor_, facts.st_mode & 0777);
  }
  if (descriptor_ >= 0) return;
  const bool is_users_fault =
      errno == ENOENT || errno == ENOTDIR || errno == EISDIR || errno == ENAMETOOLONG;
  if (is_users_fault)
    throw InputError(
        fmt::format("cannot write {}: {}", name_,
                    errno == ENOENT ? "its folder does not exist" : std::strerror(errno)));
  fail();
}

void OutputFile::open_temporary() {
  descriptor_ = open(target_.parent_path().c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
  if (descriptor_ >= 0 && access(descriptor_path(descriptor_).c_str(), F_OK) == 0) return;
  if (descriptor_ >= 0) close(descriptor_);
  temporary_ = hidden_name_beside(target_);
  descriptor_ = open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ >= 0) replace_unfinished(nullptr, temporary_.c_str());
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
  forget_temporary();
}

void OutputFile::forget_temporary() {
  replace_unfinished(temporary_.c_str(), nullptr);
  temporary_.clear();
}

void OutputFile::fail() const {
  throw MachineError(fmt::format("cannot write {}: {}", name_, std::strerror(errno)));
}

void OutputFile::write(std::string_view bytes) { write_all(descriptor_, bytes, name_); }

void OutputFile::rewrite_start(std::string_view bytes) {
  if (pwrite(descriptor_, bytes.data(), bytes.size(), 0) != static_cast<ssize_t>(bytes.size()))
    fail();
}

/// A link cannot replace a file, but a rename can.
void OutputFile::name_temporary() {
  if (!temporary_.empty()) return;
  temporary_ = hidden_name_beside(target_);
  replace_unfinished(nullptr, temporary_.c_str());
  if (linkat(AT_FDCWD, descriptor_path(descriptor_).c_str(), AT_FDCWD, temporary_.c_str(),
             AT_SYMLINK_FOLLOW) != 0)
    fail();
}

void OutputFile::commit() {
  if (is_stream()) return;
  if (kept_.empty()) name_temporary();
  // A network file system reports a full disk only now.
  if (close(std::exchange(descriptor_, -1)) != 0 ||
      rename(kept_.empty() ? temporary_.c_str() : kept_.c_str(), target_.c_str()) != 0)
    fail();
  forget_temporary();
}

void OutputFile::keep_as(const std::filesystem::path& path) {
  name_temporary();
  if (rename(temporary_.c_str(), path.c_str()) != 0) fail();
  forget_temporary();
  kept_ = path;
}

void OutputFile::continue_from(const std::filesystem::path& path, std::uint64_t bytes) {
  close(descriptor_);
  descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor_ < 0 || ftruncate(descriptor_, static_cast<off_t>(bytes)) != 0 ||
      lseek(descriptor_, 0, SEEK_END) < 0)
    fail();
  if (!temporary_.empty()) unlink(temporary_.c_str());
  forget_temporary();
  kept_ = path;
}

void OutputFile::remove_unfinished() {
  for (const auto& slot : unfinished_files) {
    if (const char* name = slot.load()) unlink(name);
  }
}

}  // namespace manyroots::io
