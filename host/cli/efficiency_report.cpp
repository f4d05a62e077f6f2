#include "host/cli/efficiency_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <manyroots/options.hpp>

namespace manyroots::cli {
namespace {

constexpr std::array<figures::Colour, 6> line_colours = {figures::palette[5], figures::palette[6],
                                                         figures::palette[2], figures::palette[3],
                                                         figures::palette[1], figures::palette[11]};

Efficiency papers(std::string_view method, int n, const UnitCosts& costs) {
  return *efficiency(method, CostModel::paper, n, costs);
}

/// The paper's g: the mu0 at which cm6 and cordero5 tie. The margin is linear in mu0.
double border_mu0(int n, double mu1, double l) {
  const auto margin = [&](double mu0) {
    return papers("cordero5", n, {mu0, mu1, l}).cost * std::log(6) -
           papers("cm6", n, {mu0, mu1, l}).cost * std::log(5);
  };
  return margin(0) / (margin(0) - margin(1));
}

/// The paper's f: what cm6 costs beyond cordero6, times 6/n.
double cost_gap(int n, double l) {
  return (papers("cm6", n, {0, 0, l}).cost - papers("cordero6", n, {0, 0, l}).cost) * 6 / n;
}

template <class Function>
figures::Series curve(std::string name, std::size_t colour, SizeRange sizes,
                      const Function& value) {
  figures::Series series{std::move(name), line_colours[colour % line_colours.size()]};
  const int step = std::max((sizes.last - sizes.first) / 500, 1);
  for (int n = sizes.first; n <= sizes.last; n += step) series.points.emplace_back(n, value(n));
  return series;
}

}  // namespace

std::string_view model_name(CostModel model) {
  return model == CostModel::paper ? "paper" : "actual";
}

std::vector<Contest> contests(SizeRange sizes, const UnitCosts& costs) {
  std::vector<Contest> all;
  for (const CostModel model : {CostModel::paper, CostModel::actual}) {
    for (const std::string& rival : method_names()) {
      if (rival == "cm6" || !efficiency(rival, model, sizes.first, costs)) continue;
      Contest& contest = all.emplace_back(Contest{model, rival, {}, {}});
      for (int n = sizes.first; n <= sizes.last; ++n) {
        const double ratio =
            efficiency("cm6", model, n, costs)->ratio_to(*efficiency(rival, model, n, costs));
        if (n > sizes.first && (ratio > 1) != (contest.ratios.back() > 1))
          contest.crossovers.push_back(n);
        contest.ratios.push_back(ratio);
      }
    }
  }
  return all;
}

std::string contests_text(SizeRange sizes, const UnitCosts& costs) {
  std::string text = "R = log E(cm6) / log E(rival); cm6 is the more efficient where R > 1.";
  for (const Contest& contest : contests(sizes, costs)) {
    const auto ratio = [&](int n) {
      return fmt::format("{:.4f} at n = {}", contest.ratios[n - sizes.first], n);
    };
    text +=
        fmt::format("\n{:6} model, against {:12}", model_name(contest.model), contest.rival + ":");
    if (contest.crossovers.empty())
      text += fmt::format(" cm6 {} wins; R = {}, {}", contest.ratios[0] > 1 ? "always" : "never",
                          ratio(sizes.first), ratio(sizes.last));
    for (const int n : contest.crossovers) {
      text += fmt::format(" crossover, cm6 {} from n = {}; R = {}, {}",
                          contest.ratios[n - sizes.first] > 1 ? "wins" : "loses", n, ratio(n - 1),
                          ratio(n));
    }
  }
  return text;
}

figures::PlotFigure efficiency_figure(SizeRange sizes, const UnitCosts& costs) {
  const std::string x_label = "unknowns n";
  figures::Plot border{.title = "Paper: cm6 beats cordero5 above the curve",
                       .x_label = x_label,
                       .y_label = "μ₀ = g(n, μ₁, l)",
                       .level = 0};
  figures::Plot gap{.title = "Paper: cordero6 beats cm6 wherever f > 0",
                    .x_label = x_label,
                    .y_label = "f(n, l) = 2n² + 9n + 3l(n+1) − 17",
                    .level = 0};
  for (const double more : {0, 5, 10}) {
    const double mu1 = costs.mu1 + more;
    const double l = costs.l + more;
    border.series.push_back(curve(fmt::format("μ₁ = {:g}", mu1), border.series.size(), sizes,
                                  [&](int n) { return border_mu0(n, mu1, costs.l); }));
    gap.series.push_back(curve(fmt::format("l = {:g}", l), gap.series.size(), sizes,
                               [&](int n) { return cost_gap(n, l); }));
  }
  figures::Plot paper{.title = "Paper's orders and counts: cm6 wins above 1",
                      .x_label = x_label,
                      .y_label = "R = log E(cm6) / log E(rival)",
                      .level = 1};
  figures::Plot actual = paper;
  actual.title = "Actual orders and counts: cm6 wins above 1";
  const std::vector<std::string> methods = method_names();
  for (const Contest& contest : contests(sizes, costs)) {
    const std::size_t colour = std::ranges::find(methods, contest.rival) - methods.begin() - 1;
    (contest.model == CostModel::paper ? paper : actual)
        .series.push_back(curve(contest.rival, colour, sizes,
                                [&](int n) { return contest.ratios[n - sizes.first]; }));
  }
  return {"Efficiency index E = order^(1/cost)",
          fmt::format("Costs in products: μ₀ = {:g} an entry of F, μ₁ = {:g} an entry of J, l = "
                      "{:g} a quotient",
                      costs.mu0, costs.mu1, costs.l),
          {border, gap, paper, actual}};
}

}  // namespace manyroots::cli
