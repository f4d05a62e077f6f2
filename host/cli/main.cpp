#include <fmt/format.h>

#include <cstdio>
#include <cstdlib>
#include <manyroots/error.hpp>
#include <thread>

#include "host/cli/arguments.hpp"
#include "host/cli/console.hpp"
#include "host/cli/signals.hpp"
#include "host/util/module.hpp"
#include "host/util/team.hpp"

namespace manyroots::cli {
namespace {

bool has_variable(const char* name, std::string_view value) {
  const char* found = std::getenv(name);
  return found != nullptr && found == value;
}

/// Launchers tell their ranks through the environment.
bool is_under_mpi() {
  if (has_variable("MANYROOTS_MPI", "off") || has_variable("OMPI_COMM_WORLD_SIZE", "1") ||
      has_variable("PMI_SIZE", "1"))
    return false;
  return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr || std::getenv("PMI_SIZE") != nullptr ||
         std::getenv("PMIX_RANK") != nullptr;
}

int fail(std::string_view message, int status, util::Team* team) {
  if (!util::leads(team)) {
    // A fault in the input strikes every rank, and rank 0 then speaks for all.
    std::this_thread::sleep_for(std::chrono::seconds(1));
    std::fputs(fmt::format("manyroots, rank {}: {}\n", team->rank(), message).c_str(), stderr);
  } else {
    std::fputs(fmt::format("manyroots: {}\n", message).c_str(), stderr);
  }
  if (team != nullptr) team->abort(status);
  return status;
}

int run_program(const std::vector<std::string>& words) {
  const std::atomic<bool>& cancel = watch_signals();
  std::unique_ptr<util::Team> team;
  try {
    if (is_under_mpi()) {
      team = util::load_module<util::TeamModule>("mpi", "Open MPI (libopenmpi-dev)", true)
                 .join(cancel);
    }
    int status = exit_done;
    const std::optional<Arguments> arguments = parse_arguments(words);
    if (arguments && (arguments->is_shared || util::leads(team.get()))) {
      Console console(arguments->quiet, cancel, arguments->is_shared ? team.get() : nullptr);
      status = arguments->command(*arguments, console);
    }
    if (team && cancel) team->abort(interrupted_status());
    if (team) team->finish();
    return status;
  } catch (const InputError& error) {
    return fail(error.what(), exit_bad_input, team.get());
  } catch (const Cancelled&) {
    return fail("interrupted", interrupted_status(), team.get());
  } catch (const std::bad_alloc&) {
    return fail("out of memory; try fewer threads or a smaller job", exit_machine_failure,
                team.get());
  } catch (const std::exception& error) {
    return fail(error.what(), exit_machine_failure, team.get());
  }
}

}  // namespace
}  // namespace manyroots::cli

int main(int count, char** words) {
  return manyroots::cli::run_program({words + 1, words + count});
}
