#include "host/io/input_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <manyroots/error.hpp>

#include "host/io/output_file.hpp"
#include "host/util/cancel.hpp"
#include "host/util/team.hpp"
#include "host/util/text.hpp"

namespace manyroots::io {

InputFile::InputFile(const std::string& path, const Control& control)
    : name_(path == "-" ? "standard input" : util::printable(path, 4096)), cancel_(control.cancel) {
  struct stat facts {};
  // Only rank 0 has the standard input, or the other end of any pipe.
  bool is_pipe = path == "-" || (stat(path.c_str(), &facts) == 0 && !S_ISREG(facts.st_mode) &&
                                 !S_ISDIR(facts.st_mode));
  util::agree(control.team, is_pipe);
  if (!is_pipe || util::leads(control.team)) {
    descriptor_ = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_ < 0)
      throw InputError(fmt::format("cannot read '{}': {}", name_, std::strerror(errno)));
  }
  if (!is_pipe) size_ = facts.st_size;
  if (is_pipe && control.team != nullptr) spool(control.team);
}

InputFile::~InputFile() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::size_t InputFile::read_descriptor(char* data, std::size_t size) {
  std::size_t done = 0;
  while (done < size) {
    util::throw_if_cancelled(cancel_);
    // A silent pipe must not keep Ctrl-C waiting.
    pollfd waiting{descriptor_, POLLIN, 0};
    if (!size_ && poll(&waiting, 1, 100) <= 0) continue;
    const ssize_t count = ::read(descriptor_, data + done, size - done);
    if (count == 0) break;
    if (count > 0) done += count;
    if (count > 0 || errno == EINTR || errno == EAGAIN) continue;
    const std::string message = fmt::format("cannot read '{}': {}", name_, std::strerror(errno));
    if (errno == EISDIR) throw InputError(message);
    throw MachineError(message);
  }
  return done;
}

std::size_t InputFile::read(char* data, std::size_t size) {
  const std::size_t known = peeked_.copy(data, size);
  peeked_.erase(0, known);
  return known + read_descriptor(data + known, size - known);
}

std::string_view InputFile::peek(std::size_t size) {
  const std::size_t known = peeked_.size();
  if (known < size) {
    peeked_.resize(size);
    peeked_.resize(known + read_descriptor(&peeked_[known], size - known));
  }
  return std::string_view(peeked_).substr(0, size);
}

void InputFile::seek(std::uint64_t offset) {
  peeked_.clear();
  if (lseek(descriptor_, static_cast<off_t>(offset), SEEK_SET) < 0) {
    throw MachineError(fmt::format("cannot seek in '{}': {}", name_, std::strerror(errno)));
  }
}

std::string InputFile::ending(std::size_t size) const {
  std::string bytes(std::min<std::uint64_t>(size, *size_), '\0');
  if (pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(*size_ - bytes.size())) < 0)
    throw MachineError(fmt::format("cannot read '{}': {}", name_, std::strerror(errno)));
  return bytes;
}

void InputFile::make_seekable() {
  if (!size_) spool(nullptr);
}

void InputFile::spool(util::Team* team) {
  std::string path = (std::filesystem::temp_directory_path() / "manyroots-XXXXXX").string();
  int copy = mkostemp(path.data(), O_CLOEXEC);
  if (copy < 0)
    throw MachineError(
        fmt::format("cannot make a temporary copy of {}: {}", name_, std::strerror(errno)));
  unlink(path.c_str());
  std::uint64_t total = 0;
  util::Bytes block;
  do {
    block.resize(util::leads(team) ? 1 << 20 : 0);
    block.resize(read(block.data(), block.size()));
    if (team != nullptr) team->broadcast(block);
    write_all(copy, util::view(block), "a temporary copy of " + name_, cancel_);
    total += block.size();
  } while (block.size() > 0);
  if (descriptor_ >= 0) close(descriptor_);
  descriptor_ = copy;
  size_ = total;
  seek(0);
}

}  // namespace manyroots::io
