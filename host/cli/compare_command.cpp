#include <fmt/format.h>

#include <manyroots/compare.hpp>
#include <manyroots/error.hpp>

#include "host/analysis/root_set.hpp"
#include "host/cli/basin_picture.hpp"
#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/values.hpp"

namespace manyroots::cli {
namespace {

struct Panel {
  Basins basins;
  std::vector<std::int32_t> labels;
  std::vector<std::int32_t> iterations;
};

/// Relabels every panel by one list of roots, and returns that list with the totals.
Basins pool_roots(std::vector<Panel>& panels) {
  Basins all = panels[0].basins;
  all.summary = {};
  all.iteration_counts = {};
  all.cycles.clear();
  all.roots.clear();
  analysis::RootSet known;
  std::vector<std::vector<std::size_t>> indices;
  for (const Panel& panel : panels) {
    auto& own = indices.emplace_back();
    for (const Basins::Root& root : panel.basins.roots) {
      // Each method's roots are polished, so they agree to far more digits than this.
      analysis::PolishedRoot point{root.x, root.x, 0, false};
      for (double& radius : point.radius) radius = 1e-7 * std::abs(radius);
      own.push_back(known.add(point));
      if (known.size() > all.roots.size()) all.roots.push_back({root.x});
      all.roots[own.back()].count += root.count;
    }
    all.summary += panel.basins.summary;
    all.cycles.insert(all.cycles.end(), panel.basins.cycles.begin(), panel.basins.cycles.end());
    for (std::size_t k = 0; k < all.iteration_counts.size(); ++k)
      all.iteration_counts[k] += panel.basins.iteration_counts[k];
  }
  const auto by_place = [](const Basins::Root& a, const Basins::Root& b) {
    return analysis::comes_before(a.x, b.x);
  };
  std::ranges::sort(all.roots, by_place);
  for (std::size_t p = 0; p < panels.size(); ++p) {
    for (std::size_t& index : indices[p])
      index = std::lower_bound(all.roots.begin(), all.roots.end(), Basins::Root{known[index].x},
                               by_place) -
              all.roots.begin();
    for (std::int32_t& label : panels[p].labels)
      label = label < 0 ? label : static_cast<std::int32_t>(indices[p][label]);
    panels[p].basins.roots = all.roots;
  }
  return all;
}

figures::MapFigure side_by_side(const System& system, const Arguments& arguments,
                                const Control& control) {
  std::vector<Panel> panels(method_names().size());
  BasinsRequest request{parse_box(arguments.box)};
  std::tie(request.width, request.height) = parse_size(arguments.size, 512);
  if (std::max(request.width, request.height) > 4096)
    throw InputError("a panel of compare has a limit of 4,096 pixels a side");
  Options options = arguments.options;
  for (std::size_t p = 0; p < panels.size(); ++p) {
    options.method = method_names()[p];
    request.pixels = [&panel = panels[p]](const Basins& /*basins*/, const PixelRows& rows) {
      panel.labels.insert(panel.labels.end(), rows.labels.begin(), rows.labels.end());
      panel.iterations.insert(panel.iterations.end(), rows.iterations.begin(),
                              rows.iterations.end());
    };
    panels[p].basins = basins(system, request, options, control);
  }
  const Basins all = pool_roots(panels);
  const RootKey key(all);
  const auto [fewest, most] = usual_iterations(all);
  const BasinColours colours = BasinColours::by_root(all, key.colours, fewest, most);
  figures::MapFigure figure{arguments.title.empty()
                                ? "Basins of attraction by method: " + system_title(arguments)
                                : arguments.title,
                            fmt::format("{} × {} starts each", request.width, request.height),
                            {},
                            legend_title(all),
                            root_legend(all, key, false),
                            colours.bar(all)};
  for (const figures::LegendEntry& entry : failure_legend(all, false))
    figure.legend.push_back(entry);
  for (const Panel& panel : panels) {
    figures::Map& map = figure.maps.emplace_back(BasinMap(panel.basins, key).map);
    map.pixels.resize(panel.labels.size());
    colours.paint(panel.labels, panel.iterations, map.pixels);
    const Summary& summary = panel.basins.summary;
    map.title = fmt::format("{}: {} solved, entropy {:.3f}", panel.basins.plan.method,
                            percent_text(summary.count(Status::converged), summary.rows()),
                            panel.basins.basin_entropy);
  }
  return figure;
}

Json reports_json(const std::vector<MethodReport>& reports) {
  Json methods = Json::array();
  for (const MethodReport& report : reports) {
    methods.push_back({{"method", report.method},
                       {"order", report.order ? Json(*report.order) : Json()},
                       {"share_solved", report.share_solved},
                       {"mean_iterations", report.iterations},
                       {"f_evaluations", report.residuals},
                       {"j_evaluations", report.jacobians},
                       {"factorizations", report.factorizations},
                       {"seconds_per_solve", report.seconds_per_solve}});
  }
  return methods;
}

std::string reports_csv(const Json& methods) {
  std::string text;
  for (const auto& item : methods[0].items()) text += item.key() + ",";
  for (const Json& method : methods) {
    text.back() = '\n';
    for (const Json& value : method)
      text += (value.is_string() ? value.get<std::string>()
               : value.is_null() ? ""
                                 : value.dump()) +
              ",";
  }
  text.back() = '\n';
  return text;
}

std::string reports_text(const std::vector<MethodReport>& reports) {
  std::vector<std::vector<std::string>> table = {
      {"method", "order", "solved", "iterations", "F", "J", "LU", "time per solve"}};
  for (const MethodReport& report : reports) {
    const auto mean = [&](double value) {
      return report.share_solved > 0 ? fmt::format("{:.2f}", value) : "-";
    };
    constexpr std::uint64_t parts = 1'000'000;
    table.push_back({report.method, report.order ? fmt::format("{:.2f}", *report.order) : "-",
                     percent_text(std::llround(report.share_solved * parts), parts),
                     mean(report.iterations), mean(report.residuals), mean(report.jacobians),
                     mean(report.factorizations), duration_text(report.seconds_per_solve)});
  }
  return aligned_table(table);
}

}  // namespace

int compare_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  const System system = load_system(arguments, console);
  const bool draws = is_figure_path(arguments.output);
  if (draws && arguments.box.empty())
    throw InputError("a figure of the basins needs a box, such as --box x=-2:2 y=-2:2");
  if (!draws) refuse_other_formats(arguments.output, ".csv, .json or a figure");
  io::OutputFile table(draws ? "" : arguments.output);
  if (draws) FigureFile(arguments.output).draw(side_by_side(system, arguments, console.control()));

  const std::vector<MethodReport> reports =
      compare(system, parse_box(arguments.box), arguments.options, console.control());
  console.clear_progress();
  table.write(io::extension_of(arguments.output) == ".csv" ? reports_csv(reports_json(reports))
              : wants_json(arguments)
                  ? json_text({{"methods", reports_json(reports)}, {"backend", reports[0].backend}})
                  : reports_text(reports));
  table.commit();
  console.say(
      fmt::format("From {}, on one thread of {}.\nIterations, evaluations and factorizations are "
                  "means over the solved starts.",
                  arguments.box.empty() ? "the declared start" : "starts spread over the box",
                  reports[0].backend));
  return exit_done;
}

}  // namespace manyroots::cli
