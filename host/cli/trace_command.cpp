#include <fmt/format.h>

#include "host/cli/console.hpp"
#include "host/cli/equations.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/trace_table.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {

int trace_command(const Arguments& arguments, Console& console) {
  require_distinct_files(arguments);
  const System system = load_system(arguments, console);
  const bool output_is_plot = is_figure_path(arguments.output) && arguments.plot.empty();
  if (!output_is_plot) refuse_other_formats(arguments.output, ".txt, .csv, .json or .tex");
  std::optional<FigureFile> plot;
  if (output_is_plot || !arguments.plot.empty())
    plot.emplace(output_is_plot ? arguments.output : arguments.plot);
  io::OutputFile table(output_is_plot ? "" : arguments.output);

  const Trace result = trace(system, arguments.options, arguments.digits, console.control());
  console.clear_progress();
  const std::string extension = io::extension_of(arguments.output);
  const auto wants = [&](std::string_view format, std::string_view its_extension) {
    return arguments.format.empty() ? extension == its_extension : arguments.format == format;
  };
  const int digits = std::max(arguments.shown_digits, 1);
  table.write(wants("csv", ".csv")                       ? trace_csv(system, result)
              : wants("latex", ".tex")                   ? trace_latex(system, result, digits)
              : wants("json", ".json") || arguments.json ? trace_json(system, result)
                                                         : trace_text(system, result, digits));
  table.commit();
  const std::string precision = arguments.digits
                                    ? util::counted(*arguments.digits, "digit")
                                    : std::string(to_string(arguments.options.precision));
  if (plot) {
    const std::string order =
        result.order ? fmt::format(", computed order {:.2f}", *result.order) : "";
    plot->draw(figures::PlotFigure{"Convergence: " + system_title(arguments),
                                   fmt::format("{} in {}{}", result.method, precision, order),
                                   {trace_plot(result)}});
  }
  console.say(fmt::format("{} after {} of {} in {} on reference, {}", to_string(result.status),
                          util::counted(result.iterates.size() - 1, "iteration"), result.method,
                          precision, duration_text(console.seconds())));
  return exit_done;
}

}  // namespace manyroots::cli
