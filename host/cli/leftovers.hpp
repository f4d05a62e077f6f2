#pragma once

#include <array>
#include <filesystem>
#include <manyroots/solver.hpp>
#include <memory>
#include <string>
#include <vector>

#include "host/cli/job_identity.hpp"
#include "host/io/checksum.hpp"

namespace manyroots::cli {

/// What some pieces of a job came to.
struct Tally {
  /// The rows of the job, and the lines of results that they gave.
  std::uint64_t rows = 0;
  std::uint64_t lines = 0;
  Summary summary = {};
  /// For whatever else a command's summary counts.
  std::array<std::uint64_t, 8> counts = {};

  Tally& operator+=(const Tally& other);
};

/// How far a job has come: all that it needs to go on from there.
struct Progress {
  /// The same size cuts a job into the same pieces.
  std::uint64_t piece_rows = 0;
  std::uint64_t pieces = 0;
  /// Of those pieces of the table.
  std::uint64_t input_checksum = 0;
  /// Of the results, without their header.
  std::uint64_t bytes = 0;
  std::uint64_t output_checksum = 0;
  Tally tally;
  io::EmptyLines empty_lines;
};

/// What an unfinished job keeps beside its target: its results in NAME.partial.EXT, and a record in
/// NAME.partial.EXT.resume. The record is a line of JSON for the job, and one for each checkpoint.
/// Neither file is ever flushed to disk; the checksums tell how much of them a crash has left.
class Leftovers {
 public:
  /// Takes a name that no earlier run has, since its results may be worth more than these.
  static std::unique_ptr<Leftovers> create(const std::filesystem::path& target,
                                           const JobIdentity& job);
  /// Those of this job that reach furthest, or null if the target has none. Throws an InputError if
  /// it has only another job's, or a run is still at work on them.
  static std::unique_ptr<Leftovers> find(const std::filesystem::path& target,
                                         const JobIdentity& job);
  /// Whether any earlier run has left a record.
  static bool exist(const std::filesystem::path& target);

  Leftovers(const Leftovers&) = delete;
  Leftovers& operator=(const Leftovers&) = delete;
  /// Removes the record if the results have gone, as they do when they become the target.
  ~Leftovers();

  [[nodiscard]] const std::filesystem::path& results() const { return results_; }

  struct Checkpoint {
    Progress progress;
    std::vector<std::string> problems;
    /// Of the results so far.
    io::Checksum checksum;
  };

  /// The last checkpoint up to which the results are as they were written; else the beginning.
  /// Nothing changes on disk until record() replaces the later ones.
  Checkpoint recover(std::string_view header, const Control& control);
  [[nodiscard]] bool is_damaged() const { return is_damaged_; }

  void record(const Progress& progress, const std::vector<std::string>& problems);

 private:
  explicit Leftovers(std::filesystem::path results);
  bool lock();
  void append(const std::string& line);

  std::filesystem::path results_;
  std::filesystem::path record_;
  int descriptor_ = -1;
  std::uint64_t record_bytes_ = 0;
  bool is_locked_ = false;
  bool is_damaged_ = false;
};

}  // namespace manyroots::cli
