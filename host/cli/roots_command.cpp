#include <fmt/format.h>

#include <manyroots/roots.hpp>

#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/values.hpp"
#include "host/io/table_writer.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

Json roots_json(const System& system, const Roots& found) {
  Json list = Json::array();
  for (const Roots::Root& root : found.roots) {
    list.push_back({{"x", named_values(system.unknowns(), root.x)},
                    {"residual", root.residual},
                    {"hits", root.hits},
                    {"isolated", root.isolated}});
  }
  return {{"starts", found.summary.rows()},
          {"method", found.plan.method},
          {"backend", to_string(found.plan.backend)},
          {"roots", list},
          {"warnings", found.warnings}};
}

std::string roots_table(const System& system, const Roots& found, io::TableFormat format) {
  std::vector<io::OutputColumn> columns;
  for (const std::string& name : system.unknowns()) columns.push_back({name});
  columns.push_back({"residual"});
  columns.push_back({"hits", {'i', 8}});
  const io::TableWriter writer(format, columns);
  util::Bytes bytes;
  for (const Roots::Root& root : found.roots) {
    std::vector<io::ColumnData> data;
    for (const double& value : root.x) data.push_back(io::ColumnData::of(&value));
    data.push_back(io::ColumnData::of(&root.residual));
    data.push_back(io::ColumnData::of(&root.hits));
    writer.append_rows(data, 1, bytes);
  }
  return writer.header(found.roots.size()).append(util::view(bytes));
}

}  // namespace

int roots_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  refuse_other_formats(arguments.output, ".csv, .npy or .json");
  const System system = load_system(arguments, console);
  std::optional<io::OutputFile> file;
  if (console.leads()) file.emplace(arguments.output);
  const Roots found = roots(system, {parse_box(arguments.box), arguments.starts, arguments.seed},
                            arguments.options, console.control());
  if (!file) return exit_done;

  console.clear_progress();
  const io::TableFormat format = io::table_format(arguments.output, arguments.json);
  file->write(format == io::TableFormat::json ? json_text(roots_json(system, found))
                                              : roots_table(system, found, format));
  file->commit();
  if (arguments.json && !io::is_standard_output(arguments.output))
    write_text("", json_text(roots_json(system, found)));
  console.say_plan(fmt::format("{} from {}", util::counted(found.roots.size(), "root"),
                               util::counted(found.summary.rows(), "start")),
                   found.plan, arguments.options);
  console.say("Multi-start proves nothing: the box may hold roots that no start reached.");
  for (const std::string& warning : found.warnings) console.warn("warning", warning);
  return found.roots.empty() ? exit_unsolved : exit_done;
}

}  // namespace manyroots::cli
