#include "host/cli/fit_summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

std::vector<std::string> undetermined_names(const Summary& summary, const System& system) {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < system.size(); ++i) {
    if (summary.undetermined[i]) names.push_back(system.unknowns()[i]);
  }
  return names;
}

std::string fit_remedy(Status status, const Summary& summary, const System& system) {
  constexpr std::size_t most_named = 12;
  std::vector<std::string> names = undetermined_names(summary, system);
  if (names.size() > most_named) {
    names.resize(most_named);
    names.emplace_back("…");
  }
  switch (status) {
    case Status::converged: return "";
    case Status::singular:
      return fmt::format(
          ": the data do not determine {}; fix or bound an unknown, or simplify the model",
          fmt::join(names, ", "));
    case Status::stalled:
      return ": no minimum could be proved where the fit came to rest, as on a saddle or a kink; "
             "try another start, or --atol for an unknown near zero";
    case Status::bad_input: return ": too few samples were left, or the bounds were empty";
    default: return fmt::format(": {}", remedy(status));
  }
}

}  // namespace

void say_fits(Console& console, const Summary& summary, const System& system) {
  const std::size_t width = util::with_commas(summary.rows()).size();
  for (int code = 0; code < status_count; ++code) {
    const auto status = static_cast<Status>(code);
    if (summary.count(status) == 0) continue;
    console.say(fmt::format("  {:>{}} {}{}", util::with_commas(summary.count(status)), width,
                            to_string(status), fit_remedy(status, summary, system)));
  }
  if (summary.missing_samples == 0) return;
  console.say(fmt::format("  {} left out of {}",
                          util::counted(summary.missing_samples, "missing sample"),
                          util::counted(summary.rows_missing_samples, "fit")));
}

void add_fit_facts(Json& facts, const Summary& summary, const System& system) {
  facts["missing_samples"] = summary.missing_samples;
  facts["undetermined"] = undetermined_names(summary, system);
}

figures::PlotFigure fit_figure(const analysis::FitCurve& fit, const System& system,
                               const Results& results, std::string title) {
  std::vector<std::string> values;
  if (results.status[0] != Status::converged)
    values.push_back(fmt::format("{}, so no minimum is proved", to_string(results.status[0])));
  for (std::size_t i = 0; i < system.size(); ++i) {
    const double error = results.standard_errors[i];
    values.push_back(fmt::format("{} = {:.6g}{}", system.unknowns()[i], results.x[i],
                                 std::isfinite(error) ? fmt::format(" ± {:.2g}", error) : ""));
  }
  values.push_back(fmt::format("rss = {:.4g}", results.rss[0]));
  figures::PlotFigure figure{std::move(title), fmt::to_string(fmt::join(values, ",   ")), {}};
  const auto dots = [](std::string name, const analysis::FitCurve::Points& points) {
    return figures::Series{std::move(name), figures::palette[5],
                           points,          false,
                           false,           figures::Series::Style::scattered};
  };
  if (!fit.data.empty()) {
    figure.plots.push_back({"Data and fit",
                            fit.x_name,
                            fit.y_name,
                            {dots("data", fit.data), {"fit", figures::palette[1], fit.curve}}});
  }
  figure.plots.push_back({"Residuals",
                          fit.x_name,
                          fit.data.empty() ? "left − right" : "data − fit",
                          {dots("", fit.residuals)}});
  figure.plots.back().level = 0;
  return figure;
}

}  // namespace manyroots::cli
