#pragma once

#include <manyroots/solver.hpp>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "host/cli/arguments.hpp"
#include "host/figures/figures.hpp"
#include "host/io/output_file.hpp"

namespace manyroots::cli {

using Json = nlohmann::ordered_json;

std::string json_text(const Json& json);
/// The statuses that occurred, and how often.
Json status_counts(const Summary& summary, bool with_converged);
Json named_values(const std::vector<std::string>& names, std::span<const double> values);

/// Writes a whole file; an empty path is standard output.
void write_text(const std::string& path, std::string_view text);

/// Refuses an output that would replace one of the job's own files.
void require_distinct_files(const Arguments& arguments);

/// Refuses a name such as "a.xlsx", whose bytes would not be what it says. `offered` is for people:
/// ".csv or .json".
void refuse_other_formats(const std::string& path, std::string_view offered);

/// For a report: the output's extension decides, and else --json.
bool wants_json(const Arguments& arguments);

/// Columns aligned for a terminal: the first to the left, the others to the right.
std::string aligned_table(const std::vector<std::vector<std::string>>& rows);

bool is_figure_path(const std::string& path);

/// A figure's file. Opening it checks all that can fail before any work is done.
class FigureFile {
 public:
  explicit FigureFile(const std::string& path);

  template <class Figure>
  void draw(const Figure& figure) {
    figures_.draw(figure, format_, sink());
    file_.commit();
  }

  [[nodiscard]] std::unique_ptr<figures::ImageStream> open_image(int width, int height) {
    return figures_.open_image(width, height, sink());
  }
  void commit() { file_.commit(); }

 private:
  figures::Sink sink() {
    return [this](std::string_view bytes) { file_.write(bytes); };
  }

  figures::Format format_;
  const figures::Figures& figures_;
  io::OutputFile file_;
};

}  // namespace manyroots::cli
