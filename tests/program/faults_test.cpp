#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class Faults : public testing::Test, public Workspace {
 protected:
  void SetUp() override { write("out.csv", "precious"); }

  void expect_nothing_lost() const {
    EXPECT_EQ(read("out.csv"), "precious");
    EXPECT_EQ(files(), std::vector<std::string>{"out.csv"});
  }

  const std::string sweep_ = "manyroots solve $EXAMPLES/diode.eq --sweep IL=1:10:";
};

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr bool is_sanitized = true;
#else
constexpr bool is_sanitized = false;
#endif

TEST_F(Faults, AFullDiskKeepsTheOldFile) {
  const Outcome outcome = run("ulimit -f 100; " + sweep_ + "100000 -o out.csv");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("cannot write 'out.csv'"));
  EXPECT_EQ(
      run("ulimit -f 1; manyroots basins -e 'x; y' --box 0:1 --size 9 -o a.png --labels a.npy")
          .status,
      1);
  EXPECT_THAT(run(sweep_ + "5 > /dev/full").err, HasSubstr("No space left"));
  expect_nothing_lost();
}

TEST_F(Faults, AClosedPipeEndsTheJobWithAMessage) {
  const Outcome outcome = run(sweep_ + "1e12 | head -1; exit ${PIPESTATUS[0]}");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("closed the pipe"));
}

TEST_F(Faults, CtrlCKeepsTheFinishedRowsBesideTheTarget) {
  const Outcome outcome = run(sweep_ + R"(1e12 --backend reference -o out.csv &
    while grep -Eqx 'wchar: .{,6}' /proc/$!/io; do sleep 0.05; done
    kill -INT $!; wait $!; status=$?
    cat out.partial.csv; exit $status)");
  EXPECT_EQ(outcome.status, 130);
  EXPECT_THAT(outcome.err, HasSubstr("out.partial.csv"));
  EXPECT_THAT(outcome.column("status"),
              testing::AllOf(Not(testing::IsEmpty()), testing::Each("converged")));
  EXPECT_THAT(outcome.out, testing::EndsWith("\n"));
  EXPECT_EQ(read("out.csv"), "precious");
}

TEST_F(Faults, AnInputIsNeverOverwritten) {
  EXPECT_EQ(run("manyroots solve -e x --input out.csv -o ./out.csv").status, 2);
  EXPECT_EQ(run("manyroots trace -e x --plot a.png -o ./a.png").status, 2);
  EXPECT_THAT(run("manyroots solve -e x --input out.csv -o /dev/../$PWD/out.csv").err,
              HasSubstr("overwritten"));
  expect_nothing_lost();
}

TEST_F(Faults, AnOpenDescriptorIsWrittenWhereItStands) {
  EXPECT_EQ(run("manyroots solve -e x -o /dev/fd/3 3>> out.csv").status, 0);
  EXPECT_THAT(read("out.csv"), testing::StartsWith("preciousx,status"));
}

TEST_F(Faults, AFileHoldsWhatItsNameSays) {
  for (const std::string command :
       {"solve -e x -o a.png", "roots -e x --box 0:1 -o a.xlsx", "trace -e x -o a.npy",
        "compare -e x -o a.gz", "efficiency -o a.npy", "devices -o a.pdf"})
    EXPECT_THAT(run("manyroots " + command).err, HasSubstr("this command writes")) << command;
  expect_nothing_lost();
  EXPECT_THAT(run("manyroots efficiency --json -o e.csv; cat e.csv").out,
              testing::StartsWith("n,"));
  EXPECT_THAT(run("manyroots devices -o d.json; cat d.json").out, testing::StartsWith("{"));
  EXPECT_THAT(run("manyroots solve -e x --json -o /dev/stdout").out, testing::StartsWith("{"));
  EXPECT_THAT(run("manyroots roots -e x --box 0:1 --json -o /dev/null").out,
              testing::StartsWith("{"));
}

TEST_F(Faults, LackOfMemoryIsAClearFailure) {
  if (is_sanitized) GTEST_SKIP() << "sanitizers need more address space than the limit";
  const Outcome outcome =
      run("ulimit -v 150000; manyroots solve $EXAMPLES/chandrasekhar.eq --set n=1500 -o out.csv");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("out of memory"));
  expect_nothing_lost();
}

TEST_F(Faults, LargeSystemsOnManyThreadsEndUnderAMemoryLimit) {
  if (is_sanitized) GTEST_SKIP() << "sanitizers need more address space than the limit";
  // OpenBLAS would wait for ever for a buffer that does not fit.
  const Outcome outcome =
      run("ulimit -v 300000; timeout 200 manyroots solve $EXAMPLES/chandrasekhar.eq --set n=210 "
          "--sweep c=0.1:0.9:8 --threads 2");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("Eigen"));
}

TEST_F(Faults, RowsAndPixelsStreamInBoundedMemory) {
  if (is_sanitized) GTEST_SKIP() << "sanitizers need more address space than the limit";
  // 10 million rows are 370 MB of results, and 8,192² pixels 540 MB of labels and iterations.
  EXPECT_EQ(run("ulimit -d 150000; " + sweep_ + "1e7 --threads 2 -o /dev/null").status, 0);
  EXPECT_EQ(run("ulimit -d 150000; manyroots basins -e 'x; y' --box 1:2 --size 8192 --threads 2 "
                "--bare -o a.png")
                .status,
            0);
}

TEST_F(Faults, TooManyNodesAreRefused) {
  if (is_sanitized) GTEST_SKIP() << "sanitizers need more address space than the limit";
  const Outcome outcome =
      run("ulimit -v 4194304; manyroots solve -e 'var x; sum(i in 1..100000, sum(j in 1..100000, "
          "sin(i*x + j)))'");
  EXPECT_EQ(outcome.status, 2);
  EXPECT_THAT(outcome.err, HasSubstr("20 million"));
  // F alone would fit, and take more memory than this to build.
  EXPECT_THAT(run("ulimit -v 400000; manyroots solve $EXAMPLES/chandrasekhar.eq --set n=2200").err,
              HasSubstr("20 million"));
}

}  // namespace
}  // namespace manyroots::test
