#include <fmt/format.h>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

/// To be followed by the extension.
const std::string wait_for_partial =
    "appears() { for try in $(seq 3000); do [ -e $1 ] && break; sleep 0.02; done; }; appears "
    "out.partial.";

/// The table comes through a pipe that stalls, so the job is unfinished however fast the machine
/// is.
class Resume : public testing::Test, public Workspace {
 protected:
  void SetUp() override {
    std::string table = "id,a\n";
    const std::string padding(100, ' ');
    for (int row = 0; row < 120'000; ++row)
      table += row == 5   ? "bad,oops\n"
               : row == 7 ? ",\n"
                          : fmt::format("r{0},{0}.5{1}\n", row, padding);
    write("in.csv", table);
  }

  /// Stops the job once it has left a checkpoint.
  Outcome interrupt(const std::string& signal, const std::string& output) {
    return run(fmt::format(R"(mkfifo pipe; {} -i pipe -o out.{} & job=$!
      exec 3> pipe; head -c 6000000 in.csv >&3; sleep 0.3; tail -c +6000001 in.csv | head -c 6000000 >&3
      {}{}
      kill -{} $job; wait $job; status=$?; rm pipe; exit $status)",
                           job_, output, wait_for_partial, output, signal));
  }

  const std::string job_ = "manyroots solve -e 'param a, b = 2; var x; x^2 = a*b' --threads 1";
};

TEST_F(Resume, EndsWithTheSameBytesAndSummary) {
  for (const auto& [signal, format] : {std::pair("INT", "json"), std::pair("KILL", "csv")}) {
    SCOPED_TRACE(signal);
    const std::string out = fmt::format("out.{}", format);
    run(job_ + " -i in.csv -o whole." + format);
    write(out, "precious");
    EXPECT_GT(interrupt(signal, format).status, 128);
    EXPECT_EQ(read(out), "precious");
    const Outcome outcome = run(job_ + " --threads 2 -i in.csv --resume -o " + out);
    EXPECT_EQ(outcome.status, 3);
    EXPECT_THAT(outcome.err, testing::ContainsRegex("resuming after [1-9]"));
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("119,998 converged"), HasSubstr("line 7,"),
                                            HasSubstr("line 9 is blank")));
    EXPECT_TRUE(read(out) == read(fmt::format("whole.{}", format)));
    EXPECT_THAT(files(), testing::Each(Not(HasSubstr("partial"))));
  }
}

TEST_F(Resume, RefusesAnotherJobAndMendsDamage) {
  interrupt("KILL", "csv");
  const std::string left = read("out.partial.csv");
  // This row is past the beginning, which has a checksum of its own.
  run("sed 's/^r11000,1/r11000,2/' in.csv > other.csv");
  const std::vector<std::pair<std::string, std::string>> others = {
      {"-i in.csv --set b=3", "equations"},
      {"-i in.csv --rtol 1e-6", "--rtol 1e-6"},
      {"-i in.csv --method newton", "cm6"},
      {"-i in.csv --proof", "--proof"},
      {"-i in.csv --backend reference", "ran on cpu"},
      {"-i other.csv", "table"}};
  for (const auto& [options, cause] : others) {
    const Outcome outcome = run(job_ + " --resume -o out.csv " + options);
    EXPECT_EQ(outcome.status, 2) << options;
    EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("another job's"), HasSubstr(cause)));
  }
  EXPECT_TRUE(read("out.partial.csv") == left);
  EXPECT_THAT(run(job_ + " -i in.csv --resume").err, HasSubstr("needs --output"));
  EXPECT_THAT(run(job_ + " -i in.csv --resume -o whole.csv").err, HasSubstr("nothing to resume"));

  write("out.partial.csv", left.substr(0, 1000) + "#" + left.substr(1001));
  write("out.partial.csv.resume", read("out.partial.csv.resume") + "0123 {\"progr");
  EXPECT_THAT(run(job_ + " -i in.csv --resume -o out.csv").err, HasSubstr("not as it was written"));
  EXPECT_TRUE(read("out.csv") == read("whole.csv"));

  write("out.partial.csv", left);
  EXPECT_THAT(run(job_ + " -i in.csv --resume -o out.csv").err, HasSubstr("is missing or damaged"));
}

TEST_F(Resume, NpyEndsWithTheSameBytes) {
  const std::string header =
      "{'descr': [('a', '<f8'), ('', '|V104')], 'fortran_order': False, 'shape': (120000,), }\n";
  std::string table =
      std::string("\x93NUMPY\x01\0", 8) + static_cast<char>(header.size()) + '\0' + header;
  for (int row = 0; row < 120'000; ++row) {
    const double a = row + 0.5;
    table.append(reinterpret_cast<const char*>(&a), sizeof a).append(104, '\0');
  }
  write("in.csv", table);
  ASSERT_EQ(run(job_ + " -i in.csv -o whole.npy").status, 0);
  interrupt("KILL", "npy");
  EXPECT_THAT(read("out.partial.npy").substr(10, 170), testing::ContainsRegex("'shape': \\([1-9]"));
  EXPECT_THAT(run(job_ + " -i in.csv -o out.npy --resume").err,
              testing::ContainsRegex("resuming after [1-9]"));
  EXPECT_TRUE(read("out.npy") == read("whole.npy"));
}

/// The grid has no end, so an unbroken run is compared as far as the resumed one came.
TEST_F(Resume, GoesOnInsideAGridAndAfterAFullDisk) {
  write("in.csv", "id,a\np,1\nq,2\n");
  const std::string job = job_ + " -i in.csv --sweep b=1:2:1e12 --backend reference";
  run(job + " -o out.csv & " + wait_for_partial + "csv; kill -KILL $!; wait $!");
  const std::size_t size = read("out.partial.csv").size() / 1024 + 200;
  const Outcome outcome = run(fmt::format("ulimit -f {}; {} -o out.csv --resume", size, job));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, testing::AllOf(testing::ContainsRegex("resuming after [1-9]"),
                                          HasSubstr("finished rows are in")));
  EXPECT_TRUE(read("out.partial.csv") == run(fmt::format("{} | head -c {}", job, size * 1024)).out);
}

class MpiResume : public Resume {
 protected:
  void SetUp() override {
    const bool is_built = std::filesystem::exists(MANYROOTS_PROGRAM_FOLDER "/lib/manyroots/mpi.so");
    if (!is_built || run("mpirun --version").status != 0) GTEST_SKIP() << "it needs Open MPI";
    Resume::SetUp();
  }

  const std::string ranks_ = "mpirun --allow-run-as-root --oversubscribe -n 3 ";
};

TEST_F(MpiResume, RanksFinishWhatOneProcessLeft) {
  run(job_ + " -i in.csv -o whole.csv");
  interrupt("TERM", "csv");
  EXPECT_THAT(run("timeout 120 " + ranks_ + job_ + " -i in.csv -o out.csv --resume").err,
              testing::ContainsRegex("resuming after [1-9]"));
  EXPECT_TRUE(read("out.csv") == read("whole.csv"));
}

TEST_F(MpiResume, ATimeLimitKeepsTheFinishedRows) {
  const std::string job = job_ + " --set a=1 --sweep b=1:2:1e12 --backend reference";
  run(ranks_ + job + " -o out.csv & " + wait_for_partial + "csv; kill -TERM $!; wait $!");
  const std::size_t size = read("out.partial.csv").size() / 1024 + 200;
  EXPECT_THAT(run(fmt::format("ulimit -f {}; {} -o out.csv --resume", size, job)).err,
              testing::ContainsRegex("resuming after [1-9]"));
  EXPECT_TRUE(read("out.partial.csv") == run(fmt::format("{} | head -c {}", job, size * 1024)).out);
}

}  // namespace
}  // namespace manyroots::test
