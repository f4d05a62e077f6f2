#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <random>

#include "tests/support/support.hpp"

namespace manyroots::test {
namespace {

class Tables : public testing::Test, public Workspace {
 protected:
  Outcome solve_table(const std::string& bytes, const std::string& options = "") {
    write("table", bytes);
    return run("manyroots solve -e 'param a, Rs = 1; var x; x = a*Rs' --input table " + options);
  }

  template <class T>
  static std::string raw(std::initializer_list<T> values) {
    return {reinterpret_cast<const char*>(values.begin()), values.size() * sizeof(T)};
  }

  static std::string npy(const std::string& type, const std::string& shape, const std::string& data,
                         const std::string& by_column = "False") {
    const std::string header = fmt::format("{{'descr': {}, 'fortran_order': {}, 'shape': {}, }}\n",
                                           type, by_column, shape);
    return std::string("\x93NUMPY\x01\0", 8) + raw({static_cast<std::uint16_t>(header.size())}) +
           header + data;
  }

  static std::string utf16(const std::u16string& text) {
    return {reinterpret_cast<const char*>(text.data()), 2 * text.size()};
  }
};

TEST_F(Tables, EveryWayOfSavingGivesTheCleanResult) {
  const std::string clean = solve_table("id,a,Rs\ncafé,1500,1\nb,-0.25,2\n").out;
  ASSERT_EQ(clean,
            "id,a,Rs,x,status,iterations,residual\ncafé,1500,1,1500,converged,1,0\nb,-0.25,2,-0.5,"
            "converged,1,0\n");
  for (const std::string& variant : std::vector<std::string>{
           "\uFEFFid,a,Rs\r\ncafé,1500,1\r\nb,-0.25,2", "id,a,Rs\rcaf\xE9,1500,1\rb,-0.25,2\r",
           utf16(u"\uFEFFid\ta\tRs\r\ncafé\t1500\t1\r\nb\t-0.25\t2\r\n"),
           utf16(u"id,a,Rs\ncafé,1500,1\nb,-0.25,2\n"), "id;a;Rs\ncafé;1500,0;1\nb;-0,25;2\n",
           "sep=;\nid;a;Rs\ncafé;1.500,0;1\nb;-2,5E-01;2\n",
           "\"id\",\"a\",\"Rs\"\n\"café\",\"1,500.0\",\"1\"\n\"b\",\"-0.25\",\"2\"\n",
           " id , a , Rs \n café , 1500 , +1 \n b , −0.25 , 2. \n",
           "\nid,a,Rs\n\ncafé,1500,1\n,,\nb,-0.25,2\n\n\n",
           "Values of a, 2026\nid,a,Rs\ncafé,1500,1\nb,-0.25,2\n",
           "Run 7,,\n,,\nid,A,RS\ncafé,1.5D+03,1\nb,-0.25,2\n",
           "id,a,Rs,,\ncafé,1500,1,,\nb,-0.25,2,,\n",
           "# id a Rs\ncafé  1500 1\n# a remark\nb  -0.25   2 \n",
           "id|a|Rs\ncafé|1 500|1\nb|-0.25|2\n",
           "a,5,Rs,2\nrun,7\nid,a,Rs\ncafé,1500,1\nb,-0.25,2\n"}) {
    const Outcome outcome = solve_table(variant);
    EXPECT_EQ(outcome.out, clean) << variant << outcome.err;
  }
  EXPECT_EQ(run("cat table | manyroots solve -e 'param a, Rs; var x; x = a*Rs' --input -").out,
            clean);
  EXPECT_EQ(solve_table("from,to,a\nA,RS,1\nA,X,2\n").values("x"), (Point{1, 2}));
  EXPECT_EQ(solve_table("a\n1,5\n2\n").values("x"), (Point{1.5, 2}));
}

TEST_F(Tables, WhatIsAmbiguousIsRefusedWithItsCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"a\tRs\n1,500\t2\n", "--decimal"},
      {"a,a\n1,2\n", "two columns"},
      {"alpha,Rz\n1,2\n", "'Rz' be 'Rs'"},
      {"1,2\n3,4\n", "--columns"},
      {"", "empty"},
      {"PK\x03\x04....", ".xlsx"},
      {"Rs\n1\n", "'a' has no value"},
      {npy("'<f8'", "(3, 1)", raw({1.0})), "ends before"},
      {npy("'|O'", "(1,)", "........"), "Python objects"},
      {npy("'<f8'", "(1, 1, 1)", raw({1.0})), "shape"}};
  for (const auto& [table, cause] : cases) {
    const Outcome outcome = solve_table(table);
    EXPECT_EQ(outcome.status, 2) << table;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_EQ(solve_table("a\tRs\n1,500\t2\n", "--decimal point").values("x"), Point{3000});
  EXPECT_EQ(solve_table("a;Rs\n1.500;0,5\n", "--decimal comma").values("x"), Point{750});
  EXPECT_EQ(solve_table("p 2 3\nq 4 5\n", "--columns id,a,Rs").values("x"), (Point{6, 20}));
  EXPECT_THAT(solve_table("p,#N/A\nq,4\n", "--columns id,a").err,
              HasSubstr("line 1 has no number"));
  EXPECT_EQ(run("manyroots solve -e x --input ''").status, 2);
  EXPECT_EQ(solve_table("1,2\n3,4\n", "--columns a,Rs").values("x"), (Point{2, 12}));
  EXPECT_THAT(solve_table("a,Rs/ohm\n1,2\n", "--quiet").err, HasSubstr("Should 'Rs/ohm' be 'Rs'?"));
  EXPECT_THAT(solve_table("day,a\n\xCC\xF3,2\n").err,
              testing::AllOf(HasSubstr("Windows-1252"), Not(HasSubstr("Should"))));
}

TEST_F(Tables, DoubtfulReadingsAreNoted) {
  EXPECT_THAT(solve_table("a;Rs\n400;1\n1.400;1\n", "--quiet").err,
              HasSubstr("'1.400' on line 3 is read as 1.4; if it is 1400"));
  EXPECT_THAT(solve_table("a;Rs\n1,234;1.5\n", "--quiet").err, HasSubstr("if it is 1.234"));
  EXPECT_EQ(solve_table("a;Rs\n1.234;1.5\n", "--quiet").err, "");
  EXPECT_THAT(solve_table("a\n1\n\n3\n", "--quiet").err, HasSubstr("line 3 is blank"));
  EXPECT_EQ(solve_table("\"a\" \"Rs\"\n\"1\" 5 2\n").values("x"), Point{10});
  EXPECT_EQ(solve_table(",2\n3,4\n", "--columns a,Rs").column("status"),
            (std::vector<std::string>{"bad_input", "converged"}));
}

TEST_F(Tables, ABadCellSpoilsOnlyItsRowAndIsNamed) {
  const Outcome outcome = solve_table("id,a\n1,\n2,NaN\n3,#N/A\n4,7\n5\n6,1,2\n7,\"8\n8,9\n");
  EXPECT_EQ(outcome.status, 3);
  const std::string bad = "bad_input";
  EXPECT_EQ(outcome.column("status"),
            (std::vector<std::string>{bad, bad, bad, "converged", bad, bad, bad, "converged"}));
  EXPECT_THAT(outcome.err, testing::AllOf(HasSubstr("line 2, column 2 ('a'): the cell is empty"),
                                          HasSubstr("line 4, column 2 ('a'): '#N/A'")));
}

TEST_F(Tables, LongTablesKeepQuotedLineBreaksAndLineNumbers) {
  std::string table = "note,a\r\n";
  for (int row = 0; row < 200'000; ++row)
    table += fmt::format(
        "{},{}\r\n", row % 50'000 == 7 ? "\"two\r\nlines, \"\"quoted\"\"\"" : "plain text", row);
  const Outcome outcome = solve_table(table + "last,oops\r\n", "--threads 3");
  EXPECT_THAT(outcome.err,
              testing::AllOf(HasSubstr("200,000 converged"), HasSubstr("line 200006,")));
  EXPECT_THAT(outcome.out, HasSubstr("\n\"two\r\nlines, \"\"quoted\"\"\",150007,150007,converged"));
}

TEST_F(Tables, CarriedTextNeverBecomesAFormula) {
  const Outcome outcome = solve_table("=note,status,a\n=1+1,-5,1\n@cmd,+x,1\n007,-,1\n");
  EXPECT_EQ(outcome.column("'=note"), (std::vector<std::string>{"'=1+1", "'@cmd", "007"}));
  EXPECT_EQ(outcome.column("status_1"), (std::vector<std::string>{"-5", "'+x", "-"}));
}

TEST_F(Tables, NumbersRoundTripExactly) {
  const Point values = {0.1, 1.0 / 3, 5e-324, 1.7976931348623157e308, -123456789.12345679, 1e22};
  EXPECT_EQ(solve_table(fmt::format("a\n{:.17g}\n", fmt::join(values, "\n"))).values("a"), values);
}

TEST_F(Tables, NumbersArePrintedAsFmtPrintsThem) {
  Point values = {0, -0.0, HUGE_VAL, -HUGE_VAL};
  std::mt19937_64 random(3);
  for (int exponent = -8; exponent < 24; ++exponent) {
    for (int digits = 0; digits < 17; ++digits) {
      const double value = std::uniform_real_distribution(-10.0, 10.0)(random);
      values.push_back(std::stod(fmt::format("{:.{}f}e{}", value, digits, exponent)));
    }
  }
  // Close calls: powers of two, ties between two shortest forms, and the neighbours of round
  // numbers.
  for (int exponent = -1074; exponent < 1024; exponent += 3) values.push_back(std::exp2(exponent));
  for (int k = 0; k < 2000; ++k) {
    values.push_back(std::ldexp(static_cast<double>(random() >> (11 + k % 50)), k % 41 - 20));
    const double round = std::stod(fmt::format("{}e{}", 1 + k % 97, k % 601 - 300));
    values.push_back(-std::nextafter(round, k % 2 == 0 ? 0 : HUGE_VAL));
  }
  while (values.size() < 8000) {
    const auto value = std::bit_cast<double>(random());
    if (!std::isnan(value)) values.push_back(value);
  }
  std::vector<std::string> expected;
  for (const double value : values) expected.push_back(fmt::format("{}", value));
  EXPECT_EQ(solve_table(fmt::format("a\n{:.17g}\n", fmt::join(values, "\n")), "--safeguard off")
                .column("a"),
            expected);
}

TEST_F(Tables, ReadsNpyInEitherOrderAndAnyNumberType) {
  for (const std::string& table :
       {npy("'<f8'", "(3, 2)", raw({1.0, 2.0, 3.0, 4.0, 5.0, 6.0})),
        npy("'<f4'", "(3, 2)", raw({1.F, 3.F, 5.F, 2.F, 4.F, 6.F}), "True"),
        npy("'>i2'", "(3, 2)", raw<std::uint16_t>({0xFFFF, 0xFEFF, 0x300, 0x400, 0x500, 0x600}))}) {
    EXPECT_EQ(solve_table(table, "--columns a,Rs").values("x"), (Point{2, 12, 30}));
    EXPECT_EQ(
        run("cat table | manyroots solve -e 'param a, b; var x; x = a*b' --columns a,b --input -")
            .values("x"),
        (Point{2, 12, 30}));
  }
  const Outcome dated = solve_table(
      npy("[('t', '<M8[s]'), ('a', '<i8')]", "(1,)", raw<std::int64_t>({951'782'400, 4})));
  EXPECT_THAT(dated.out, HasSubstr("2000-02-29T00:00:00,4,4,converged"));
}

TEST_F(Tables, WritesNpyWithCarriedColumnsInTheirNarrowestType) {
  ASSERT_EQ(
      solve_table("id,code,w,a\n9007199254740993,007,0.5,2\n2,é,,oops\n", "-o out.npy").status, 3);
  const std::string bytes = read("out.npy");
  EXPECT_THAT(
      bytes, HasSubstr("[('id', '<i8'), ('code', '<U3'), ('w', '<f8'), ('a', '<f8'), ('x', '<f8'), "
                       "('status', '|i1'), ('iterations', '<i4'), ('residual', '<f8'), ]"));
  EXPECT_THAT(bytes, HasSubstr("'shape': (2,)"));
  EXPECT_EQ(bytes.substr(bytes.size() - 114, 49), raw<std::int64_t>({9007199254740993}) +
                                                      raw({U'0', U'0', U'7'}) +
                                                      raw({0.5, 2.0, 2.0}) + '\0' + raw({1}));
  EXPECT_EQ(bytes[bytes.size() - 13], 6);
}

TEST_F(Tables, ATableAndASweepFormAGrid) {
  EXPECT_EQ(solve_table("id,a\np,1\nq,10\n", "--sweep Rs=1:3:3").values("x"),
            (Point{1, 2, 3, 10, 20, 30}));
  const Outcome outcome = solve_table("id,a\np,1\n\nq,10\n", "--sweep Rs=1:30000:30000");
  EXPECT_EQ(outcome.values("x").at(59999), 300'000);
  EXPECT_EQ(std::ranges::count(outcome.column("id"), "q"), 30000);
  // Short rows beside long ones, so that two fit where one is expected.
  EXPECT_THAT(solve_table("a\n1\n2\n3.14159265358979\n2.718281828459045\n",
                          "--sweep Rs=0:1:30000 -o /dev/null")
                  .err,
              HasSubstr("120,000 converged"));
}

}  // namespace
}  // namespace manyroots::test
