#include "tests/support/support.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace manyroots::test {

std::string example(const std::string& name) {
  return MANYROOTS_SOURCE_FOLDER "/examples/" + name + ".eq";
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

std::vector<std::string> split(const std::string& text, const std::string& separator) {
  std::vector<std::string> parts;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(separator, begin), text.size());
    parts.push_back(text.substr(begin, end - begin));
    begin = end + separator.size();
  }
  return parts;
}

Point numbers(const std::string& text) {
  Point values;
  for (const std::string& word : split(text, " "))
    values.push_back(std::strtod(word.c_str(), nullptr));
  return values;
}

std::vector<std::vector<std::string>> data_lines(const std::string& name) {
  std::vector<std::vector<std::string>> lines;
  for (const std::string& line :
       split(read_file(MANYROOTS_SOURCE_FOLDER "/tests/data/" + name), "\n")) {
    if (!line.empty() && line[0] != '#' && line[0] != '[') lines.push_back(split(line, " | "));
  }
  EXPECT_FALSE(lines.empty()) << name;
  return lines;
}

Solutions solve(const System& system, const Options& options, const Batch& batch) {
  Solutions solutions(system.size(), batch.rows);
  Solver(system, options).solve(batch, solutions.results());
  return solutions;
}

bool agrees(std::span<const double> actual, const Point& expected, double digits) {
  return std::ranges::equal(actual, expected, [&](double a, double e) {
    return std::abs(a - e) <= (e == 0 ? 1e-12 : std::pow(10, -digits) * std::abs(e));
  });
}

ScopedVariable::ScopedVariable(std::string name, const std::string& value)
    : name_(std::move(name)) {
  if (const char* previous = std::getenv(name_.c_str())) previous_ = previous;
  setenv(name_.c_str(), value.c_str(), 1);
}

ScopedVariable::~ScopedVariable() {
  previous_ ? setenv(name_.c_str(), previous_->c_str(), 1) : unsetenv(name_.c_str());
}

std::vector<std::string> Outcome::column(const std::string& name) const {
  const std::vector<std::string> lines = split(out, "\n");
  const std::vector<std::string> header = split(lines[0], ",");
  const std::size_t index = std::ranges::find(header, name) - header.begin();
  std::vector<std::string> cells;
  for (std::size_t k = 1; k + 1 < lines.size(); ++k)
    cells.push_back(split(lines[k], ",").at(index));
  return cells;
}

Point Outcome::values(const std::string& name) const {
  Point result;
  for (const std::string& cell : column(name)) result.push_back(std::strtod(cell.c_str(), nullptr));
  return result;
}

Workspace::Workspace() {
  std::string name = std::filesystem::temp_directory_path() / "manyroots-test-XXXXXX";
  root_ = mkdtemp(name.data());
  std::filesystem::create_directory(root_ / "work");
}

Workspace::~Workspace() {
  std::error_code ignored;
  std::filesystem::remove_all(root_, ignored);
}

void Workspace::write(const std::string& name, const std::string& bytes) const {
  std::ofstream(path(name), std::ios::binary) << bytes;
}

std::vector<std::string> Workspace::files() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(path("")))
    names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

Outcome Workspace::run(const std::string& script) const {
  std::ofstream(root_ / "script") << "PATH='" MANYROOTS_PROGRAM_FOLDER
                                     "':$PATH\nEXAMPLES='" MANYROOTS_SOURCE_FOLDER "/examples'\n"
                                  << script << "\n";
  const std::string command =
      "cd '" + path("").string() + "' && bash ../script < /dev/null > ../out 2> ../err";
  const int status = std::system(command.c_str());
  return {WEXITSTATUS(status), read_file(root_ / "out"), read_file(root_ / "err")};
}

}  // namespace manyroots::test
