#include "host/cli/outputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <manyroots/error.hpp>

#include "host/util/module.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

std::optional<figures::Format> format_by_extension(const std::string& path) {
  const std::string extension = io::extension_of(path);
  if (extension == ".png") return figures::Format::png;
  if (extension == ".svg") return figures::Format::svg;
  return extension == ".pdf" ? std::optional(figures::Format::pdf) : std::nullopt;
}

figures::Format figure_format(const std::string& path) {
  if (const auto format = format_by_extension(path)) return *format;
  if (path.starts_with("/dev/")) return figures::Format::png;
  throw InputError(fmt::format("cannot draw to '{}': a figure's name ends in .png, .svg or .pdf",
                               util::printable(path, 4096)));
}

/// Devices and pipes may serve twice.
bool would_replace(const std::string& output, const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (output.empty() || path.empty()) return false;
  // The shell may have opened the file.
  const std::string other = path == "-" ? "/dev/stdin" : path;
  if (output == "-") return would_replace("/dev/stdout", other);
  if (fs::exists(output, error))
    return fs::is_regular_file(output, error) && fs::equivalent(output, other, error);
  const fs::path place = fs::weakly_canonical(fs::absolute(output), error);
  return !error && place == fs::weakly_canonical(fs::absolute(other), error);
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
  const std::array paths = {
      arguments.file,  arguments.data,
      arguments.input, arguments.labels,
      arguments.plot,  arguments.output.empty() ? std::string("-") : arguments.output};
  for (std::size_t i = 3; i < paths.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (would_replace(paths[i], paths[j])) {
        throw InputError(
            fmt::format("'{}' would be overwritten, but the job also needs it; choose another name "
                        "for the output",
                        util::printable(paths[j] == "-" ? paths[i] : paths[j], 4096)));
      }
    }
  }
}

void refuse_other_formats(const std::string& path, std::string_view offered) {
  constexpr std::array binary = {".npy", ".npz",     ".xlsx", ".xls",
                                 ".ods", ".parquet", ".gz",   ".zip"};
  const std::string extension = io::extension_of(path);
  const bool is_binary =
      is_figure_path(path) || std::ranges::find(binary, extension) != binary.end();
  if (is_binary && offered.find(extension) == std::string_view::npos)
    throw InputError(fmt::format("this command writes {}, not {}", offered, extension));
}

bool wants_json(const Arguments& arguments) {
  const std::string extension = io::extension_of(arguments.output);
  return extension == ".json" || (arguments.json && extension != ".csv");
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

bool is_figure_path(const std::string& path) { return format_by_extension(path).has_value(); }

FigureFile::FigureFile(const std::string& path)
    : format_(figure_format(path)),
      figures_(util::load_module<figures::Figures>("figures", "Cairo (libcairo2-dev)")),
      file_(path) {}

}  // namespace manyroots::cli
