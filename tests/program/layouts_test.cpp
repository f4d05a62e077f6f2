#include <fmt/format.h>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

using testing::AllOf;

/// Every param has a default, so that a misread table gives a wrong value and no error.
class Layouts : public testing::Test, public Workspace {
 protected:
  Outcome solve_with(const std::string& table, const std::string& options = "") {
    write("table", table);
    return run("manyroots solve -e 'param m = 7, T = 9; var K; K = m + 1000*T' -q -i table " +
               options);
  }

  void expect_read(std::initializer_list<std::string> tables, const std::string& options = "") {
    for (const std::string& table : tables) {
      const Outcome outcome = solve_with(table, options);
      EXPECT_EQ(outcome.status, 0) << table << outcome.err;
      EXPECT_EQ(outcome.values("K"), (Point{300'002.5, 4003})) << table << outcome.err;
    }
  }

  /// The NumPy type that a carried column gets.
  std::string type_of(const std::string& header, const std::vector<std::string>& cells) {
    solve_with(fmt::format("{},m\n{},1\n", header, fmt::join(cells, ",1\n")), "-o out.npy");
    return split(read("out.npy"), "'").at(5);
  }
};

TEST_F(Layouts, ARowOfUnitsIsNeverTheHeader) {
  const std::string rows = "2.5,300\n3,4\n";
  expect_read({"m,T\nkg,K\n" + rows, "m,T\n[kg],[K]\n" + rows, "m,T\n,K\n" + rows,
               "m,T\nslug,K\n" + rows, "m,T\nkg/m^3,°C\n" + rows, "#m,T\n#kg,K\n" + rows,
               "Run 7, day one\nm,T\nmass,temperature\nkg,K\n" + rows, "m T\nkg K\n2.5 300\n3 4\n",
               "id m T\n kg K\np 2.5 300\nq 3 4\n", "m;T\r\r\ng;K\r\r\n2,5;300\r\r\n3;4\r\r\n",
               "|m|T|\n|---|---|\n|2.5|300|\n|3|4|\n",
               // As NREL's System Advisor Model lays out its libraries.
               "Name,m,T,L,U\nUnits,m,K,m,K\n[0],lib_m,lib_t,,lib_u\np,2.5,300,1,2\nq,3,4,1,2\n"});
  EXPECT_THAT(solve_with("m,T\nkg,K\n" + rows).err, HasSubstr("line 2 is skipped"));
  for (const std::string first : {"NA,NA", "N/A,-", "5 kg,3 K", "oops,k"})
    EXPECT_EQ(solve_with("m,T\n" + first + "\n" + rows).column("status").at(0), "bad_input")
        << first;
}

TEST_F(Layouts, TwoPossibleHeadersAreRefusedUntilOneIsNamed) {
  for (const std::string table :
       {"mass,heat\nkg,K\n2,3\n", "L,T\nm,K\n2,3\n", "L,U\nm,K\n2,3\n", "m,U\nfurlong,k\n2,3\n"}) {
    const Outcome outcome = solve_with(table);
    EXPECT_EQ(outcome.status, 2) << table;
    EXPECT_THAT(outcome.err, HasSubstr("--header 1 or --header 2")) << table;
  }
  EXPECT_EQ(solve_with("L,T\nm,K\n2,3\n", "--header 1").values("K"), Point{3007});
  EXPECT_EQ(solve_with("L,T\nm,K\n2,3\n", "--header 2").values("K"), Point{9002});
  EXPECT_THAT(solve_with("m\n1\n", "--header 5").err, HasSubstr("no header on line 5"));
  for (const std::string table :
       {"Golden, Colorado\nm,K\n2,3\n", "My data\nm K\n2 3\n", "Title\nm\n2\n"})
    EXPECT_EQ(solve_with(table).values("K"), Point{9002}) << table;
}

TEST_F(Layouts, HeadersMayBeComments) {
  const std::string commas = "2.5,300\n3,4\n";
  const std::string blanks = "2.5 300\n3 4\n";
  std::string preamble;
  for (int line = 0; line < 300; ++line) preamble += "# a remark\n";
  expect_read({"#m,T\n" + commas, "% Model,T\n% Version,6.1\n% m,T\n" + commas, "%m T\n" + blanks,
               "% m T\n% made in 2020\n" + blanks, "## m,T\n" + commas, "// m T\n" + blanks,
               "# m,T\n" + blanks, "# m, T\n" + blanks, "# m T\n" + commas, "#\tm\tT\n" + blanks,
               preamble + "m,T\n" + commas});
  expect_read({"```csv\nm,T\n２．５,３００\n3,4\n```\n"});
  EXPECT_EQ(solve_with("% error,m\n5,1\n").column("% error"), std::vector<std::string>{"5"});
  EXPECT_EQ(solve_with("#id,m\n#1,1\n").column("#id"), std::vector<std::string>{"#1"});
}

TEST_F(Layouts, HeadersMayHaveUnits) {
  expect_read({"m,T[K]\n2.5,300\n3,4\n", "m (kg/m^3),T / K\n2.5,300\n3,4\n",
               "m [1]  T (deg C)\n2.5 300\n3 4\n", "m,T (old),T\n2.5,1,300\n3,1,4\n"});
  EXPECT_THAT(solve_with("T (°C)\n1\n").err, HasSubstr("read as 'T'; units are not converted"));
  for (const std::string table : {"m,T (K),T (C)\n1,2,3\n", "m,t (s)\n1,2\n", "m,T[2]\n1,2\n"}) {
    const Outcome outcome = solve_with(table);
    EXPECT_EQ(outcome.values("K"), Point{9001}) << table;
    EXPECT_THAT(outcome.err, HasSubstr("T = 9")) << table;
  }
  EXPECT_EQ(solve_with("m,T (K)\n1,2\n", "--set T=5").values("K"), Point{5001});
  EXPECT_EQ(solve_with("m,T (K)\n1,2\n", "--sweep T=5:6:2").values("K"), (Point{5001, 6001}));
}

TEST_F(Layouts, RowsMayHaveNames) {
  expect_read({"m T\n1 2.5 300\n2 3 4\n", "m\tT\n17\t2.5\t300\n3\t3\t4\n",
               "m T\nMazda 2.5 300\nFord 3 4\n", "m,T\n1,2.5,300\n2,3,4\n"});
  EXPECT_EQ(solve_with("m\n1 1.5\n2 150\n").values("m"), (Point{1.5, 150}));
  EXPECT_EQ(solve_with("m\n1 500\n2 500\n").values("m"), (Point{1500, 2500}));
  EXPECT_EQ(solve_with("m T\n1 1 2\n2 3\n3 4 5\n").column("status").at(1), "bad_input");
  // Decimal commas, and a last column without a name.
  for (const std::string table :
       {"m,T\n1,5,2\n2,5,3\n", "id,m\np,1.5,7\nq,2.5,8\n", "m T\n1.5 1 2\n2.5 3 4\n"})
    EXPECT_THAT(solve_with(table).err, HasSubstr("line 2: 3 cells for 2 columns")) << table;
}

TEST_F(Layouts, AShortRowIsBadUnlessItOnlyLacksRemarks) {
  for (const std::string table : {"m T c\n1 2 3\n 4 5\n", "m,T,c\n1,2,3\n4,5\n"}) {
    const Outcome outcome = solve_with(table);
    EXPECT_EQ(outcome.column("status"), (std::vector<std::string>{"converged", "bad_input"}));
    EXPECT_THAT(outcome.err, HasSubstr("line 3: 2 cells for 3 columns"));
  }
  EXPECT_EQ(solve_with("m T c\n4 5\n1 2 3\n").column("status").at(0), "bad_input");
  expect_read({"m,T,remark\n2.5,300,fine\n3,4\n"});
}

TEST_F(Layouts, EmptyRowsAreNamedWhereverTheyAre) {
  EXPECT_THAT(solve_with("m,T\n1,2\n,\n3,4\n").err, HasSubstr("line 3 is blank"));
  EXPECT_THAT(solve_with("m T\n1 2\n \n\n3 4\n\n").err, HasSubstr("lines 3 and 4 are blank"));
  EXPECT_EQ(solve_with("m,T\n1,2\n\n\n").err, "");
  std::string table = "m,T\n";
  for (int row = 0; row < 70'000; ++row) table += row % 10'000 == 9999 ? ",\n" : "1,2\n";
  EXPECT_THAT(solve_with(table + "\n", "-o /dev/null").err,
              HasSubstr("lines 10001, 20001, 30001, 40001, 50001 and 2 more are blank"));
}

TEST_F(Layouts, AParamLeftAtItsDefaultIsNoted) {
  EXPECT_THAT(solve_with("m,heat\n1,2\n").err, AllOf(HasSubstr("T = 9"), Not(HasSubstr("m = 7"))));
  EXPECT_THAT(solve_with("m,Temperature\n1,2\n").err, HasSubstr("Should 'Temperature' be 'T'?"));
  EXPECT_THAT(solve_with("m,T_K\n1,n/a\n").err, HasSubstr("Should 'T_K' be 'T'?"));
  EXPECT_THAT(solve_with("1\n2\n").err, AllOf(HasSubstr("m = 7, T = 9"), HasSubstr("--columns")));
  const std::string header = "{'descr': '|i1', 'fortran_order': False, 'shape': (2,), }\n";
  const std::string plain =
      std::string("\x93NUMPY\x01\0", 8) + static_cast<char>(header.size()) + '\0' + header + "\1\2";
  EXPECT_THAT(solve_with(plain).err, AllOf(HasSubstr("starts"), HasSubstr("m = 7, T = 9")));
  EXPECT_EQ(solve_with(plain, "--map m=1 --map T=1").values("K"), (Point{1001, 2002}));
  EXPECT_THAT(solve_with("id,place,m\n1,Oslo,2\n").err, Not(HasSubstr("T = 9")));
  EXPECT_THAT(solve_with("m,heat\n1,2\n", "--set T=3").err, Not(HasSubstr("default")));
}

TEST_F(Layouts, MapTakesAColumnOfAnotherName) {
  // As a TMY3 weather file is laid out.
  const std::string weather =
      "723170,\"GREENSBORO\",NC,-5.0\nDate (MM/DD/YYYY),GHI (W/m^2),GHI source,Dry-bulb (C),T\n"
      "01/01/1988,2.5,1,300,0\n01/02/1988,3,1,4,0\n";
  expect_read({weather}, "--map m=GHI --map T=Dry-bulb");
  expect_read({weather}, "--map 'm=GHI (W/m^2)' --map T=4");
  expect_read({"T,m\n2.5,300\n3,4\n"}, "--map m=T --map T=m");
  expect_read({"mass,heat\nkg,K\n2.5,300\n3,4\n"}, "--map m=mass --map T=heat");
  EXPECT_EQ(solve_with(weather, "--map T=Dry-bulb").values("T_1"), (Point{0, 0}));
  EXPECT_EQ(solve_with("T\n2\n", "--map m=T").values("K"), Point{2002});
  write("starts", "guess\n-3\n3\n");
  EXPECT_EQ(run("manyroots solve -e 'x^2 = 4' -i starts --map x=guess").values("x"),
            (Point{-2, 2}));
  const std::vector<std::pair<std::string, std::string>> faults = {
      {"--map m=GHJ", "no such column"},
      {"--map GHI=m", "name comes first"},
      {"--map m", "NAME=COLUMN"},
      {"--map m=GHI --map m=T", "mapped twice"},
      {"--map m=GHI --sweep m=0:1:2", "both swept"}};
  for (const auto& [options, cause] : faults) {
    const Outcome outcome = solve_with(weather, options);
    EXPECT_EQ(outcome.status, 2) << options;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_THAT(solve_with("1,\"X\",NC\nu,v,w,z\n1,2,3,4\n").err,
              HasSubstr("has 'u', 'v', 'w', 'z'"));
}

TEST_F(Layouts, ShowAddsLetsAtTheRoot) {
  const std::string solve =
      "manyroots solve -e 'param a; var x = 1; let area = a*x; let p[k in 1..2] = x^k + a; "
      "let w = x + 2i; let status = 3; x^2 = a' --sweep a=9:-1:3 ";
  const Outcome outcome = run(solve + "--show area,p --show w --show status");
  EXPECT_THAT(outcome.out, testing::StartsWith("a,x,area,p[1],p[2],w.re,w.im,status_1,status,"));
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("\n9,3,27,12,18,3,2,3,converged"),
                                 HasSubstr("\n4,2,8,6,8,2,2,3,converged")));
  EXPECT_EQ(outcome.column("area").at(2), "nan");
  EXPECT_THAT(run(solve + "--show aera").err, HasSubstr("Did you mean 'area'?"));
}

TEST_F(Layouts, CarriedIdsStayTextInNpy) {
  EXPECT_EQ(type_of("u", {"1.10", "1.1"}), "<U4");
  EXPECT_EQ(type_of("id", {"1.10", "2.20"}), "<U4");
  EXPECT_EQ(type_of("u", {"1", "1.0"}), "<U3");
  EXPECT_EQ(type_of("u", {"12E3", "5"}), "<U4");
  EXPECT_EQ(type_of("u", {"01.5", "2.5"}), "<U4");
  EXPECT_EQ(type_of("u", {"20240101.123456789012"}), "<U21");
  EXPECT_EQ(type_of("u", {"5.170000", "5.17", "5.000000", "5"}), "<f8");
  EXPECT_EQ(type_of("id", {"1", "2"}), "<i8");
  EXPECT_EQ(type_of("u", {"1.50", "2.25", ""}), "<f8");
  EXPECT_EQ(type_of("u", {"1.0", "2", "0.30000000000000004", "1.10E-07", "nan"}), "<f8");
}

TEST_F(Layouts, OneLongIdDoesNotWidenEveryRow) {
  std::vector<std::string> ids(5000, "p");
  ids[41] = std::string(30'000, 'q');
  EXPECT_EQ(type_of("id", ids), "<U64");
  EXPECT_THAT(solve_with(read("table"), "-o out.npy").err, HasSubstr("in 1 cell, first in row 42"));
  EXPECT_THAT(read("out.npy"), HasSubstr(std::string("q\0\0\0\x26\x20\0\0", 8)));
  EXPECT_EQ(type_of("id", {"p", ids[41]}), "<U30000");
}

TEST_F(Layouts, AFileThatTheShellOpenedIsNotOverwritten) {
  write("t.csv", "x\n1\n");
  for (const std::string options : {"-i - -o t.csv < t.csv", "-i /dev/stdin -o t.csv < t.csv",
                                    "-i t.csv >> t.csv", "-i - < t.csv >> t.csv"}) {
    EXPECT_EQ(run("manyroots solve -e x " + options).status, 2) << options;
    EXPECT_EQ(read("t.csv"), "x\n1\n");
  }
}

}  // namespace
}  // namespace manyroots::test
