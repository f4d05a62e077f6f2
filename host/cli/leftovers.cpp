#include "host/cli/leftovers.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <manyroots/error.hpp>
#include <thread>

#include "host/cli/outputs.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

using ProgressWords = std::array<std::uint64_t, sizeof(Progress) / sizeof(std::uint64_t)>;

std::filesystem::path partial_path(std::filesystem::path target, int number) {
  return target.replace_extension(fmt::format(
      "partial{}{}", number > 1 ? std::to_string(number) : "", target.extension().string()));
}

std::filesystem::path record_path(std::filesystem::path results) { return results += ".resume"; }

std::string in_quotes(const std::filesystem::path& path) {
  return fmt::format("'{}'", util::printable(path.string(), 4096));
}

/// Their numbers may have gaps, where some were resumed or removed.
std::vector<std::filesystem::path> partial_files(const std::filesystem::path& target) {
  const std::string stem = target.stem().string() + ".partial";
  std::vector<std::filesystem::path> found;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(target.parent_path(), error)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(stem) &&
        entry.path() == partial_path(target, std::atoi(name.substr(stem.size(), 6).c_str())))
      found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

/// Each line of a record has its own checksum in front.
std::string sealed(const Json& json) {
  const std::string text = json.dump();
  return fmt::format("{:016x} {}\n", io::Checksum::of(text), text);
}

/// Null at the end, and at a line that a kill or a crash has spoilt.
Json read_sealed(std::ifstream& record) {
  constexpr std::size_t seal = 17;
  std::string line;
  if (!std::getline(record, line) || record.eof() || line.size() <= seal ||
      !line.starts_with(fmt::format("{:016x} ", io::Checksum::of(line.substr(seal)))))
    return nullptr;
  return Json::parse(line.substr(seal));
}

/// Adds the next `count` bytes of the file; false if it has fewer.
bool add_bytes(io::InputFile& file, std::uint64_t count, io::Checksum& checksum) {
  for (std::string block; count > 0; count -= block.size()) {
    block.resize(std::min<std::uint64_t>(count, 1 << 18));
    if (file.read(block.data(), block.size()) < block.size()) return false;
    checksum.add(block);
  }
  return true;
}

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  rows += other.rows;
  lines += other.lines;
  summary += other.summary;
  for (std::size_t k = 0; k < counts.size(); ++k) counts[k] += other.counts[k];
  return *this;
}

Leftovers::Leftovers(std::filesystem::path results)
    : results_(std::move(results)),
      record_(record_path(results_)),
      descriptor_(open(record_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0)
    throw MachineError(
        fmt::format("cannot write {}: {}", in_quotes(record_), std::strerror(errno)));
}

Leftovers::~Leftovers() {
  std::error_code error;
  if (is_locked_ && !std::filesystem::exists(results_, error)) unlink(record_.c_str());
  close(descriptor_);
}

/// Some cluster file systems have no locks.
bool Leftovers::lock() {
  return is_locked_ = flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

std::unique_ptr<Leftovers> Leftovers::create(const std::filesystem::path& target,
                                             const JobIdentity& job) {
  for (int number = 1;; ++number) {
    const std::filesystem::path results = partial_path(target, number);
    if (std::filesystem::exists(results)) continue;
    std::unique_ptr<Leftovers> leftovers(new Leftovers(results));
    if (!leftovers->lock()) continue;
    leftovers->append(sealed({{"job", job}, {"words", ProgressWords().size()}}));
    return leftovers;
  }
}

bool Leftovers::exist(const std::filesystem::path& target) {
  std::error_code error;
  return std::filesystem::exists(record_path(partial_path(target, 1)), error) &&
         std::filesystem::exists(partial_path(target, 1), error);
}

std::unique_ptr<Leftovers> Leftovers::find(const std::filesystem::path& target,
                                           const JobIdentity& job) {
  std::filesystem::path best;
  std::string refusal;
  for (const std::filesystem::path& results : partial_files(target)) {
    std::ifstream record(record_path(results));
    const Json first = read_sealed(record);
    const std::optional<std::string> reason =
        first.is_null() ? fmt::format("its record, {}, is missing or damaged",
                                      in_quotes(record_path(results).filename()))
        : first.at("words") != ProgressWords().size()
            ? "another version of manyroots wrote it"
            : difference(first.at("job").get<JobIdentity>(), job);
    if (reason && refusal.empty())
      refusal = fmt::format(
          "cannot resume from {}, which {} another job's: {}. Repeat that job's "
          "command, or leave out --resume to start again",
          in_quotes(results), first.is_null() ? "may be" : "is", *reason);
    if (!reason && (best.empty() || file_size(results) > file_size(best))) best = results;
  }
  if (best.empty() && refusal.empty()) return nullptr;
  if (best.empty()) throw InputError(refusal);
  std::unique_ptr<Leftovers> leftovers(new Leftovers(best));
  // The ranks of a launcher that was just killed take a moment to end.
  for (int tries = 0; !leftovers->lock(); ++tries) {
    if (tries == 40)
      throw InputError(
          fmt::format("cannot resume from {}: a run is still writing it", in_quotes(best)));
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  return std::filesystem::exists(best) ? std::move(leftovers) : nullptr;
}

Leftovers::Checkpoint Leftovers::recover(std::string_view header, const Control& control) {
  std::ifstream record(record_);
  read_sealed(record);
  record_bytes_ = record.tellg();
  io::InputFile file(results_.string(), {.cancel = control.cancel});
  file.seek(header.size());
  Checkpoint good;
  for (Json line; !(line = read_sealed(record)).is_null(); record_bytes_ = record.tellg()) {
    const auto progress = std::bit_cast<Progress>(line.at("progress").get<ProgressWords>());
    io::Checksum checksum = good.checksum.copy();
    is_damaged_ = !add_bytes(file, progress.bytes - good.progress.bytes, checksum) ||
                  checksum.value() != progress.output_checksum;
    if (is_damaged_) break;
    good = {progress, line.at("problems").get<std::vector<std::string>>(), std::move(checksum)};
  }
  return good;
}

void Leftovers::append(const std::string& line) {
  if (ftruncate(descriptor_, static_cast<off_t>(record_bytes_)) != 0)
    throw MachineError(
        fmt::format("cannot write {}: {}", in_quotes(record_), std::strerror(errno)));
  io::write_all(descriptor_, line, in_quotes(record_));
  record_bytes_ += line.size();
}

void Leftovers::record(const Progress& progress, const std::vector<std::string>& problems) {
  append(sealed({{"progress", std::bit_cast<ProgressWords>(progress)}, {"problems", problems}}));
}

}  // namespace manyroots::cli
