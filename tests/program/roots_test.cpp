#include <nlohmann/json.hpp>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class RootsCommand : public testing::Test, protected Workspace {};

TEST_F(RootsCommand, SaysWhatItProved) {
  const Outcome whole = run("manyroots roots -e 'x^3 = x' --box -pi:0.5");
  EXPECT_THAT(whole.out, testing::StartsWith("x,residual,hits\n"));
  EXPECT_EQ(whole.values("x"), (Point{-1, 0}));
  EXPECT_THAT(whole.err, HasSubstr("proved that the box has no other root"));
  EXPECT_THAT(run("manyroots roots -e 'x^3 = x' --box -2:2 --max-boxes 0").err,
              HasSubstr("proves nothing"));

  const Outcome none = run("manyroots roots -e 'exp(x) = x' --box -1e9:1e9 --json");
  EXPECT_EQ(none.status, 3);
  EXPECT_EQ(nlohmann::json::parse(none.out)["complete"], true);

  const Outcome twice = run("manyroots roots -e '(x - 2)^2*x' --box -3:3 --json --starts 50");
  const auto facts = nlohmann::json::parse(twice.out);
  EXPECT_EQ(twice.status, 0);
  EXPECT_EQ(facts["complete"], false);
  EXPECT_EQ(facts["starts"], 50);
  ASSERT_EQ(facts["undecided"].size(), 1);
  EXPECT_NEAR(facts["undecided"][0]["x"][1].get<double>(), 2, 1e-6);
  EXPECT_THAT(twice.err, HasSubstr("1 undecided region.\n  x ≈ 2\n"));
}

TEST_F(RootsCommand, PrintsALineForEachRootOfEachRow) {
  write("in.csv", "id,a\nfour,4\nnone,-1\nbad,?\nonce,0\n");
  const Outcome outcome =
      run("manyroots roots -e 'param a; var x; a - x^2' --box -3:3 --input in.csv --stability");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out,
            "id,a,count,complete,x,residual,stable\n"
            "four,4,2,true,-2,0,false\nfour,4,2,true,2,0,true\n"
            "none,-1,0,true,nan,nan,false\nbad,nan,0,false,nan,nan,false\n"
            "once,0,1,false,0,0,false\n");
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("Not complete: 2 rows"), HasSubstr("line 4")));
}

TEST_F(RootsCommand, WritesSweepsInEveryFormatOnAnyThreads) {
  const std::string command =
      "manyroots roots -e 'param a; var x; x^3 - x = a' --box -9:9 --sweep a=-1:1:5001 ";
  run(command + "--threads 1 -o 1.npy; " + command + "--threads 3 -o 3.npy");
  EXPECT_EQ(read("1.npy"), read("3.npy"));
  // There are three roots where |a| < 2/√27 = 0.3849, which is so for 1,925 of the points.
  EXPECT_THAT(read("1.npy"), HasSubstr("(8851,)"));
  const auto facts = nlohmann::json::parse(run(command + "--json").out);
  EXPECT_EQ(facts["roots"], 8851);
  EXPECT_EQ(facts["rows"].size(), 8851);
  EXPECT_EQ(facts["rows"][0]["complete"], true);
}

TEST_F(RootsCommand, DrawsOneSweepOrTwo) {
  const std::string command =
      "manyroots roots -e 'param a, b = 1; var x; a + b*x - x^3' --box -9:9 ";
  EXPECT_EQ(run(command + "--sweep a=-1:1:50 --stability -o one.svg").status, 0);
  EXPECT_EQ(run(command + "--sweep a=-1:1:30 b=2:-1:20 -o two.png").status, 0);
  EXPECT_THAT(read("one.svg"), HasSubstr("<svg"));
  EXPECT_THAT(read("two.png"), testing::StartsWith("\x89PNG"));
  EXPECT_THAT(run(command + "--set a=1 -o none.png").err, HasSubstr("needs one or two --sweep"));
  EXPECT_THAT(run(command + "--sweep x=0:1:3").err, HasSubstr("give its range with --box"));
}

}  // namespace
}  // namespace manyroots::test
