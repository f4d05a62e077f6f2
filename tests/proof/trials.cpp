#include "tests/proof/trials.hpp"

#include <algorithm>
#include <map>

#include "tests/proof/operand_source.hpp"

namespace manyroots::test {
namespace {

using kernels::Op;

const std::vector<std::pair<Op, std::string>> named_operations = {
#define MANYROOTS_LIST(name) {Op::name, #name},
    MANYROOTS_OPERATIONS(MANYROOTS_LIST)
#undef MANYROOTS_LIST
};

/// The nodes that every formula begins with.
enum Leaf : unsigned { first_unknown, second_unknown, the_param, the_literal, the_integer, leaves };

Formula leaves_with(const char* literal, int integer) {
  const Arb exact = Arb::decimal(literal);
  kernels::Constant constant{.high = exact.nearest()};
  constant.is_exact = exact == constant.high;
  constant.low = (exact - constant.high).nearest();
  if (!(abs(exact - constant.high - constant.low) <= abs(exact) * 0x1p-104))
    constant.radius = 0x1p-1074;
  return {{{Op::unknown, 0},
           {Op::unknown, 1},
           {Op::param},
           {Op::literal},
           {Op::integer, static_cast<unsigned>(integer)}},
          literal,
          constant};
}

unsigned append(Formula& formula, Op op, unsigned a, unsigned b = 0, unsigned c = 0) {
  formula.nodes.push_back(
      {op, a, kernels::operand_count(op) > 1 ? b : 0, kernels::operand_count(op) > 2 ? c : 0});
  return formula.nodes.size() - 1;
}

std::vector<Formula> single_operations(Course course) {
  std::vector<std::pair<unsigned, unsigned>> pairs = {
      {first_unknown, second_unknown}, {second_unknown, first_unknown}, {first_unknown, the_param}};
  // An enclosure need not know that x - x is narrow.
  if (course != Course::tame_operations) pairs.emplace_back(first_unknown, first_unknown);
  std::vector<Formula> formulas;
  for (const auto& [op, name] : named_operations) {
    for (const auto& [a, b] : pairs) {
      Formula& formula = formulas.emplace_back(leaves_with("0", 0));
      if (op == Op::choose) {
        append(formula, op, append(formula, Op::less, a, b), first_unknown, the_param);
      } else {
        append(formula, op, a, b);
      }
      if (kernels::operand_count(op) == 1) break;
    }
  }
  return formulas;
}

Formula random_expression(Random& random) {
  const char* literal = random.pick<const char*>({"0.1", "0.5", "2.5", "0.999999999", "16777217",
                                                  "1e-42", "1e-320", "1e-400", "3e38", "1e300"});
  Formula formula = leaves_with(literal, static_cast<int>(random.below(7)) - 2);
  const auto earlier = [&] { return random.below(formula.nodes.size()); };
  unsigned last = random.one_in(4) ? earlier() : first_unknown;
  for (unsigned count = 2 + random.below(5); count > 0; --count) {
    const Op op = random.one_in(2)
                      ? random.pick(named_operations).first
                      : random.pick<Op>({Op::add, Op::subtract, Op::multiply, Op::divide});
    unsigned other = earlier();
    if (kernels::operand_count(op) > 1 && random.one_in(2)) std::swap(last, other);
    if (op == Op::choose) {
      const unsigned left = earlier();
      last = append(formula, op, append(formula, Op::less, left, earlier()), last, other);
    } else {
      last = append(formula, op, last, other);
    }
  }
  return formula;
}

/// Long enough that a ball stops counting its roundings, and adds them to its radius.
Formula long_chain(const std::vector<Op>& cycle) {
  Formula formula = leaves_with("0.1", 1);
  unsigned last = first_unknown;
  for (std::size_t k = 0; k < 100; ++k)
    last = append(formula, cycle[k % cycle.size()], last, second_unknown);
  return formula;
}

std::vector<Formula> compositions(Random& random) {
  std::vector<Formula> formulas = {long_chain({Op::add}), long_chain({Op::multiply}),
                                   long_chain({Op::divide}), long_chain({Op::multiply, Op::add})};
  while (formulas.size() < 250) formulas.push_back(random_expression(random));
  return formulas;
}

/// Functions get more, since few arguments bring out their largest errors.
std::size_t row_count(Course course, const Formula& formula) {
  if (course != Course::operations) return 24;
  const bool is_function = kernels::operand_count(formula.nodes.back().op) == 1;
  return std::size_t{is_function ? 400U : 120U} * (formula.at_point ? 2 : 1);
}

std::vector<Trial> make_trials(Course course, Arithmetic arithmetic, Random random) {
  OperandSource source(arithmetic, random);
  std::vector<Trial> made;
  for (Formula& formula :
       course == Course::compositions ? compositions(random) : single_operations(course)) {
    for (const bool at_point : {true, false}) {
      formula.at_point = at_point;
      Trial& trial = made.emplace_back(Trial{formula, {}, {}});
      trial.truths.reserve(row_count(course, formula));
      for (std::size_t row = row_count(course, formula); row > 0; --row) {
        const bool is_tame =
            course == Course::tame_operations || (course == Course::compositions && row % 3 == 0);
        trial.rows.push_back(is_tame ? source.tame(at_point) : source.wild(at_point));
        trial.truths.push_back(find_truth(formula, trial.rows.back(), random));
      }
    }
  }
  return made;
}

std::string describe_node(const Formula& formula, unsigned id, int depth) {
  const auto [op, a, b, c] = formula.nodes[id];
  if (id == the_integer) return std::to_string(static_cast<int>(a));
  if (id < leaves) return std::array{"x", "y", "p", formula.literal}[id];
  if (depth == 0) return "...";
  std::string text =
      std::ranges::find(named_operations, op, &std::pair<Op, std::string>::first)->second;
  for (int k = 0; k < kernels::operand_count(op); ++k)
    text += (k == 0 ? "(" : ", ") + describe_node(formula, std::array{a, b, c}[k], depth - 1);
  return text + ")";
}

}  // namespace

const std::vector<Trial>& trials(Course course, Arithmetic arithmetic) {
  static std::map<int, std::vector<Trial>> made;
  const int key = 100 * static_cast<int>(course) + 10 * static_cast<int>(arithmetic.form) +
                  (arithmetic.is_float ? 1 : 0);
  if (!made.contains(key)) made[key] = make_trials(course, arithmetic, Random(key));
  return made[key];
}

std::string describe(const Formula& formula) {
  return describe_node(formula, formula.nodes.size() - 1, 12) +
         (formula.at_point ? " at a point" : "");
}

}  // namespace manyroots::test
