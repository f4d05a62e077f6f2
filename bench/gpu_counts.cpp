// gpu_counts [FOLDER]: what the stand-in for CUDA can count of whole jobs, as tables. FOLDER holds
// the real jobs, from job_files.py. Without it, a few rows of the diode only show that this works.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <functional>
#include <manyroots/manyroots.hpp>
#include <set>
#include <sstream>

#include "host/backends/solutions.hpp"
#include "tests/stand_in/stand_in.hpp"

namespace bench {
namespace {

using manyroots::Backend;
using manyroots::Column;
using manyroots::Options;
using manyroots::System;

struct CountedJob {
  std::string name;
  System system;
  std::size_t rows;
  std::vector<Column> params;
  /// What the columns point to.
  std::shared_ptr<std::vector<double>> table = {};
  /// A square of starts, in place of params.
  bool is_basins = false;
};

System example_system(const std::string& name,
                      const std::vector<manyroots::Setting>& settings = {}) {
  return System::from_file(MANYROOTS_SOURCE_FOLDER "/examples/" + name + ".eq", settings);
}

CountedJob swept_job(std::string name, const System& system, double first, double last,
                     std::size_t rows) {
  CountedJob job{std::move(name), system, rows, std::vector<Column>(system.params().size())};
  job.params[0] = Column::sweep(first, last, rows);
  return job;
}

CountedJob real_job(std::filesystem::path path) {
  const System system = System::from_file(path);
  CountedJob job{path.stem(), system, 0, std::vector<Column>(system.params().size()),
                 std::make_shared<std::vector<double>>()};
  std::ifstream file(path.replace_extension(".tsv"));
  std::string line;
  std::getline(file, line);
  std::istringstream header(line);
  std::vector<std::size_t> places;
  for (std::string name; header >> name;)
    places.push_back(std::ranges::find(system.params(), name) - system.params().begin());
  for (std::string cell; file >> cell;) job.table->push_back(std::strtod(cell.c_str(), nullptr));
  job.rows = job.table->size() / places.size();
  for (std::size_t k = 0; k < places.size(); ++k)
    job.params.at(places[k]) = Column::of(std::span(*job.table).subspan(k), places.size());
  return job;
}

/// The least processor time of a few runs, without the stand-in's. The ledger is then the last
/// run's.
double host_seconds(const std::function<void()>& run) {
  double least = HUGE_VAL;
  for (int round = 0; round < 3; ++round) {
    stand_in::reset();
    const std::clock_t start = std::clock();
    run();
    const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
    least = std::min(least, seconds - stand_in::ledger().own_seconds);
  }
  return least;
}

/// Without setting up, which a solver does once, and basins for a picture of any size.
double host_seconds(const CountedJob& job, const Options& options) {
  if (job.is_basins) {
    const auto draw = [&](std::size_t side) {
      const manyroots::Box box = {{"x", -5, 5}, {"y", -5, 5}};
      return host_seconds([&] {
        static_cast<void>(basins(job.system, {.box = box, .width = side, .height = side}, options));
      });
    };
    const double set_up = draw(2);
    return draw(static_cast<std::size_t>(std::sqrt(job.rows))) - set_up;
  }
  manyroots::Solver solver(job.system, options);
  manyroots::backends::Solutions solutions(job.system.size(), job.rows);
  return host_seconds(
      [&] { solver.solve({.rows = job.rows, .params = job.params}, solutions.results()); });
}

/// Of the generated kernel, if there is one.
std::string registers_of(const CountedJob& job, Options options) {
  if (job.is_basins) options.safeguard = false;
  try {
    const manyroots::Kernel kernel = compile_kernel(job.system, options);
    return fmt::format("{} | {}", kernel.registers, kernel.local_bytes);
  } catch (const manyroots::InputError&) {
    return "- | -";
  }
}

std::string table_head(const std::vector<std::string>& titles) {
  return fmt::format("| {} |\n| {} |\n", fmt::join(titles, " | "),
                     fmt::join(std::vector<std::string>(titles.size(), "---"), " | "));
}

void report(const std::vector<CountedJob>& jobs) {
  std::vector<std::string> titles = {"job", "all"};
  titles.insert(titles.end(), ptx::kind_names.begin(), ptx::kind_names.end());
  titles.insert(titles.end(), {"active lanes", "registers", "local bytes"});
  std::string device = table_head(titles);
  std::string host = table_head({"job", "rows", "launches", "LU calls", "bytes in a row",
                                 "bytes out a row", "host ns a row", "`cpu` ns a row", "share"});
  for (const CountedJob& job : jobs) {
    Options options;
    options.threads = 1;
    options.backend = Backend::cpu;
    const double on_cpu = host_seconds(job, options);
    options.backend = Backend::cuda;
    const double on_host = host_seconds(job, options);
    stand_in::Ledger ledger = stand_in::ledger();
    const auto a_row = [&](auto total) { return 1.0 * total / job.rows; };
    device += fmt::format("| {} | {:.0f} |", job.name, a_row(ledger.counts.instructions()));
    for (const std::uint64_t count : ledger.counts.by_kind)
      device += fmt::format(" {:.1f} |", a_row(count));
    device += fmt::format(" {:.0f}% | {} |\n", 100 * ledger.counts.active_share(),
                          registers_of(job, options));
    host += fmt::format("| {} | {} | {} | {} | {:.1f} | {:.1f} | {:.0f} | {:.0f} | {:.1f}% |\n",
                        job.name, job.rows, ledger.launches,
                        ledger.calls["getrfBatched"] + ledger.calls["getrsBatched"],
                        a_row(ledger.bytes_to_device), a_row(ledger.bytes_to_host),
                        1e9 * a_row(on_host), 1e9 * a_row(on_cpu), 100 * on_host / on_cpu);
  }
  fmt::print(
      "These are counts from the stand-in for CUDA, with `--backend cuda`. Nothing ran on a "
      "GPU.\n\n"
      "PTX instructions a row, each counted once for a warp, without those of the LU "
      "libraries:\n\n{}\n"
      "Traffic, and the host's processor time outside the stand-in beside that of the `cpu` back "
      "end:\n\n{}",
      device, host);
}

std::vector<CountedJob> jobs_in(const std::filesystem::path& folder) {
  std::vector<CountedJob> jobs = {
      {"basins of two_parabolas",
       example_system("two_parabolas"),
       std::size_t{512} * 512,
       {},
       {},
       true},
      swept_job("diode", example_system("diode"), 1, 10, 1 << 17),
      swept_job("chandrasekhar, n = 32", example_system("chandrasekhar", {{"n", "32"}}), 0.1, 0.99,
                512)};
  for (const std::filesystem::path& path :
       std::set<std::filesystem::path>(std::filesystem::directory_iterator(folder), {})) {
    if (path.extension() == ".eq") jobs.push_back(real_job(path));
  }
  return jobs;
}

}  // namespace
}  // namespace bench

int main(int count, char** words) {
  try {
    bench::report(count > 1 ? bench::jobs_in(words[1])
                            : std::vector{bench::swept_job("diode", bench::example_system("diode"),
                                                           1, 10, 999)});
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
