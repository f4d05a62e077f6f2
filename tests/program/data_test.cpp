#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class DataFlag : public testing::Test {
 protected:
  DataFlag() {
    folder.write("mean.eq", "data t, y\nvar x\nsum(k in 1..length(t), t[k]*(x - y[k]))");
    folder.write("table.csv", "y,site,t\n2,north,1\n6,south,3\n");
  }

  const Workspace folder;
};

TEST_F(DataFlag, ServesEveryCommandThatTakesEquations) {
  const Outcome solved = folder.run("manyroots solve mean.eq --data table.csv -q");
  EXPECT_EQ(solved.values("x"), Point{5});
  EXPECT_EQ(solved.err, "");
  EXPECT_EQ(folder.run("manyroots roots mean.eq --data - --box 0:9 < table.csv").values("x"),
            Point{5});
  for (const std::string command : {"trace", "basins", "compare", "kernel"})
    EXPECT_THAT(folder.run("manyroots " + command + " --help").out, HasSubstr("--data"));
  EXPECT_EQ(folder.run("manyroots trace mean.eq --data table.csv").status, 0);
}

TEST_F(DataFlag, TakesColumnsWithoutNamesInOrderAndSaysSo) {
  folder.write("bare.txt", "1 2\n3 6\n");
  const Outcome outcome = folder.run("manyroots solve mean.eq --data bare.txt");
  EXPECT_EQ(outcome.values("x"), Point{5});
  EXPECT_THAT(outcome.err, HasSubstr("read as t, y"));
}

TEST_F(DataFlag, RefusesWhatWouldChangeTheAnswerOrLoseTheTable) {
  folder.write("hole.csv", "t,y\n1,2\n3,\n");
  folder.write("other.csv", "t,z\n1,2\n");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"mean.eq", "--data TABLE"},
      {"mean.eq --data hole.csv", "hole.csv: line 3"},
      {"mean.eq --data other.csv", "no column for the data 'y'"},
      {"-e 'data u, v; x' --data table.csv", "no header that names the data: u, v"},
      {"-e 'x = 1' --data table.csv", "--input"},
      {"mean.eq --data - --input - < table.csv", "only once"},
      {"mean.eq --data table.csv -o table.csv", "overwritten"}};
  for (const auto& [flags, message] : cases) {
    const Outcome outcome = folder.run("manyroots solve " + flags);
    EXPECT_EQ(outcome.status, 2) << flags;
    EXPECT_THAT(outcome.err, HasSubstr(message));
  }
}

TEST(SweepFlag, ShowsTheRangeThatItTook) {
  const Workspace folder;
  const std::string solve = "manyroots solve -e 'param a; x = a' --sweep ";
  EXPECT_THAT(folder.run(solve + "a=0:1:5").err,
              HasSubstr("a: 5 points from 0 to 1, in steps of 0.25"));
  EXPECT_THAT(folder.run(solve + "a=0:0.1:1.5").err, HasSubstr("counts the points"));
}

}  // namespace
}  // namespace manyroots::test
