#include "host/cli/trace_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "host/cli/outputs.hpp"
#include "host/io/table_writer.hpp"

namespace manyroots::cli {
namespace {

using Table = std::vector<std::vector<std::string>>;

/// Cuts a decimal after so many significant digits, and marks the cut.
std::string cut_digits(const std::string& number, int digits, std::string_view mark) {
  const std::size_t end = std::min(number.find('e'), number.size());
  std::size_t cut = std::min(number.find_first_of("123456789"), end);
  for (int kept = 0; cut < end && kept < digits; ++cut) kept += number[cut] != '.' ? 1 : 0;
  cut = std::max(cut, std::min(number.find('.'), end));
  return cut < end ? fmt::format("{}{}{}", number.substr(0, cut), mark, number.substr(end))
                   : number;
}

std::string size_text(const std::optional<Trace::Size>& size) {
  if (!size || !std::isfinite(size->log10)) return size ? size->text : "";
  const double exponent = std::floor(size->log10 + 2e-7);
  return fmt::format("{:.5f}e{:+03.0f}", std::pow(10, size->log10 - exponent), exponent);
}

/// As the paper splits Problem 2 over two tables: a few unknowns each, and the sizes after the
/// last.
std::vector<Table> trace_tables(const System& system, const Trace& trace, int digits,
                                std::string_view mark) {
  constexpr std::size_t most_unknowns = 24;
  const std::size_t across = std::clamp(80 / (digits + 6), 1, 4);
  const std::size_t shown = std::min(system.size(), most_unknowns);
  std::vector<Table> tables;
  for (std::size_t first = 0; first < shown; first += across) {
    const std::size_t end = std::min(shown, first + across);
    Table& table = tables.emplace_back(1, std::vector<std::string>{"k"});
    for (std::size_t i = first; i < end; ++i) table[0].push_back(system.unknowns()[i]);
    if (end == shown) table[0].insert(table[0].end(), {"step", "residual", "order"});
    for (const Trace::Iterate& iterate : trace.iterates) {
      auto& row = table.emplace_back(1, std::to_string(table.size() - 1));
      for (std::size_t i = first; i < end; ++i)
        row.push_back(cut_digits(iterate.x[i], digits, mark));
      if (end == shown)
        row.insert(row.end(), {size_text(iterate.step), size_text(iterate.residual),
                               iterate.order ? fmt::format("{:.4f}", *iterate.order) : ""});
    }
  }
  return tables;
}

std::string latex_number(const std::string& text) {
  const std::size_t e = text.find('e');
  if (text.empty() || text.ends_with("nan") || text.ends_with("inf")) return text;
  if (e == std::string::npos) return fmt::format("${}$", text);
  return fmt::format("${} \\times 10^{{{}}}$", text.substr(0, e), std::stoll(text.substr(e + 1)));
}

std::string latex_name(std::string_view name) {
  std::string text;
  for (const char c : name) text += c == '_' ? "\\_" : c == '[' ? "{[}" : std::string(1, c);
  return text;
}

/// A JSON number may have an exponent that no double has, so these are written by hand.
std::string json_size(const std::optional<Trace::Size>& size) {
  return size && size->log10 < HUGE_VAL ? size->text : "null";
}
std::string json_order(const std::optional<double>& order) {
  return order ? fmt::to_string(*order) : "null";
}

}  // namespace

std::string trace_text(const System& system, const Trace& trace, int digits) {
  std::string text;
  for (const Table& table : trace_tables(system, trace, digits, "…"))
    text += aligned_table(table) + "\n";
  if (!trace.order)
    return text + "too few steps stand clear of rounding to compute an order; use more --digits\n";
  return text +
         fmt::format("computed order {:.4f} (largest {:.4f})\n", *trace.order, *trace.max_order);
}

std::string trace_latex(const System& system, const Trace& trace, int digits) {
  std::string text;
  for (Table& table : trace_tables(system, trace, digits, "\\ldots ")) {
    text += fmt::format("{}\\begin{{tabular}}{{r{}}}\n\\hline\n", text.empty() ? "" : "\n",
                        std::string(table[0].size() - 1, 'l'));
    for (auto& row : table) {
      const bool is_header = &row == table.data();
      for (std::string& cell : row) cell = is_header ? latex_name(cell) : latex_number(cell);
      text += fmt::format("{} \\\\\n{}", fmt::join(row, " & "), is_header ? "\\hline\n" : "");
    }
    text += "\\hline\n\\end{tabular}\n";
  }
  return text;
}

std::string trace_csv(const System& system, const Trace& trace) {
  std::vector<io::OutputColumn> columns = {{"k"}};
  for (const std::string& name : system.unknowns()) columns.push_back({name});
  columns.insert(columns.end(), {{"step"}, {"residual"}, {"order"}});
  std::string text = io::TableWriter(io::TableFormat::csv, columns).header(0);
  for (std::size_t k = 0; k < trace.iterates.size(); ++k) {
    const Trace::Iterate& iterate = trace.iterates[k];
    text += fmt::format("{},{},{},{},{}\n", k, fmt::join(iterate.x, ","),
                        iterate.step ? iterate.step->text : "", iterate.residual.text,
                        iterate.order ? fmt::to_string(*iterate.order) : "");
  }
  return text;
}

std::string trace_json(const System& system, const Trace& trace) {
  std::vector<std::string> rows;
  for (const Trace::Iterate& iterate : trace.iterates) {
    rows.push_back(
        fmt::format(R"(    {{"k": {}, "x": {}, "step": {}, "residual": {}, "order": {}}})",
                    rows.size(), Json(iterate.x).dump(), json_size(iterate.step),
                    json_size(iterate.residual), json_order(iterate.order)));
  }
  return fmt::format(
      "{{\n  \"iterates\": [\n{}\n  ],\n  \"order\": {},\n  \"max_order\": {},\n  \"method\": "
      "\"{}\",\n  \"status\": \"{}\",\n  \"unknowns\": {}\n}}\n",
      fmt::join(rows, ",\n"), json_order(trace.order), json_order(trace.max_order), trace.method,
      to_string(trace.status), Json(system.unknowns()).dump());
}

figures::Plot trace_plot(const Trace& trace) {
  figures::Series error{.name = "error", .colour = figures::palette[5], .dotted = true};
  figures::Series residual{
      .name = "max |F|", .colour = figures::palette[6], .dashed = true, .dotted = true};
  for (std::size_t k = 0; k < trace.iterates.size(); ++k) {
    const Trace::Iterate& iterate = trace.iterates[k];
    if (iterate.error) error.points.emplace_back(k, iterate.error->log10);
    residual.points.emplace_back(k, iterate.residual.log10);
  }
  figures::Plot plot{.title = "",
                     .x_label = "iteration",
                     .y_label = "error and residual",
                     .series = {residual},
                     .y_is_log = true};
  if (!error.points.empty()) plot.series.push_back(error);
  return plot;
}

}  // namespace manyroots::cli
