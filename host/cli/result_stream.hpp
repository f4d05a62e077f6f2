#pragma once

#include <functional>
#include <optional>

#include "host/cli/console.hpp"
#include "host/cli/leftovers.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/solve_job.hpp"

namespace manyroots::cli {

/// Runs a job piece by piece on all threads and ranks, and writes its table in order. Whatever ends
/// the process, --resume can go on from about where it was.
class ResultStream {
 public:
  struct Steps {
    /// Loads a thread's next piece, of about `rows` rows; null at the end. Calls never overlap, and
    /// the same `rows` must cut the same pieces in every run.
    std::function<const Piece*(int thread, std::size_t rows)> take;
    /// Appends the lines of the piece that the thread took last.
    std::function<Tally(int thread, util::Bytes& lines)> produce;
    /// What follows the rows of a JSON table.
    std::function<Json()> facts;
  };

  /// Throws at once if the output cannot be made. The arguments must outlive it.
  ResultStream(const Arguments& arguments, Console& console, const SolveJob& job, const Plan& plan,
               const io::TableWriter& writer);

  /// Every rank must call it. False if it was interrupted, and has said what was kept.
  bool run(const Steps& steps, std::size_t piece_rows);

  /// On rank 0. It includes the runs that this one resumed.
  [[nodiscard]] const Tally& tally() const { return progress_.tally; }
  /// Names the table's empty lines, and its first bad cells.
  void report_input() const;

 private:
  void resume(const Steps& steps);
  void stream(const Steps& steps);
  void add(std::string_view packed);
  void checkpoint_if_due();
  void checkpoint();
  void close(const Steps& steps);

  const Arguments& arguments_;
  Console& console_;
  const SolveJob& job_;
  const Plan& plan_;
  const io::TableWriter& writer_;
  io::TableFormat format_;

  // Only rank 0 has these.
  std::optional<io::OutputFile> file_;
  JobIdentity identity_;
  std::unique_ptr<Leftovers> leftovers_;
  io::Checksum checksum_;
  std::vector<std::string> problems_;
  bool has_header_ = false;
  double began_ = 0;
  double last_checkpoint_ = 0;

  Progress progress_;
};

}  // namespace manyroots::cli
