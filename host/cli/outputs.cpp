#include "host/cli/outputs.hpp"

#include <fmt/format.h>

#include <manyroots/error.hpp>

#include "host/util/module.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

figures::Format figure_format(const std::string& path) {
  const std::string extension = io::extension_of(path);
  if (!is_figure_path(path) && !path.starts_with("/dev/")) {
    throw InputError(fmt::format("cannot draw to '{}': a figure's name ends in .png, .svg or .pdf",
                                 util::printable(path, 4096)));
  }
  return extension == ".svg"   ? figures::Format::svg
         : extension == ".pdf" ? figures::Format::pdf
                               : figures::Format::png;
}

}  // namespace

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json status_counts(const Summary& summary, bool with_converged) {
  Json counts = Json::object();
  for (int code = with_converged ? 0 : 1; code < status_count; ++code) {
    const auto status = static_cast<Status>(code);
    if (summary.count(status) > 0) counts[std::string(to_string(status))] = summary.count(status);
  }
  return counts;
}

Json named_values(const std::vector<std::string>& names, std::span<const double> values) {
  Json object = Json::object();
  // The names are distinct, so none needs looking up.
  for (std::size_t i = 0; i < values.size(); ++i)
    object.get_ref<Json::object_t&>().emplace_back(names[i], values[i]);
  return object;
}

void write_text(const std::string& path, std::string_view text) {
  io::OutputFile file(path);
  file.write(text);
  file.commit();
}

void require_distinct_files(const Arguments& arguments) {
  const std::array paths = {arguments.file, arguments.input, arguments.labels, arguments.plot,
                            arguments.output};
  for (std::size_t i = 2; i < paths.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      std::error_code ignored;
      if (paths[i].empty() || paths[i] == "-" || paths[i].starts_with("/dev/")) continue;
      if (paths[i] == paths[j] || std::filesystem::equivalent(paths[i], paths[j], ignored)) {
        throw InputError(
            fmt::format("'{}' would be overwritten, but the job also needs it; choose another name "
                        "for the output",
                        util::printable(paths[j], 4096)));
      }
    }
  }
}

std::string aligned_table(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k)
      widths[k] = std::max(widths[k], util::count_characters(row[k]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - util::count_characters(row[k]), ' ');
      text += k == 0 ? row[k] + padding : fmt::format("  {}{}", padding, row[k]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

bool is_figure_path(const std::string& path) {
  const std::string extension = io::extension_of(path);
  return extension == ".png" || extension == ".svg" || extension == ".pdf";
}

FigureFile::FigureFile(const std::string& path)
    : format_(figure_format(path)),
      figures_(util::load_module<figures::Figures>("figures", "Cairo (libcairo2-dev)")),
      file_(path) {}

}  // namespace manyroots::cli
