#pragma once

#include <map>
#include <mutex>

#include "host/cli/equations.hpp"
#include "host/cli/long_table.hpp"
#include "host/cli/solve_job.hpp"
#include "host/solver/shared_plan.hpp"

namespace manyroots::cli {

/// The fits of --group. Groups of one length make a batch of a system of their own, whose params
/// are their samples. The equations are written in one of two ways:
///
///   for a line    with a param for each column. They are repeated, for a few lengths only, and a
///                 shorter group is filled up with missing samples.
///   for a group   with `data`. They may use the length, so they are compiled for each.
class Groups {
 public:
  /// One thread's solvers, by length.
  using Solvers = std::map<std::size_t, Solver>;

  /// `data` are those of --data, if the long table is another.
  Groups(Equations equations, const std::vector<DataColumn>& data, std::string key);

  /// It has the unknowns, the params that a job may give, and the lets.
  [[nodiscard]] const System& system() const { return system_; }
  /// It has a name for each column that the table may have.
  [[nodiscard]] System table_system() const;

  /// The caller keeps the table for as long as this works.
  std::unique_ptr<io::TableReader> gather(io::TableReader& lines);

  /// By the commonest length. `shown` are the lets that are wanted.
  solver::PlannedSolver plan(const Batch& sample, const Options& options, util::Team* team,
                             std::vector<std::string> shown);

  /// Many threads may call it at once. Each group of the piece lasts `repeat` rows of the batch.
  Summary solve(Solvers& solvers, Piece& piece, std::uint64_t repeat, const Batch& batch,
                const Results& results, const Control& control);

 private:
  /// Where a param of a length's system comes from: a cell of a sample, or else the job's param.
  struct Source {
    std::optional<std::size_t> sample;
    std::size_t index = 0;
  };

  struct Length {
    System system;
    std::vector<Source> sources = {};
    std::optional<Lets> lets = {};
    std::optional<Solver> solver = {};
  };

  /// A row of the piece.
  struct Member {
    std::size_t row;
    std::size_t group;
  };

  [[nodiscard]] bool is_for_a_line() const { return arrays_.empty(); }
  [[nodiscard]] std::size_t length_of(std::size_t group) const;
  [[nodiscard]] Length compile(std::size_t length) const;
  [[nodiscard]] std::vector<Column> sample_params(const Length& length) const;
  /// Null if the equations do not suit the length, as when they name a cell beyond it.
  const Length* prepare(std::size_t length);
  Summary solve_members(Solver& solver, const Length& length, std::span<const Member> members,
                        const Batch& batch, const Results& results, std::span<double> shown,
                        const Control& control) const;
  void count_missing(std::span<const Member> members, Summary& summary) const;

  Equations equations_;
  std::string key_;
  /// The names of the data statement, if the long table has them.
  std::vector<std::string> arrays_;
  System system_;
  std::vector<std::string> samples_;
  const LongTable* table_ = nullptr;

  Options options_;
  std::vector<std::string> shown_;
  /// Which of the system's params the job gives.
  std::vector<bool> is_given_;
  std::map<std::size_t, std::uint64_t> counts_;
  std::mutex mutex_;
  std::map<std::size_t, std::optional<Length>> lengths_;
};

}  // namespace manyroots::cli
