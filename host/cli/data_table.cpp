#include "host/cli/data_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <manyroots/error.hpp>

#include "host/cli/console.hpp"
#include "host/io/table_reader.hpp"
#include "host/language/compile.hpp"
#include "host/model/limits.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// The readers look for a system's names, and take columns that have none as its unknowns in order.
System with_unknowns(const std::vector<std::string>& names) {
  return System(fmt::format("var {}; {}", fmt::join(names, ", "), fmt::join(names, " = 0; ")));
}

/// What the readers say of unknowns and params is no news of the data.
void pass_on_notes(const io::TableReader& table, const std::vector<std::string>& names,
                   const std::string& file, Console& console) {
  for (const std::string& note : table.notes) {
    if (note.find("no header") != std::string::npos) {
      console.warn("note", fmt::format("{} has no header, so its columns are read as {}", file,
                                       fmt::join(names, ", ")));
    } else if (!note.starts_with("carried through")) {
      console.warn("note", fmt::format("{}: {}", file, note));
    }
  }
}

/// The readers' advice on finding columns is for --input.
std::unique_ptr<io::TableReader> open_data(io::InputFile& file, const io::TableRequest& request) {
  try {
    return io::open_table(file, request);
  } catch (const InputError& error) {
    const std::string_view message = error.what();
    if (message.find("no column names") == std::string_view::npos &&
        message.find("without names") == std::string_view::npos)
      throw;
    throw InputError(fmt::format("{} has no header that names the data: {}", file.name(),
                                 fmt::join(request.system.unknowns(), ", ")));
  }
}

std::vector<DataColumn> read_columns(io::TableReader& table, const std::vector<std::string>& names,
                                     const std::string& file, bool may_lack_values,
                                     Console& console) {
  std::vector<DataColumn> columns;
  std::size_t named_problems = 0;
  for (const std::string& name : names) columns.push_back({name, {}});
  io::Rows rows;
  std::size_t count = 0;
  for (io::Block block; table.next(4096, block);) {
    table.parse(block, rows);
    for (const std::string& problem : rows.problems) {
      const std::string text = fmt::format("{}: {}", file, problem);
      if (!may_lack_values) throw InputError(text);
      if (named_problems++ < io::Rows::most_problems) console.warn("missing", text);
    }
    count += rows.count * names.size();
    if (count > model::max_nodes)
      throw InputError(fmt::format("{} has more values than the limit of 20 million", file));
    for (std::size_t k = 0; k < table.fields.size(); ++k) {
      if (!table.fields[k].is_needed()) continue;
      std::vector<double>& values = columns[table.fields[k].index].values;
      values.insert(values.end(), rows.numbers[k].begin(), rows.numbers[k].end());
    }
  }
  return columns;
}

void require_columns(const io::TableReader& table, const std::vector<std::string>& names,
                     const std::string& file) {
  std::vector<bool> is_found(names.size());
  std::vector<std::string> others;
  for (const io::Field& field : table.fields) {
    if (field.is_needed()) is_found[field.index] = true;
    if (!field.is_needed()) others.push_back(util::printable(field.name));
  }
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (is_found[k]) continue;
    throw InputError(fmt::format("{} has no column for the data '{}'.{}", file, names[k],
                                 util::suggestion(names[k], others)));
  }
}

}  // namespace

std::vector<DataColumn> read_data(const Equations& equations, const Arguments& arguments,
                                  Console& console) {
  if (arguments.data.empty()) return {};
  const std::vector<std::string> names = language::data_names({equations.origin, equations.text});
  if (names.empty()) {
    throw InputError(
        "--data needs a statement such as 'data t, y' in the equations; for a table with one "
        "system a row, use --input");
  }
  if (arguments.data == "-" && (arguments.input == "-" || arguments.file == "-"))
    throw InputError("standard input can be read only once; give --data a file");
  const System wanted = with_unknowns(names);
  io::InputFile file(arguments.data, console.control());
  const auto mark = arguments.decimal == "comma"   ? io::DecimalMark::comma
                    : arguments.decimal == "point" ? io::DecimalMark::point
                                                   : io::DecimalMark::detect;
  const auto table = open_data(file, {.system = wanted, .decimal_mark = mark});
  require_columns(*table, names, file.name());
  pass_on_notes(*table, names, file.name(), console);
  return read_columns(*table, names, file.name(), arguments.options.fit, console);
}

}  // namespace manyroots::cli
