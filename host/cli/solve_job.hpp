#pragma once

#include <manyroots/lets.hpp>
#include <optional>

#include "host/backends/solutions.hpp"
#include "host/cli/arguments.hpp"
#include "host/io/table_reader.hpp"

namespace manyroots::cli {

class Groups;

/// Some consecutive rows of a job, and one thread's memory for them.
struct Piece {
  io::Block block;
  io::Rows table_rows;
  /// Its place among the rows that the block and the sweeps make together. With a table, a count
  /// of zero means all of them.
  std::uint64_t offset = 0;
  std::size_t count = 0;

  std::vector<Column> starts;
  std::vector<Column> params;
  /// A column's values, where they are not in the table as they are needed.
  std::vector<std::vector<double>> expanded;
  backends::Solutions solutions;
  std::vector<double> sensitivities;
  std::vector<double> condition;
  std::vector<Proof> proof;
  std::vector<double> error;
  std::vector<double> shown;
  std::vector<double> rss;
  std::vector<double> standard_errors;

  explicit Piece(const System& system) : solutions(system.size()) {}
};

/// The rows of `solve` and `fit`: each row or group of the table with each point of the sweeps'
/// grid.
class SolveJob {
 public:
  SolveJob(const System& system, const Arguments& arguments, const Control& control,
           io::TableFormat format, Groups* groups = nullptr);

  [[nodiscard]] const io::TableReader* table() const { return table_.get(); }
  [[nodiscard]] const io::InputFile* input() const { return input_ ? &*input_ : nullptr; }
  [[nodiscard]] const System& system() const { return system_; }
  [[nodiscard]] std::uint64_t grid_points() const { return grid_points_; }
  [[nodiscard]] const std::vector<std::string>& shown() const { return shown_.names(); }
  /// A guess for a text table; 0 if there is none.
  [[nodiscard]] std::uint64_t expected_rows() const;
  /// The same, but a pipe that is still open after the first megabyte is taken to be long.
  [[nodiscard]] std::uint64_t likely_rows() const {
    return expected_rows() > 0 ? expected_rows() : 1'000'000;
  }
  /// What a row is known by: the table's carried columns, and the params that vary.
  [[nodiscard]] std::vector<io::OutputColumn> key_columns() const;
  [[nodiscard]] std::vector<io::OutputColumn> output_columns() const;

  /// Rows that stand for the whole job.
  Batch sample(Piece& piece);
  /// Loads the next piece, of about `rows` rows. Calls must not overlap.
  bool take(Piece& piece, std::size_t rows);

  /// Parses a piece. This and those below may run on many threads at once.
  Batch batch_of(Piece& piece) const;
  Results results_of(Piece& piece, std::size_t rows) const;
  [[nodiscard]] std::vector<io::ColumnData> key_data(Piece& piece, const Batch& batch) const;
  [[nodiscard]] std::vector<io::ColumnData> output_data(Piece& piece, const Batch& batch) const;

 private:
  void add_sweeps(const std::vector<std::string>& sweeps);
  void open_table(const Arguments& arguments, const Control& control, io::TableFormat format);

  const System& system_;
  bool sensitivities_;
  bool proof_;
  bool fits_;
  Groups* groups_;
  Lets shown_;
  std::vector<Column> starts_;
  std::vector<Column> params_;
  std::uint64_t grid_points_ = 1;
  std::optional<io::InputFile> input_;
  std::unique_ptr<io::TableReader> table_;
  std::vector<std::size_t> varying_params_;

  /// Where a grid is larger than a piece: the table's row, and how far the grid has come.
  io::Block current_;
  std::uint64_t next_point_ = 0;
};

}  // namespace manyroots::cli
