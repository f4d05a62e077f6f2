#include "host/cli/signals.hpp"

#include <unistd.h>

#include <csignal>
#include <string_view>

#include "host/io/output_file.hpp"

namespace manyroots::cli {
namespace {

std::atomic<bool> interrupted = false;
std::atomic<int> first_signal = SIGINT;

void on_signal(int number) {
  if (number != SIGALRM) first_signal = number;
  // One Ctrl-C may arrive twice: from the terminal, and from a script that passes it on.
  if (number != SIGALRM) {
    if (!interrupted.exchange(true)) alarm(3);
    return;
  }
  io::OutputFile::remove_unfinished();
  constexpr std::string_view message = "\nmanyroots: interrupted\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
  _exit(interrupted_status());
}

}  // namespace

const std::atomic<bool>& watch_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGALRM}) {
    // Under nohup, a hang-up stays ignored.
    if (std::signal(number, on_signal) == SIG_IGN && number == SIGHUP) std::signal(number, SIG_IGN);
  }
  for (const int number : {SIGPIPE, SIGXFSZ}) std::signal(number, SIG_IGN);
  return interrupted;
}

int interrupted_status() { return 128 + first_signal; }

}  // namespace manyroots::cli
