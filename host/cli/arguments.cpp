#include "host/cli/arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <manyroots/devices.hpp>
#include <manyroots/error.hpp>

#include "host/cli/values.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {
namespace {

/// Declares the options of one command. Every value arrives as text and is parsed by us, so that
/// all numbers follow the same rules and all errors have the same form.
class CommandLine {
 public:
  using Handler = std::function<void(const std::string&)>;

  CommandLine(CLI::App& program, Arguments& arguments, const std::string& name, Command command,
              const std::string& description)
      : app_(program.add_subcommand(name, description)), arguments_(arguments) {
    app_->callback([&arguments, command] { arguments.command = command; });
  }

  void value(const std::string& name, const std::string& form, const std::string& help,
             const Handler& handle) const {
    const auto each = [name, handle](const CLI::results_t& texts) {
      try {
        std::ranges::for_each(texts, handle);
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", name.substr(name.find("--")), error.what()));
      }
      return true;
    };
    app_->add_option(name, CLI::callback_t(each), help)
        ->type_name(form)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  void text(const std::string& name, const std::string& form, const std::string& help,
            std::string& target) const {
    value(name, form, help, [&target](const std::string& text) { target = text; });
  }

  void list(const std::string& name, const std::string& form, const std::string& help,
            std::vector<std::string>& target) const {
    value(name, form, help, [&target](const std::string& text) { target.push_back(text); });
  }

  void choice(const std::string& name, const std::string& choices, const std::string& help,
              const Handler& handle) const {
    value(name, choices, help, [choices, handle](const std::string& text) {
      const std::vector<std::string> all = split(choices, '|');
      if (std::ranges::find(all, text) == all.end())
        throw InputError(
            fmt::format("'{}' is not one of {}", util::printable(text), fmt::join(all, ", ")));
      handle(text);
    });
  }

  template <class Target>
  void real(const std::string& name, const std::string& help, Target& target) const {
    value(name, "X", help, [&target](const std::string& text) { target = parse_real(text); });
  }

  template <class Target>
  void whole(const std::string& name, const std::string& help, Target& target) const {
    value(name, "N", help, [&target](const std::string& text) {
      target = static_cast<int>(parse_count(text, std::numeric_limits<int>::max()));
    });
  }

  void flag(const std::string& name, const std::string& help, bool& target) const {
    app_->add_flag_callback(
        name, [&target] { target = true; }, help);
  }

  void add_output(const std::string& help) const {
    text("-o,--output", "FILE", help, arguments_.output);
    flag("--json", "Print JSON", arguments_.json);
    flag("-q,--quiet", "No progress and no summary", arguments_.quiet);
  }

  void add_system() const {
    app_->add_option("SYSTEM", arguments_.file, "A file of equations")->type_name("");
    list("-e,--equations", "TEXT", "Statements instead of a file; repeatable",
         arguments_.statements);
    list("--set", "NAME=VALUE", "Replace a const, a param or a start; repeatable",
         arguments_.settings);
    text("--data", "TABLE", "CSV or .npy with a column for each array of a data statement",
         arguments_.data);
    choice("--decimal", "auto|point|comma", "The decimal mark in tables",
           [&a = arguments_](const std::string& text) { a.decimal = text; });
  }

  void add_solver(std::string_view safeguard,
                  const std::string& iterations =
                      "For one system. Default: 1000, or 100 without safeguards") const {
    Options& o = arguments_.options;
    text("--method", fmt::format("{}|auto", fmt::join(method_names(), "|")), "Default: cm6",
         o.method);
    value("--backend", "auto|reference|cpu|cuda|cuda-batched", "Default: auto",
          [&o](const std::string& text) { o.backend = parse_backend(text); });
    value("--precision", "double|float", "Default: double",
          [&o](const std::string& text) { o.precision = parse_precision(text); });
    whole("--threads", "Default: every core", o.threads);
    add_devices();
    real("--rtol", "Relative error in each unknown. Default: 5e-11, or 5e-5 in float", o.rtol);
    real("--atol", "Absolute error on top of that. Default: 0", o.atol);
    whole("--max-iterations", iterations, o.max_iterations);
    choice("--safeguard", "on|off",
           fmt::format("Off takes the method's steps as published. Default: {}", safeguard),
           [&o](const std::string& text) { o.safeguard = text == "on"; });
    value("--stop", "root|step", "Stop at a root, or as the paper does, on a short step",
          [&o](const std::string& text) { o.stop = parse_stop(text); });
    real("--tol", "The step for --stop step. Default: 1e-12", o.tol);
  }

  /// For a command that reads --input through a SolveJob, and writes through a ResultStream.
  void add_rows() const {
    Arguments& a = arguments_;
    value("-i,--input", "TABLE",
          "CSV or .npy with columns of params and starts; - is standard input",
          [&a](const std::string& text) {
            if (text.empty()) throw InputError("the table's name is empty");
            a.input = text;
          });
    value("--columns", "a,b,...", "Names for the columns of a table that has none",
          [&a](const std::string& text) { a.columns = split(text, ','); });
    list("--sweep", "NAME=LO:HI:COUNT", "Evenly spaced, with both ends; several form a grid",
         a.sweeps);
    list("--map", "NAME=COLUMN",
         "Take a param or a start from a column of another name; repeatable", arguments_.mappings);
    whole("--header", "The line that has the table's header. Default: found by its names",
          arguments_.header_line);
    flag("--resume", "Go on from what an interrupted run of the same job left", arguments_.resume);
  }

  void add_devices() const {
    value("--device", "0,1|all", "The GPUs to use",
          [&o = arguments_.options](const std::string& text) { o.devices = parse_devices(text); });
  }

  void add_picture() const {
    list("--box", "[NAME=]LO:HI ...", "A side for each axis: an unknown or a param",
         arguments_.box);
    text("--size", "WxH", "In starts", arguments_.size);
    text("--title", "TEXT", "Of the figure", arguments_.title);
  }

 private:
  CLI::App* app_;
  Arguments& arguments_;
};

/// What `solve` and `fit` share.
void declare_rows(const CommandLine& solve, Arguments& a) {
  solve.add_system();
  solve.add_rows();
  solve.flag("--proof", "Add each row's kind of proof, and a guaranteed error for each unknown",
             a.proof);
  solve.list("--show", "NAME", "Add a let to the results; repeatable", a.shown);
}

void declare_solving_commands(CLI::App& program, Arguments& a) {
  const CommandLine solve(program, a, "solve", solve_command,
                          "Solve one system, or one for each row of a table or point of a sweep");
  declare_rows(solve, a);
  solve.flag("--sensitivities", "Add dx/dp and the Jacobian's condition number", a.sensitivities);
  solve.add_output("The table: .csv, .npy or .json");
  solve.add_solver("on");

  const CommandLine fit(program, a, "fit", fit_command,
                        "Fit by least squares, once or for each row or group of a table");
  declare_rows(fit, a);
  fit.text("--group", "COLUMN", "The table has a sample a line; fit each group of this column",
           a.group);
  fit.text("--plot", "FILE", "The data, curve and residuals of one fit: .png, .svg or .pdf",
           a.plot);
  fit.text("--title", "TEXT", "Of the figure", a.title);
  fit.add_output("The table (.csv, .npy, .json) or the plot");
  fit.add_solver("on");

  const CommandLine basins(program, a, "basins", basins_command,
                           "Draw which root each start in a box leads to");
  basins.add_system();
  basins.add_picture();
  basins.choice("--colour,--color", "root|iterations", "What the colours show",
                [&a](const std::string& text) { a.colour = text; });
  basins.flag("--bare", "Just the image, as PNG: one pixel a start", a.bare);
  basins.text("--labels", "FILE.npy", "Each pixel's index into the roots, or minus its status",
              a.labels);
  basins.add_output("The figure: .png, .svg or .pdf");
  basins.add_solver("off");

  const CommandLine roots(program, a, "roots", roots_command,
                          "Find every root in a box, for one system or each row, and prove it");
  roots.add_system();
  roots.list("--box", "[NAME=]LO:HI ...", "A side for each unknown; LO:HI alone covers all", a.box);
  roots.add_rows();
  roots.value("--max-boxes", "N",
              "The proof's effort for each row; 0 leaves only multi-start. Default: a few seconds "
              "for one system",
              [&a](const std::string& text) { a.max_boxes = parse_count(text); });
  roots.flag("--stability", "Read F as dx/dt, and mark the stable roots", a.stability);
  roots.value("--starts", "N", "For multi-start. Default: few, unless the proof fails",
              [&a](const std::string& text) { a.starts = parse_count(text); });
  roots.value("--seed", "N", "Scrambles the starts. Default: 0",
              [&a](const std::string& text) { a.seed = parse_count(text); });
  roots.text("--title", "TEXT", "Of the figure", a.title);
  roots.add_output(
      "The table (.csv, .npy, .json), or a figure of one or two sweeps (.png, .svg, .pdf)");
  roots.add_solver("on", "For each start. Default: 45, or 100 without safeguards");
}

void declare_studying_commands(CLI::App& program, Arguments& a) {
  const CommandLine trace(program, a, "trace", trace_command,
                          "Show one start's iterates and the computed order");
  trace.add_system();
  trace.whole("--digits", "Work to this many decimal digits", a.digits);
  trace.whole("--show", "Digits of an iterate in a text or LaTeX table. Default: 20",
              a.shown_digits);
  trace.choice("--format", "text|csv|json|latex", "Default: by the output's extension, else text",
               [&a](const std::string& text) { a.format = text; });
  trace.text("--plot", "FILE", "Error against iteration: .png, .svg or .pdf", a.plot);
  trace.add_output("The table (.txt, .csv, .json, .tex) or the plot");
  trace.add_solver("off");

  const CommandLine compare(program, a, "compare", compare_command, "Run all methods side by side");
  compare.add_system();
  compare.add_picture();
  compare.add_output("Their basins (.png, .svg, .pdf) or the table (.csv, .json)");
  compare.add_solver("off");

  const CommandLine efficiency(program, a, "efficiency", efficiency_command,
                               "Tabulate the efficiency index of each method");
  efficiency.text("--n", "LO:HI", "Numbers of unknowns. Default: 2:50", a.sizes);
  efficiency.real("--mu0", "Products in an entry of F. Default: 0", a.costs.mu0);
  efficiency.real("--mu1", "Products in an entry of J. Default: 0", a.costs.mu1);
  efficiency.real("--l", "Products in a quotient. Default: 1", a.costs.l);
  efficiency.whole("--threads", "Accepted, and not needed", a.options.threads);
  efficiency.add_output("The figure (.png, .svg, .pdf) or the table (.csv, .json)");

  const CommandLine paper(program, a, "paper", paper_command,
                          "Reproduce the paper of Cadenas and Mendoza");
  paper.text("-o,--output", "FOLDER", "Also write the report and its figures there", a.output);

  const CommandLine devices(program, a, "devices", devices_command,
                            "List the back ends, and why any cannot run");
  devices.flag("--check", "Compare each usable one with the reference", a.check);
  devices.add_devices();
  devices.add_output("The report");

  const CommandLine kernel(program, a, "kernel", kernel_command,
                           "Compile the GPU kernel into the cache; needs no GPU");
  kernel.add_system();
  kernel.text("--arch", "sm_XY", "Default: that of the first GPU, else sm_80", a.arch);
  kernel.add_output("The source or the binary: .cu, .ptx or .cubin");
  kernel.add_solver("on");
}

/// `--box a=0:1 -pi:pi` becomes one option a value. A range may begin with a minus sign, and the
/// file of equations may follow the last of them.
std::vector<std::string> separate_ranges(const std::vector<std::string>& words) {
  std::vector<std::string> result;
  std::string open;
  for (const std::string& word : words) {
    const bool follows_option = !result.empty() && result.back() == open;
    const bool is_range =
        !open.empty() && word.find(':') != std::string::npos && !word.starts_with("--");
    if (is_range && follows_option) result.pop_back();
    result.push_back(is_range ? fmt::format("{}={}", open, word) : word);
    if (!is_range)
      open = word == "--box" || word == "--sweep" ? word
             : word.starts_with("--box=")         ? "--box"
                                                  : "";
  }
  return result;
}

[[noreturn]] void refuse(const CLI::App& program, const CLI::ParseError& error) {
  const bool has_command = !program.get_subcommands().empty();
  const CLI::App& app = has_command ? *program.get_subcommands()[0] : program;
  std::vector<std::string> names;
  for (const CLI::Option* option : app.get_options()) names.push_back(option->get_name());
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  const std::vector<std::string> extras = program.remaining(true);
  const std::string reason =
      extras.empty() ? util::printable(error.what(), 300) + "."
                     : fmt::format("'{}' was not expected.{}", util::printable(extras[0]),
                                   util::suggestion(extras[0], names));
  throw InputError(
      fmt::format("{} See manyroots {}--help.", reason, has_command ? app.get_name() + " " : ""));
}

}  // namespace

std::optional<Arguments> parse_arguments(std::vector<std::string> words) {
  Arguments arguments;
  CLI::App program("Solves millions of nonlinear systems F(x; p) = 0.", "manyroots");
  program.set_version_flag("--version", fmt::format("manyroots {}", version()));
  program.require_subcommand(1);
  program.get_formatter()->column_width(34);
  declare_solving_commands(program, arguments);
  declare_studying_commands(program, arguments);
  program.footer(
      "Example: manyroots solve -e 'param a; var x; x^2 = a' --sweep a=1:4:7\n"
      "Exit status: 0 done, 1 machine failure, 2 bad usage or input, 3 some systems unsolved.");
  if (words.empty())
    throw InputError("a command is needed.\n\n" + std::string(util::trim(program.help())));
  words = separate_ranges(words);
  std::ranges::reverse(words);
  try {
    program.parse(words);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) refuse(program, error);
    program.exit(error);
    return std::nullopt;
  }
  const CLI::App& command = *program.get_subcommands()[0];
  arguments.given["command"] = command.get_name();
  for (const CLI::Option* option : command.get_options()) {
    if (option->count() > 0)
      arguments.given[option->get_name()] = fmt::to_string(fmt::join(option->results(), " "));
  }
  arguments.is_shared = arguments.command == solve_command || arguments.command == basins_command ||
                        arguments.command == roots_command || arguments.command == fit_command;
  return arguments;
}

}  // namespace manyroots::cli
