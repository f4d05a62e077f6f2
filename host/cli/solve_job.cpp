#include "host/cli/solve_job.hpp"

#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/analysis/sides.hpp"
#include "host/backends/columns.hpp"
#include "host/cli/groups.hpp"
#include "host/cli/values.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {

using io::ColumnData;
using io::Field;
using io::OutputColumn;

namespace {

std::vector<std::string> shown_names(const Arguments& arguments) {
  std::vector<std::string> names;
  for (const std::string& list : arguments.shown) {
    for (const std::string& name : split(list, ',')) names.push_back(name);
  }
  return names;
}

std::string name_before_equals(std::string_view text) {
  return std::string(util::trim(text.substr(0, text.find('='))));
}

io::Mapping parse_mapping(std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos || equals + 1 == text.size())
    throw InputError(fmt::format("--map {}: write NAME=COLUMN", util::printable(text)));
  return {name_before_equals(text), std::string(util::trim(text.substr(equals + 1)))};
}

}  // namespace

SolveJob::SolveJob(const System& system, const Arguments& arguments, const Control& control,
                   io::TableFormat format, Groups* groups)
    : system_(system),
      sensitivities_(arguments.sensitivities),
      proof_(arguments.proof),
      fits_(arguments.options.fit),
      groups_(groups),
      shown_(system, shown_names(arguments)),
      starts_(system.size()),
      params_(system.params().size()) {
  add_sweeps(arguments.sweeps);
  if (!arguments.input.empty()) open_table(arguments, control, format);
  if (!table_ && !arguments.columns.empty())
    throw InputError("--columns names the columns of a table, but there is no --input");
  if (!table_ && (!arguments.mappings.empty() || arguments.header_line > 0))
    throw InputError("--map and --header are for a table, but there is no --input");
  for (std::size_t k = 0; k < params_.size(); ++k) {
    if (params_[k].kind != Column::Kind::declared) varying_params_.push_back(k);
  }
}

void SolveJob::add_sweeps(const std::vector<std::string>& sweeps) {
  // The last sweep varies fastest, as in nested loops.
  for (std::size_t k = sweeps.size(); k-- > 0;) {
    const auto [side, count] = parse_sweep(sweeps[k]);
    for (const analysis::Axis& axis : analysis::find_axes(system_, side)) {
      Column& column = (axis.is_param ? params_ : starts_)[axis.index];
      if (column.kind != Column::Kind::declared)
        throw InputError(fmt::format("'{}' is swept twice", axis.side.name));
      column = Column::sweep(side.low, side.high, count, grid_points_);
    }
    if (count > (std::uint64_t{1} << 62) / grid_points_)
      throw InputError("the sweeps have more points than can be counted");
    grid_points_ *= count;
  }
}

void SolveJob::open_table(const Arguments& arguments, const Control& control,
                          io::TableFormat format) {
  const auto mark = arguments.decimal == "comma"   ? io::DecimalMark::comma
                    : arguments.decimal == "point" ? io::DecimalMark::point
                                                   : io::DecimalMark::detect;
  const System names = groups_ != nullptr ? groups_->table_system() : system_;
  io::TableRequest request{names, arguments.columns, mark, format == io::TableFormat::npy};
  request.header_line = arguments.header_line;
  for (const std::string& text : arguments.mappings)
    request.mappings.push_back(parse_mapping(text));
  for (const auto* texts : {&arguments.sweeps, &arguments.settings}) {
    for (const std::string& text : *texts) request.settled.push_back(name_before_equals(text));
  }
  table_ = io::open_table(input_.emplace(arguments.input, control), request);
  if (groups_ != nullptr) table_ = groups_->gather(*table_);
  for (const Field& field : table_->fields) {
    if (!field.is_needed()) continue;
    Column& column = (field.role == Field::Role::param ? params_ : starts_)[field.index];
    if (column.kind != Column::Kind::declared)
      throw InputError(
          fmt::format("'{}' is both swept and a column of {}", field.name, input_->name()));
    column.kind = Column::Kind::values;
  }
}

std::uint64_t SolveJob::expected_rows() const {
  return table_ ? table_->expected_rows * grid_points_ : grid_points_;
}

std::vector<OutputColumn> SolveJob::key_columns() const {
  std::vector<OutputColumn> columns;
  for (const Field& field : table_ ? std::span(table_->fields) : std::span<Field>()) {
    if (!field.is_needed())
      columns.push_back(
          {field.name, field.type,
           table_->holds_text ? OutputColumn::Content::text : OutputColumn::Content::stored});
  }
  for (const std::size_t k : varying_params_) columns.push_back({system_.params()[k]});
  return columns;
}

std::vector<OutputColumn> SolveJob::output_columns() const {
  std::vector<OutputColumn> columns = key_columns();
  for (const std::string& name : system_.unknowns()) columns.push_back({name});
  for (const std::string& name : shown_.names()) columns.push_back({name});
  columns.push_back({"status", {'i', 1}, OutputColumn::Content::status});
  columns.push_back({"iterations", {'i', 4}});
  columns.push_back({"residual"});
  if (fits_) {
    columns.push_back({"rss"});
    for (const std::string& name : system_.unknowns())
      columns.push_back({fmt::format("stderr({})", name)});
  }
  if (proof_) {
    columns.push_back({"proof", {'i', 1}, OutputColumn::Content::proof});
    for (const std::string& name : system_.unknowns())
      columns.push_back({fmt::format("error({})", name)});
  }
  if (!sensitivities_) return columns;
  for (const std::string& unknown : system_.unknowns()) {
    for (const std::string& param : system_.params())
      columns.push_back({fmt::format("d{}/d{}", unknown, param)});
  }
  columns.push_back({"condition"});
  return columns;
}

Batch SolveJob::sample(Piece& piece) {
  if (table_) piece.block = table_->sample();
  piece.offset = 0;
  piece.count = !table_            ? grid_points_
                : grid_points_ > 1 ? std::min<std::uint64_t>(grid_points_, 4096)
                                   : 0;
  return batch_of(piece);
}

bool SolveJob::take(Piece& piece, std::size_t rows) {
  piece.offset = 0;
  piece.count = 0;
  if (table_ && grid_points_ <= rows) return table_->next(rows / grid_points_, piece.block);
  if (table_ && next_point_ % grid_points_ == 0) {
    if (!table_->next(1, current_)) return false;
    next_point_ = 0;
  }
  piece.block = current_;
  piece.offset = next_point_;
  piece.count = std::min<std::uint64_t>(rows, grid_points_ - next_point_);
  next_point_ += piece.count;
  return piece.count > 0;
}

Batch SolveJob::batch_of(Piece& piece) const {
  piece.starts = starts_;
  piece.params = params_;
  piece.expanded.resize(params_.size() + (table_ ? table_->fields.size() : 0));
  if (!table_) return {piece.count, piece.starts, piece.params, piece.offset};

  table_->parse(piece.block, piece.table_rows);
  if (piece.offset > 0) {
    piece.table_rows.problems.clear();
    piece.table_rows.empty_lines = {};
  }
  const std::size_t rows = piece.count > 0 && piece.table_rows.count > 0
                               ? piece.count
                               : piece.table_rows.count * grid_points_;
  for (std::size_t k = 0; k < table_->fields.size(); ++k) {
    const Field& field = table_->fields[k];
    if (!field.is_needed()) continue;
    const std::vector<double>& values = piece.table_rows.numbers[k];
    std::vector<double>& repeated = piece.expanded[params_.size() + k];
    repeated.resize(grid_points_ > 1 ? rows : 0);
    for (std::size_t row = 0; row < repeated.size(); ++row)
      repeated[row] = values[(piece.offset + row) / grid_points_];
    (field.role == Field::Role::param ? piece.params : piece.starts)[field.index] =
        Column::of(grid_points_ > 1 ? repeated : values);
  }
  return {rows, piece.starts, piece.params, piece.offset};
}

Results SolveJob::results_of(Piece& piece, std::size_t rows) const {
  piece.solutions.resize(rows);
  Results results = piece.solutions.results();
  piece.proof.resize(proof_ ? rows : 0);
  piece.error.resize(proof_ ? rows * system_.size() : 0);
  results.proof = piece.proof;
  results.error = piece.error;
  piece.rss.resize(fits_ ? rows : 0);
  piece.standard_errors.resize(fits_ ? rows * system_.size() : 0);
  results.rss = piece.rss;
  results.standard_errors = piece.standard_errors;
  if (!sensitivities_) return results;
  piece.sensitivities.resize(rows * system_.size() * params_.size());
  piece.condition.resize(rows);
  results.sensitivities = piece.sensitivities;
  results.condition = piece.condition;
  return results;
}

std::vector<ColumnData> SolveJob::key_data(Piece& piece, const Batch& batch) const {
  std::vector<ColumnData> data;
  for (std::size_t k = 0; table_ && k < table_->fields.size(); ++k) {
    const ColumnData& carried = piece.table_rows.carried[k];
    if (!table_->fields[k].is_needed())
      data.push_back({carried.first, carried.stride, grid_points_, piece.offset});
  }
  for (const std::size_t k : varying_params_) {
    const Column& column = batch.params[k];
    if (column.kind == Column::Kind::sweep) {
      piece.expanded[k].resize(batch.rows);
      backends::ColumnReader(batch, column, 0).read(piece.expanded[k].data(), batch.rows);
    }
    data.push_back(ColumnData::of(column.kind == Column::Kind::sweep ? piece.expanded[k].data()
                                                                     : column.data));
  }
  return data;
}

std::vector<ColumnData> SolveJob::output_data(Piece& piece, const Batch& batch) const {
  std::vector<ColumnData> data = key_data(piece, batch);
  const auto add_matrix = [&](const std::vector<double>& values, std::size_t width) {
    for (std::size_t i = 0; i < width; ++i) data.push_back(ColumnData::of(&values[i], width));
  };
  add_matrix(piece.solutions.x, system_.size());
  piece.shown.resize(batch.rows * shown_.names().size());
  if (groups_ == nullptr) shown_.evaluate(batch, piece.solutions.results(), piece.shown);
  add_matrix(piece.shown, shown_.names().size());
  data.push_back(ColumnData::of(piece.solutions.status.data()));
  data.push_back(ColumnData::of(piece.solutions.iterations.data()));
  add_matrix(piece.solutions.residual, 1);
  if (fits_) {
    add_matrix(piece.rss, 1);
    add_matrix(piece.standard_errors, system_.size());
  }
  if (proof_) {
    data.push_back(ColumnData::of(piece.proof.data()));
    add_matrix(piece.error, system_.size());
  }
  if (!sensitivities_) return data;
  add_matrix(piece.sensitivities, system_.size() * params_.size());
  add_matrix(piece.condition, 1);
  return data;
}

}  // namespace manyroots::cli
