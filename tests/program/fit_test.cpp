#include <fmt/format.h>

#include <cmath>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;

class FitCommand : public testing::Test, public Workspace {
 protected:
  // The line through (0, 1), (1, 3), (2, 2), (3, 5) is 1.1 + 1.1 t, and the sum of squares 2.7.
  FitCommand() {
    write("line.eq", "param t, y; var a, b; let end = a + 3*b; a + b*t = y");
    write("data.eq",
          "data t, y; var a, b; let end = a + 3*b; for j in 1..length(t): a + b*t[j] = y[j]");
    write("long.csv",
          "well,plate,t,y,clock\nA,p,0,1,1\nB,q,0,0,2\nA,p,1,3,3\nA,p,2,2,4\nA,p,9,,5\nB,q,1,2,6\n"
          "A,p,3,5,7\nB,q,2,4,8\nC,q,1,1,9\n");
  }
};

TEST_F(FitCommand, AddsItsColumnsToThoseOfSolve) {
  write("in.csv", "id,y[1],y[2],y[3]\nfull,1,2,6\ngap,1,,2\n");
  const Outcome outcome =
      run("manyroots fit -e 'param y[1..3], w; var x; for j in 1..3: (x - y[j])/w' --input in.csv "
          "--sweep w=1:2:2 --proof");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out,
              HasSubstr(",x,status,iterations,residual,rss,stderr(x),proof,error(x)\n"));
  EXPECT_TRUE(agrees(outcome.values("x"), {3, 3, 1.5, 1.5}, 10));
  EXPECT_TRUE(agrees(outcome.values("rss"), {14, 3.5, 0.5, 0.125}, 10));
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("2 missing samples left out of 2 fits"),
                                 HasSubstr("missing: line 3, column 3")));
}

TEST_F(FitCommand, SaysWhatIsWrong) {
  EXPECT_THAT(run("manyroots solve -e 'x = 1; x = 2'").err, HasSubstr("use fit"));
  EXPECT_THAT(run("manyroots fit line.eq --input long.csv").err, HasSubstr("add --group"));
  const Outcome tied = run("manyroots fit -e 'var a, b, c; for t in 1..5: a*b*t + c = t^2'");
  EXPECT_EQ(tied.status, 3);
  EXPECT_THAT(tied.err, HasSubstr("singular: the data do not determine a, b;"));
  EXPECT_THAT(run("manyroots fit line.eq --input long.csv --group wel").err,
              HasSubstr("no column 'wel' to group by"));
  EXPECT_THAT(run("manyroots fit $EXAMPLES/decay.eq --sweep k=1:2:2 -o fit.svg").err,
              HasSubstr("a figure shows one fit"));
}

TEST_F(FitCommand, FitsEachGroupOfALongTable) {
  for (const std::string job : {"line.eq --input", "data.eq --input", "data.eq --data"}) {
    const Outcome outcome = run("manyroots fit " + job + " long.csv --group well --show end");
    SCOPED_TRACE(job + outcome.out + outcome.err);
    EXPECT_THAT(outcome.out, testing::StartsWith("well,plate,a,b,end,status,"));
    EXPECT_THAT(outcome.column("plate"), ElementsAre("p", "q", "q"));
    ASSERT_THAT(outcome.column("status"), ElementsAre("converged", "converged", "bad_input"));
    EXPECT_TRUE(agrees(std::span<const double>(outcome.values("end")).first(2), {4.4, 6}, 10));
    EXPECT_NEAR(outcome.values("stderr(b)")[0], std::sqrt(0.27), 1e-13);
    EXPECT_THAT(outcome.err, HasSubstr("1 missing sample left out of 1 fit"));
  }
}

TEST_F(FitCommand, AGroupTooShortForItsEquationsStopsNoOther) {
  write("short.csv", "id,y\na,1\na,3\nb,5\nc,2\nc,6\n");
  EXPECT_THAT(
      run("manyroots fit -e 'data y; var x; x = y[1]; x = y[2]' --data short.csv --group id")
          .column("status"),
      ElementsAre("converged", "bad_input", "converged"));
}

TEST_F(FitCommand, DrawsOneExperiment) {
  write("one.csv", "t,y\n0,1\n1,3\n7,\n2,2\n3,5\n");
  const Outcome outcome = run("manyroots fit data.eq --data one.csv --output fit.svg");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_TRUE(agrees(outcome.values("rss"), {2.7}, 10));
  EXPECT_THAT(read("fit.svg"), HasSubstr("</svg>"));
}

}  // namespace
}  // namespace manyroots::test
