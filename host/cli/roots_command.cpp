#include <fmt/format.h>

#include <manyroots/roots.hpp>

#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/row_roots_command.hpp"
#include "host/cli/values.hpp"
#include "host/io/table_writer.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

Json roots_json(const System& system, const Roots& found, bool stability) {
  Json list = Json::array();
  for (const Roots::Root& root : found.roots) {
    list.push_back({{"x", named_values(system.unknowns(), root.x)},
                    {"residual", root.residual},
                    {"hits", root.hits},
                    {"isolated", root.isolated}});
    if (stability) list.back()["stable"] = root.stable;
  }
  Json undecided = Json::array();
  for (const Box& box : found.undecided) {
    undecided.push_back(Json::object());
    for (const Side& side : box) undecided.back()[side.name] = Json::array({side.low, side.high});
  }
  return {{"starts", found.summary.rows()},
          {"method", found.plan.method},
          {"backend", to_string(found.plan.backend)},
          {"roots", list},
          {"warnings", found.warnings},
          {"complete", found.complete},
          {"undecided", undecided},
          {"boxes", found.boxes}};
}

std::string roots_table(const System& system, const Roots& found, bool stability,
                        io::TableFormat format) {
  std::vector<io::OutputColumn> columns;
  for (const std::string& name : system.unknowns()) columns.push_back({name});
  columns.push_back({"residual"});
  columns.push_back({"hits", {'i', 8}});
  if (stability) columns.push_back({"stable", {'b', 1}, io::OutputColumn::Content::truth});
  const io::TableWriter writer(format, columns);
  util::Bytes bytes;
  for (const Roots::Root& root : found.roots) {
    std::vector<io::ColumnData> data;
    for (const double& value : root.x) data.push_back(io::ColumnData::of(&value));
    data.push_back(io::ColumnData::of(&root.residual));
    data.push_back(io::ColumnData::of(&root.hits));
    if (stability) data.push_back(io::ColumnData::of(&root.stable));
    writer.append_rows(data, 1, bytes);
  }
  return writer.header(found.roots.size()).append(util::view(bytes));
}

/// With as many digits as tell its ends apart.
std::string side_text(const Side& side) {
  const double middle = side.low / 2 + side.high / 2;
  if (side.high - side.low <= std::max(1e-6 * std::abs(middle), 1e-30))
    return fmt::format("{} ≈ {:.{}g}", side.name, side.low <= 0 && 0 <= side.high ? 0 : middle,
                       std::abs(middle) < 1e3 ? 7 : 10);
  const int digits = side.high - side.low < 1e-2 * std::abs(middle) ? 8 : 4;
  return fmt::format("{0} from {1:.{3}g} to {2:.{3}g}", side.name, side.low, side.high, digits);
}

std::string region_text(const Box& box) {
  constexpr std::size_t most_sides = 6;
  std::string text;
  for (const Side& side : std::span(box).first(std::min(box.size(), most_sides)))
    text += (text.empty() ? "  " : ", ") + side_text(side);
  if (box.size() > most_sides)
    text += fmt::format(", and {} more that --json lists", box.size() - most_sides);
  return text;
}

void say_what_was_proved(const Roots& found, Console& console) {
  if (found.complete)
    return console.say(found.roots.empty()
                           ? "Complete: it is proved that the box has no root."
                           : "Complete: it is proved that the box has no other root.");
  if (found.boxes == 0)
    return console.say("Multi-start proves nothing: the box may hold roots that no start reached.");
  console.say(fmt::format("Not complete: any other root is in {}.",
                          util::counted(found.undecided.size(), "undecided region")));
  for (const Box& box : found.undecided) console.say(region_text(box));
  console.say(
      found.ran_out
          ? "The effort ran out. A smaller box or a larger --max-boxes may finish, unless the "
            "roots form a continuum."
          : "More effort would not help. Roots cannot be counted where they are multiple or "
            "very close, nor at a jump, at 0/0, on the edge of a domain or on an asymptote.");
}

}  // namespace

int roots_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  const RootsRequest request{parse_box(arguments.box), arguments.starts, arguments.seed,
                             arguments.max_boxes, arguments.stability};
  if (!arguments.input.empty() || !arguments.sweeps.empty() || !arguments.columns.empty() ||
      !arguments.mappings.empty() || arguments.resume || is_figure_path(arguments.output))
    return row_roots_command(arguments, request, console);
  refuse_other_formats(arguments.output, ".csv, .npy or .json");
  const System system = load_system(arguments, console);
  std::optional<io::OutputFile> file;
  if (console.leads()) file.emplace(arguments.output);
  const Roots found = roots(system, request, arguments.options, console.control());
  if (!file) return exit_done;

  console.clear_progress();
  const io::TableFormat format = io::table_format(arguments.output, arguments.json);
  const auto json = [&] { return json_text(roots_json(system, found, request.stability)); };
  file->write(format == io::TableFormat::json
                  ? json()
                  : roots_table(system, found, request.stability, format));
  file->commit();
  if (arguments.json && !io::is_standard_output(arguments.output)) write_text("", json());
  console.say_plan(fmt::format("{} from {} {} and {}", util::counted(found.roots.size(), "root"),
                               util::with_commas(found.boxes), found.boxes == 1 ? "box" : "boxes",
                               util::counted(found.summary.rows(), "start")),
                   found.plan, arguments.options);
  say_what_was_proved(found, console);
  for (const std::string& warning : found.warnings) console.warn("warning", warning);
  return found.roots.empty() ? exit_unsolved : exit_done;
}

}  // namespace manyroots::cli
