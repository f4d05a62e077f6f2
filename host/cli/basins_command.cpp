#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/cli/basin_picture.hpp"
#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/values.hpp"
#include "host/io/npy_header.hpp"
#include "host/util/cancel.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// The figure and the labels, which take the pixels as they come.
class BasinFiles {
 public:
  explicit BasinFiles(const Arguments& arguments) : arguments_(arguments) {
    if (!arguments.output.empty()) figure_.emplace(arguments.output);
    if (!arguments.labels.empty()) labels_.emplace(arguments.labels);
  }

  void add(const Basins& basins, const PixelRows& rows) {
    if (rows.first_row == 0) begin(basins);
    if (labels_)
      labels_->write({reinterpret_cast<const char*>(rows.labels.data()), rows.labels.size_bytes()});
    for (std::size_t first = 0; figure_ && first < rows.labels.size(); first += basins.width) {
      colours_.paint(rows.labels.subspan(first, basins.width),
                     rows.iterations.subspan(first, basins.width), row_);
      image_ ? image_->add_row(row_) : map_->add_row(row_);
    }
  }

  void finish(const Basins& basins) {
    if (image_) figure_->commit();
    if (map_) figure_->draw(describe(basins));
    if (labels_) labels_->commit();
  }

 private:
  void begin(const Basins& basins) {
    if (labels_)
      labels_->write(io::write_npy_header(
          {.fields = {{"", {'i', 4}}}, .shape = {basins.height, basins.width}}));
    if (!figure_) return;
    key_.emplace(basins);
    const auto [fewest, most] = usual_iterations(basins);
    colours_ = by_root() ? BasinColours::by_root(basins, key_->colours, fewest, most)
                         : BasinColours::by_iterations(fewest, most);
    row_.resize(basins.width);
    if (arguments_.bare) {
      image_ = figure_->open_image(static_cast<int>(basins.width), static_cast<int>(basins.height));
    } else {
      map_.emplace(basins, *key_);
    }
  }

  [[nodiscard]] bool by_root() const { return arguments_.colour == "root"; }

  figures::MapFigure describe(const Basins& basins) {
    figures::MapFigure figure;
    const std::string what = by_root() ? "Basins of attraction" : "Iterations to a root";
    figure.title = arguments_.title.empty() ? fmt::format("{}: {}", what, system_title(arguments_))
                                            : arguments_.title;
    figure.subtitle =
        fmt::format("{}{}, {} × {} starts, basin entropy {:.3f}", basins.plan.method,
                    arguments_.options.safeguard.value_or(false) ? " with safeguards" : "",
                    basins.width, basins.height, basins.basin_entropy);
    figure.maps.push_back(std::move(map_->map));
    figure.legend_title = legend_title(basins);
    figure.legend = root_legend(basins, *key_, true);
    for (figures::LegendEntry& entry : figure.legend) {
      if (!by_root()) entry = {0xFFFFFF, figures::Shape::dot, entry.text, entry.share};
    }
    for (const figures::LegendEntry& entry : failure_legend(basins, true))
      figure.legend.push_back(entry);
    if (!basins.roots.empty()) figure.bar = colours_.bar(basins);
    return figure;
  }

  const Arguments& arguments_;
  std::optional<FigureFile> figure_;
  std::optional<io::OutputFile> labels_;
  std::optional<RootKey> key_;
  BasinColours colours_;
  std::vector<figures::Colour> row_;
  std::unique_ptr<figures::ImageStream> image_;
  std::optional<BasinMap> map_;
};

Json basins_json(const Basins& basins, double seconds) {
  const std::uint64_t points = basins.summary.rows();
  Json roots = Json::array();
  for (const Basins::Root& root : basins.roots) {
    roots.push_back({{"x", named_values(basins.names, root.x)},
                     {"count", root.count},
                     {"fraction", static_cast<double>(root.count) / static_cast<double>(points)},
                     {"mean_iterations", root.mean_iterations}});
  }
  Json fixed_points = Json::array();
  Json cycles = Json::array();
  for (const Basins::Cycle& cycle : basins.cycles) {
    Json orbit = Json::array();
    for (const auto& point : cycle.points) orbit.push_back(named_values(basins.names, point));
    if (orbit.size() == 1) {
      fixed_points.push_back({{"x", orbit[0]}, {"count", cycle.count}});
    } else {
      cycles.push_back({{"period", orbit.size()}, {"points", orbit}, {"count", cycle.count}});
    }
  }
  const Basins::Orbits& orbits = basins.orbits;
  return {{"points", points},
          {"method", basins.plan.method},
          {"backend", to_string(basins.plan.backend)},
          {"seconds", seconds},
          {"roots", roots},
          {"unconverged", status_counts(basins.summary, false)},
          {"basin_entropy", basins.basin_entropy},
          {"boundary_entropy", basins.boundary_entropy},
          {"orbits",
           {{"diverge", orbits.diverge},
            {"cycle", orbits.cycle},
            {"fixed_point", orbits.fixed_point},
            {"wander", orbits.wander},
            {"break_down", orbits.break_down}}},
          {"fixed_points", fixed_points},
          {"cycles", cycles}};
}

std::string basins_text(const Basins& basins) {
  const std::uint64_t points = basins.summary.rows();
  std::vector<std::vector<std::string>> table = {
      {legend_title(basins), "starts", "share", "mean iterations"}};
  const auto add = [&](const std::string& what, std::uint64_t count,
                       const std::string& iterations = {}) {
    if (count > 0)
      table.push_back({what, util::with_commas(count), percent_text(count, points), iterations});
  };
  const RootKey key(basins);
  for (const std::size_t index : key.listed) {
    const Basins::Root& root = basins.roots[index];
    add(point_text(basins.names, root.x), root.count, fmt::format("{:.2f}", root.mean_iterations));
  }
  add(util::counted(basins.roots.size() - key.listed.size(), "other root"), key.other_starts);
  add("no root: diverges", basins.orbits.diverge);
  add("no root: cycles", basins.orbits.cycle);
  add("no root: settles on a fixed point", basins.orbits.fixed_point);
  add("no root: wanders", basins.orbits.wander);
  add("no root: breaks down", basins.orbits.break_down);
  std::string text = aligned_table(table);
  for (std::size_t k = 0; k < std::min<std::size_t>(basins.cycles.size(), 8); ++k) {
    const Basins::Cycle& cycle = basins.cycles[k];
    const std::string what = cycle.points.size() == 1
                                 ? "fixed point that is no root at"
                                 : fmt::format("cycle of period {} through", cycle.points.size());
    text += fmt::format("{} {}: {}\n", what, point_text(basins.names, cycle.points[0]),
                        util::counted(cycle.count, "start"));
  }
  return text + fmt::format("basin entropy {:.4f}, boundary entropy {:.4f}\n", basins.basin_entropy,
                            basins.boundary_entropy);
}

}  // namespace

int basins_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  const System system = load_system(arguments, console);
  if (arguments.bare && io::extension_of(arguments.output) != ".png")
    throw InputError("--bare writes a PNG image; give --output FILE.png");
  BasinsRequest request{parse_box(arguments.box)};
  std::tie(request.width, request.height) = parse_size(arguments.size, request.width);
  if (request.box.empty()) throw InputError("basins needs a box, such as --box x=-2:2 y=-2:2");

  std::optional<BasinFiles> files;
  if (console.leads()) files.emplace(arguments);
  if (!arguments.output.empty() || !arguments.labels.empty()) {
    request.pixels = [&](const Basins& basins, const PixelRows& rows) {
      util::throw_if_cancelled(console.control().cancel);
      files->add(basins, rows);
    };
  }
  const Basins result = basins(system, request, arguments.options, console.control());
  if (!files) return exit_done;
  files->finish(result);
  console.say_plan(util::counted(result.summary.rows(), "start"), result.plan, arguments.options);
  console.say_statuses(result.summary, false);
  write_text(
      "", arguments.json ? json_text(basins_json(result, console.seconds())) : basins_text(result));
  return exit_done;
}

}  // namespace manyroots::cli
