#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/cli/console.hpp"
#include "host/cli/efficiency_report.hpp"
#include "host/cli/outputs.hpp"
#include "host/cli/values.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

SizeRange parse_sizes(const std::string& text) {
  try {
    const std::vector<std::string> parts = split(text, ':');
    const std::uint64_t first = parse_count(parts.front());
    const std::uint64_t last = parse_count(parts.back());
    if (parts.size() > 2 || first < 1 || first > last || last > 4096)
      throw InputError("write LO:HI, from 1 to the limit of 4,096 unknowns");
    return {static_cast<int>(first), static_cast<int>(last)};
  } catch (const InputError& error) {
    throw InputError(fmt::format("--n {}: {}", util::printable(text), error.what()));
  }
}

}  // namespace

int efficiency_command(const Arguments& arguments, Console& console) {
  const SizeRange sizes = parse_sizes(arguments.sizes);
  const bool draws = is_figure_path(arguments.output);
  if (!draws) refuse_other_formats(arguments.output, ".csv, .json or a figure");
  std::string csv = "n,method,model,order,cost,index\n";
  Json json = {{"rows", Json::array()}, {"comparisons", Json::array()}};
  for (int n = sizes.first; n <= sizes.last; ++n) {
    for (const CostModel model : {CostModel::paper, CostModel::actual}) {
      for (const std::string& method : method_names()) {
        const std::optional<Efficiency> row = efficiency(method, model, n, arguments.costs);
        if (!row) continue;
        csv += fmt::format("{},{},{},{},{},{}\n", n, method, model_name(model), row->order,
                           row->cost, row->index());
        json["rows"].push_back({{"n", n},
                                {"method", method},
                                {"model", model_name(model)},
                                {"order", row->order},
                                {"cost", row->cost},
                                {"index", row->index()}});
      }
    }
  }
  for (const Contest& contest : contests(sizes, arguments.costs)) {
    json["comparisons"].push_back({{"model", model_name(contest.model)},
                                   {"method", "cm6"},
                                   {"rival", contest.rival},
                                   {"ratios", contest.ratios},
                                   {"crossovers", contest.crossovers}});
  }

  if (draws) FigureFile(arguments.output).draw(efficiency_figure(sizes, arguments.costs));
  write_text(draws ? "" : arguments.output, wants_json(arguments) ? json_text(json) : csv);
  console.say(contests_text(sizes, arguments.costs));
  return exit_done;
}

}  // namespace manyroots::cli
