#include "host/cli/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <manyroots/error.hpp>

#include "host/backends/columns.hpp"
#include "host/language/compile.hpp"
#include "host/model/assemble.hpp"

namespace manyroots::cli {
namespace {

/// Equations with `data` must be compiled to learn their names before any group's length is known.
constexpr std::size_t trial_length = 100;

System compile_for_group(const Equations& equations, const std::vector<DataColumn>& data,
                         std::size_t length) {
  return System(language::compile_group({equations.origin, equations.text}, equations.settings,
                                        data, length));
}

std::vector<std::string> arrays_of(const Equations& equations,
                                   const std::vector<DataColumn>& data) {
  if (!data.empty()) return {};
  return language::data_names({equations.origin, equations.text});
}

/// Copies `width` values a row from a batch of their own back to some rows of another.
template <class T, class Members>
void scatter_rows(const std::vector<T>& from, const Members& members, std::span<T> to) {
  const std::size_t width = from.size() / members.size();
  for (std::size_t k = 0; k < members.size() && !to.empty(); ++k)
    std::copy_n(&from[k * width], width, &to[members[k].row * width]);
}

void refuse_row(std::size_t row, std::size_t rows, const Results& results,
                std::span<double> shown) {
  for (const std::span<double> values :
       {results.x, results.residual, results.error, results.rss, results.standard_errors, shown})
    std::ranges::fill(values.subspan(values.size() / rows * row, values.size() / rows),
                      std::nan(""));
  results.status[row] = Status::bad_input;
  results.iterations[row] = 0;
  if (!results.proof.empty()) results.proof[row] = Proof::none;
}

}  // namespace

Groups::Groups(Equations equations, const std::vector<DataColumn>& data, std::string key)
    : equations_(std::move(equations)),
      key_(std::move(key)),
      arrays_(arrays_of(equations_, data)),
      system_(compile_for_group(equations_, data, trial_length)) {}

System Groups::table_system() const {
  model::Model names = *system_.any_model();
  for (const std::string& array : arrays_) {
    const auto first = std::ranges::find(names.param_names, array + "[1]");
    const auto defaults = names.param_defaults.begin() + (first - names.param_names.begin());
    *first = array;
    names.param_names.erase(first + 1, first + trial_length);
    names.param_defaults.erase(defaults + 1, defaults + trial_length);
  }
  return System(std::make_shared<const model::Model>(std::move(names)));
}

std::unique_ptr<io::TableReader> Groups::gather(io::TableReader& lines) {
  samples_ = arrays_;
  for (const io::Field& field : lines.fields) {
    if (is_for_a_line() && field.role == io::Field::Role::param) samples_.push_back(field.name);
  }
  if (samples_.empty()) {
    throw InputError(
        "--group needs samples, but no column of the table is a param; declare them, as in: "
        "param t, y");
  }
  auto table = std::make_unique<LongTable>(lines, key_, samples_, system_);
  table_ = table.get();
  for (std::size_t group = 0; group < table->groups(); ++group) ++counts_[length_of(group)];
  return table;
}

/// For a line's equations it is 4, 6, 8, 12, 16 and so on.
std::size_t Groups::length_of(std::size_t group) const {
  const std::size_t length = table_->length(group);
  if (!is_for_a_line()) return length;
  const std::size_t power = std::bit_ceil(std::max<std::size_t>(length, 4));
  return power > 4 && 4 * length <= 3 * power ? power / 4 * 3 : power;
}

Groups::Length Groups::compile(std::size_t length) const {
  if (!is_for_a_line()) {
    Length result{compile_for_group(equations_, {}, length)};
    for (const std::string& name : result.system.params()) {
      const auto array = std::ranges::find(arrays_, name.substr(0, name.find('[')));
      result.sources.push_back(
          array == arrays_.end()
              ? Source{{}, system_.find_param(name).value_or(system_.params().size())}
              : Source{array - arrays_.begin(), std::stoul(name.substr(array->size() + 1)) - 1});
    }
    if (result.system.unknowns() != system_.unknowns() ||
        result.lets.emplace(result.system, shown_).names() != shown_)
      throw InputError("the unknowns, and what is shown, cannot depend on the length of a group");
    return result;
  }
  std::vector<Source> sources;
  std::vector<int> repeated;
  for (std::size_t k = 0; k < system_.params().size(); ++k) sources.push_back({{}, k});
  for (const std::string& name : samples_) {
    repeated.push_back(static_cast<int>(system_.find_param(name).value_or(0)));
    sources[repeated.back()] = {repeated.size() - 1, 0};
  }
  for (std::size_t cell = 1; cell < length; ++cell) {
    for (std::size_t k = 0; k < samples_.size(); ++k) sources.push_back({k, cell});
  }
  return {System(model::repeat_for_samples(*system_.any_model(), repeated, length)), sources,
          Lets(system_, shown_)};
}

/// A plan looks only at which params are given.
std::vector<Column> Groups::sample_params(const Length& length) const {
  std::vector<Column> params;
  for (const Source& source : length.sources) {
    const bool is_given =
        source.sample || (source.index < is_given_.size() && is_given_[source.index]);
    params.push_back(is_given ? Column::constant(0) : Column{});
  }
  return params;
}

solver::PlannedSolver Groups::plan(const Batch& sample, const Options& options, util::Team* team,
                                   std::vector<std::string> shown) {
  shown_ = std::move(shown);
  for (std::size_t k = 0; k < system_.params().size(); ++k) {
    is_given_.push_back(backends::is_given(sample.params, k));
    const std::string& name = system_.params()[k];
    const bool is_sample =
        std::ranges::count(samples_, is_for_a_line() ? name : name.substr(0, name.find('['))) > 0;
    if (is_sample && sample.params[k].kind == Column::Kind::sweep)
      throw InputError(fmt::format("'{}' is both swept and a column of the table", name));
  }
  const auto commonest =
      std::ranges::max_element(counts_, {}, [](const auto& entry) { return entry.second; });
  const auto [size, count] = counts_.empty()
                                 ? std::pair<std::size_t, std::uint64_t>(trial_length, 0)
                                 : std::pair<std::size_t, std::uint64_t>(*commonest);
  Length length = compile(size);
  const std::vector<Column> params = sample_params(length);
  solver::PlannedSolver planned =
      solver::plan_together(length.system, options, {.params = params}, count, team);
  options_ = planned.solver.options();
  length.solver = planned.solver.worker();
  lengths_.emplace(size, std::move(length));
  return planned;
}

const Groups::Length* Groups::prepare(std::size_t length) {
  const std::lock_guard lock(mutex_);
  if (!lengths_.contains(length)) {
    try {
      Length made = compile(length);
      const std::vector<Column> params = sample_params(made);
      made.solver.emplace(made.system, options_).plan({.params = params}, counts_.at(length));
      lengths_.emplace(length, std::move(made));
    } catch (const language::SourceError&) {
      lengths_.emplace(length, std::nullopt);
    }
  }
  const std::optional<Length>& known = lengths_.at(length);
  return known ? &*known : nullptr;
}

Summary Groups::solve(Solvers& solvers, Piece& piece, std::uint64_t repeat, const Batch& batch,
                      const Results& results, const Control& control) {
  std::map<std::size_t, std::vector<Member>> by_length;
  for (std::size_t row = 0; row < batch.rows; ++row) {
    const std::size_t group = piece.block.position + (piece.offset + row) / repeat;
    by_length[length_of(group)].push_back({row, group});
  }
  piece.shown.resize(batch.rows * shown_.size());
  Summary summary;
  for (const auto& [size, members] : by_length) {
    const Length* const prepared = prepare(size);
    if (prepared == nullptr) {
      for (const Member& member : members) refuse_row(member.row, batch.rows, results, piece.shown);
      summary.rows_by_status[static_cast<std::size_t>(Status::bad_input)] += members.size();
      continue;
    }
    const Length& length = *prepared;
    if (!solvers.contains(size)) solvers.emplace(size, length.solver->worker());
    // So that a piece of long groups needs little memory.
    const std::size_t most = std::max<std::size_t>((1 << 22) / length.sources.size(), 1);
    for (std::size_t first = 0; first < members.size(); first += most) {
      const auto some = std::span(members).subspan(first, std::min(most, members.size() - first));
      summary +=
          solve_members(solvers.at(size), length, some, batch, results, piece.shown, control);
    }
  }
  return summary;
}

Summary Groups::solve_members(Solver& solver, const Length& length, std::span<const Member> members,
                              const Batch& batch, const Results& results, std::span<double> shown,
                              const Control& control) const {
  const std::size_t rows = members.size();
  const std::size_t n = system_.size();
  std::vector<double> inputs(rows * (n + length.sources.size()));
  double* next = inputs.data();
  const auto gather = [&](const auto& value) {
    next = std::ranges::transform(members, next, value).out;
    return Column::of({next - rows, next});
  };
  const auto of_job = [&](std::span<const Column> columns, std::size_t k) {
    if (k >= columns.size()) return Column{};
    if (!backends::varies(columns, k)) return columns[k];
    return gather([&](const Member& member) { return batch.value(columns[k], member.row); });
  };
  std::vector<Column> starts;
  std::vector<Column> params;
  for (std::size_t i = 0; i < n; ++i) starts.push_back(of_job(batch.starts, i));
  for (const Source& source : length.sources) {
    params.push_back(
        !source.sample ? of_job(batch.params, source.index) : gather([&](const Member& member) {
          const auto values = table_->values(*source.sample, member.group);
          return source.index < values.size() ? values[source.index] : std::nan("");
        }));
  }

  backends::Solutions found(n, rows);
  std::vector<double> rss(rows);
  std::vector<double> standard_errors(rows * n);
  std::vector<double> errors(rows * n);
  std::vector<Proof> proofs(rows);
  std::vector<double> lets(rows * shown_.size());
  Summary summary = solver.solve({rows, starts, params},
                                 {found.x,
                                  found.status,
                                  found.iterations,
                                  found.residual,
                                  {},
                                  {},
                                  proofs,
                                  errors,
                                  rss,
                                  standard_errors},
                                 control);
  const std::size_t let_params = is_for_a_line() ? system_.params().size() : params.size();
  length.lets->evaluate({rows, starts, std::span(params).first(let_params)}, found.results(), lets);
  scatter_rows(found.x, members, results.x);
  scatter_rows(found.status, members, results.status);
  scatter_rows(found.iterations, members, results.iterations);
  scatter_rows(found.residual, members, results.residual);
  scatter_rows(proofs, members, results.proof);
  scatter_rows(errors, members, results.error);
  scatter_rows(rss, members, results.rss);
  scatter_rows(standard_errors, members, results.standard_errors);
  scatter_rows(lets, members, shown);
  if (is_for_a_line()) count_missing(members, summary);
  return summary;
}

/// The solver has also counted what the groups were filled up with.
void Groups::count_missing(std::span<const Member> members, Summary& summary) const {
  summary.missing_samples = summary.rows_missing_samples = 0;
  for (const Member& member : members) {
    const std::uint64_t before = summary.missing_samples;
    for (std::size_t line = 0; line < table_->length(member.group); ++line) {
      bool is_missing = false;
      for (std::size_t k = 0; k < samples_.size(); ++k)
        is_missing = is_missing || std::isnan(table_->values(k, member.group)[line]);
      summary.missing_samples += is_missing ? 1 : 0;
    }
    summary.rows_missing_samples += summary.missing_samples > before ? 1 : 0;
  }
}

}  // namespace manyroots::cli
