#include "host/cli/equations.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <filesystem>
#include <manyroots/error.hpp>

#include "host/cli/data_table.hpp"
#include "host/cli/values.hpp"
#include "host/language/equation_file.hpp"
#include "host/util/text.hpp"

namespace manyroots::cli {

Equations read_equations(const Arguments& arguments) {
  std::vector<Setting> settings;
  for (const std::string& text : arguments.settings) {
    const std::size_t equals = text.find('=');
    if (equals == std::string::npos)
      throw InputError(fmt::format("--set {}: write NAME=VALUE", util::printable(text)));
    settings.push_back({std::string(util::trim(text.substr(0, equals))), text.substr(equals + 1)});
  }
  if (arguments.file.empty() && arguments.statements.empty())
    throw InputError("there are no equations; name a file, or type them: -e 'x^2 = 2'");
  if (arguments.file.empty())
    return {"-e", fmt::to_string(fmt::join(arguments.statements, "\n")), settings};
  if (!arguments.statements.empty()) {
    throw InputError(
        fmt::format("there are equations both in -e and in a file, '{}'; give one or the other",
                    util::printable(arguments.file)));
  }
  std::error_code ignored;
  if (arguments.file.find('=') != std::string::npos &&
      !std::filesystem::exists(arguments.file, ignored)) {
    throw InputError(fmt::format("there is no file '{}'; to type equations, put -e before them",
                                 util::printable(arguments.file)));
  }
  const std::string path = arguments.file == "-" ? "/dev/stdin" : arguments.file;
  return {path, language::read_equations(path), settings};
}

System load_system(const Arguments& arguments, Console& console) {
  const Equations equations = read_equations(arguments);
  return System::with_data(equations.text, read_data(equations, arguments, console),
                           equations.settings, equations.origin);
}

std::string system_title(const Arguments& arguments) {
  if (!arguments.file.empty()) return std::filesystem::path(arguments.file).stem().string();
  std::vector<std::string> equations;
  for (const std::string& text : arguments.statements) {
    for (const std::string& line : split(text, '\n')) {
      for (const std::string& statement : split(line.substr(0, line.find('#')), ';')) {
        const std::string word = statement.substr(0, statement.find(' '));
        if (!word.empty() && word != "var" && word != "complex" && word != "param" &&
            word != "const" && word != "data")
          equations.push_back(statement);
      }
    }
  }
  return fmt::to_string(fmt::join(equations, ",  "));
}

}  // namespace manyroots::cli
