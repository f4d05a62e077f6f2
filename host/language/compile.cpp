#include "host/language/compile.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "host/language/scope.hpp"
#include "host/model/assemble.hpp"
#include "host/model/limits.hpp"
#include "host/util/text.hpp"

namespace manyroots::language {
namespace {

using model::Graph;
using model::Level;
using model::NodeId;
using model::Op;

/// The values that replace declared ones, and which of them have found their name.
class Overrides {
 public:
  Overrides(Graph& graph, const std::vector<Setting>& settings) {
    for (const Setting& setting : settings) {
      const std::string origin = fmt::format("the value set for {}", util::printable(setting.name));
      const Source source{origin, setting.value};
      entries_[setting.name] = {Scope(graph).evaluate(parse_expression(source))};
    }
  }

  /// A setting for the cell wins over one for its whole array.
  Value apply(std::string_view array, const std::string& cell, Value value, bool is_complex) {
    if (entries_.empty()) return value;
    for (const std::string& name : {std::string(array), cell}) value = take(name).value_or(value);
    if (!is_complex && !value.is_complex()) return value;
    if (const auto part = take(cell + ".re")) value.re = part->re;
    if (const auto part = take(cell + ".im")) value.im = part->re;
    return value;
  }

  void require_all_used() const {
    for (const auto& [name, entry] : entries_) {
      if (entry.used) continue;
      throw InputError(fmt::format(
          "cannot set '{}': the equations have no const, param or unknown of that name.{}",
          util::printable(name), util::suggestion(name, settable_)));
    }
  }

 private:
  struct Entry {
    Value value;
    bool used = false;
  };

  std::optional<Value> take(const std::string& name) {
    settable_.push_back(name);
    const auto entry = entries_.find(name);
    if (entry == entries_.end()) return std::nullopt;
    entry->second.used = true;
    return entry->second.value;
  }

  std::map<std::string, Entry> entries_;
  std::vector<std::string> settable_;
};

class Compiler {
 public:
  Compiler(const Source& source, const std::vector<Setting>& settings,
           const std::vector<DataColumn>& data)
      : source_(source),
        data_(data),
        statements_(parse_statements(source)),
        overrides_(graph_, settings),
        scope_(graph_, implicit_unknowns()) {}

  /// See compile_group(); 0 for any other system.
  int group_length = 0;

  std::shared_ptr<const model::Model> run() {
    if (!data_.empty() &&
        std::ranges::count(statements_, Statement::Kind::data, &Statement::kind) == 0) {
      Span{&source_}.fail(fmt::format("data is given, but the equations declare none; add: data {}",
                                      util::printable(data_[0].name)));
    }
    // Declarations go first, so that an equation may stand above the params that it uses.
    for (const bool equations : {false, true}) {
      for (const Statement& statement : statements_) {
        if ((statement.kind == Statement::Kind::equation) == equations) execute(statement);
      }
    }
    overrides_.require_all_used();
    count_equations();
    statements_.clear();
    return model::assemble(graph_, definition_);
  }

 private:
  /// Without a var, each undeclared name is an unknown.
  Scope::Undeclared implicit_unknowns() {
    const auto declares = [](const Statement& s) {
      return s.kind == Statement::Kind::var || s.kind == Statement::Kind::complex;
    };
    if (std::ranges::any_of(statements_, declares)) return {};
    return [this](const Token& name, const Indices& indices) {
      return declare_cell(Statement::Kind::var, {.name = name}, indices, nullptr);
    };
  }

  void execute(const Statement& statement) {
    try {
      execute_in_loops(statement, 0);
    } catch (const SourceError&) {
      throw;
    } catch (const InputError& error) {
      statement.start.fail(error.what());
    }
  }

  void execute_in_loops(const Statement& statement, std::size_t depth) {
    if (depth < statement.loops.size()) {
      scope_.for_each(
          statement.loops[depth], [&](int /*index*/) { execute_in_loops(statement, depth + 1); },
          [&](std::size_t first) { return model::derivatives_a_node(graph_, definition_, first); });
    } else if (statement.kind == Statement::Kind::equation) {
      add_equation(statement);
    } else if (statement.kind == Statement::Kind::data) {
      for (const Declaration& declaration : statement.declarations) declare_data(declaration.name);
    } else {
      for (const Declaration& declaration : statement.declarations)
        declare(statement.kind, declaration);
    }
  }

  void add_equation(const Statement& statement) {
    Value value = scope_.evaluate(statement.sides[0]);
    if (statement.sides.size() == 2) {
      value = *operate(graph_, Op::subtract, value, scope_.evaluate(statement.sides[1]));
    }
    definition_.residuals.push_back(value.re);
    if (value.is_complex()) definition_.residuals.push_back(*value.im);
    has_complex_equation_ |= value.is_complex();
    last_equation_ = statement.start;
    if (definition_.residuals.size() > model::max_equations) {
      statement.start.fail("there are more equations than the limit of 1,048,576");
    }
  }

  const std::vector<double>& data_column(const Span& name) const {
    if (data_.empty()) {
      name.fail(
          fmt::format("'{}' needs a table; give --data TABLE, or data= in Python", name.text()));
    }
    const auto count = std::ranges::count(data_, name.text(), &DataColumn::name);
    if (count == 1) return std::ranges::find(data_, name.text(), &DataColumn::name)->values;
    std::vector<std::string> names(data_.size());
    std::ranges::transform(data_, names.begin(), &DataColumn::name);
    name.fail(count > 1 ? fmt::format("the data has {} columns named '{}'", count, name.text())
                        : fmt::format("the data has no column '{}'.{}", name.text(),
                                      util::printable(util::suggestion(name.text(), names), 200)));
  }

  void declare_data(const Token& name) {
    if (group_length > 0 && data_.empty()) {
      for (Indices cell = {1}; cell[0] <= group_length; ++cell[0])
        scope_.declare(name, cell,
                       {add_param(name.span, cell_name(name.span.text(), cell), Graph::zero)});
      return;
    }
    const std::vector<double>& values = data_column(name.span);
    if (values.empty()) name.span.fail(fmt::format("the data for '{}' is empty", name.span.text()));
    for (Indices cell = {1}; const double value : values) {
      if (std::isnan(value) && missing_datum_.empty()) {
        missing_datum_ = name.span.locate(fmt::format(
            "{} is NaN; leave that sample out of the data", cell_name(name.span.text(), cell)));
      }
      scope_.declare(name, cell, {exact_number(graph_, value)});
      ++cell[0];
    }
  }

  void declare(Statement::Kind kind, const Declaration& declaration) {
    if (declaration.arguments) return scope_.define(declaration);
    Indices indices;
    declare_cells(kind, declaration, indices, declaration.value ? &*declaration.value : nullptr);
  }

  /// The cells that begin with these indices. A list of lists has one for each value of the next
  /// range, and a plain list has a value for each cell.
  void declare_cells(Statement::Kind kind, const Declaration& declaration, Indices& indices,
                     const Syntax* value) {
    const auto is_list = [](const Syntax& syntax) { return syntax.kind == Syntax::Kind::list; };
    const std::span all(declaration.indices);
    const bool listed = value != nullptr && is_list(*value) && indices.size() < all.size();
    const bool nested = listed && std::ranges::any_of(value->children, is_list);
    std::size_t depth = all.size();
    if (nested) {
      const auto range =
          std::ranges::find(all.subspan(indices.size()), Syntax::Kind::range, &Syntax::kind);
      depth = range - all.begin() + 1;
      if (depth >= all.size())
        value->token.span.fail("the lists nest deeper than the array has indices");
      if (const auto plain = std::ranges::find_if_not(value->children, is_list);
          plain != value->children.end())
        plain->whole.fail("this must be a list, like the others beside it");
    }
    std::size_t count = 0;
    for_each_cell(declaration, indices, depth, [&] {
      if (!listed) {
        declare_cell(kind, declaration, indices, value);
      } else if (count < value->children.size()) {
        declare_cells(kind, declaration, indices, &value->children[count]);
      }
      ++count;
    });
    if (listed && count != value->children.size()) {
      value->token.span.fail(
          fmt::format("the list has {} for {}",
                      util::counted(value->children.size(), nested ? "list" : "value"),
                      util::counted(count, nested ? "row" : "cell")));
    }
  }

  void for_each_cell(const Declaration& declaration, Indices& indices, std::size_t depth,
                     const std::function<void()>& visit) {
    if (indices.size() == depth) return visit();
    const Syntax& index = declaration.indices[indices.size()];
    if (indices.size() >= model::max_nesting)
      index.token.span.fail("nesting is deeper than the limit of 500");
    const auto descend = [&](int value) {
      indices.push_back(value);
      for_each_cell(declaration, indices, depth, visit);
      indices.pop_back();
    };
    if (index.kind != Syntax::Kind::range) return descend(scope_.evaluate_integer(index));
    // Named before the loop's own limit, which would be the less helpful of the two.
    const long long length = 1LL + scope_.evaluate_integer(index.children[1]) -
                             scope_.evaluate_integer(index.children[0]);
    if (length > model::max_params) {
      declaration.name.span.fail(fmt::format(
          "an array of {} is too long: the limits are 4,096 unknowns and 1,048,576 params",
          util::counted(length, "cell")));
    }
    scope_.for_each(index, descend);
  }

  Value declare_cell(Statement::Kind kind, const Declaration& declaration, const Indices& indices,
                     const Syntax* given) {
    const Span& span = declaration.name.span;
    const std::string name = cell_name(span.text(), indices);
    Value value = given != nullptr
                      ? scope_.evaluate(*given)
                      : Value{kind == Statement::Kind::param ? graph_.literal("nan") : Graph::one};
    if (kind != Statement::Kind::let)
      value = overrides_.apply(span.text(), name, value, kind == Statement::Kind::complex);
    const Level level = std::max(graph_.level(value.re), graph_.level(value.imaginary_part()));

    if ((kind == Statement::Kind::constant || kind == Statement::Kind::param) &&
        level != Level::constant) {
      span.fail(fmt::format(
          "the value of '{}' must be a constant; to derive it from params or unknowns, use let",
          name));
    }
    if (kind == Statement::Kind::param) {
      value = value.is_complex() ? Value{add_param(span, name + ".re", value.re),
                                         add_param(span, name + ".im", *value.im)}
                                 : Value{add_param(span, name, value.re)};
    } else if (kind == Statement::Kind::var || kind == Statement::Kind::complex) {
      if (level == Level::unknown) span.fail("a start cannot depend on an unknown");
      if (kind == Statement::Kind::var && value.is_complex()) {
        span.fail(fmt::format("'{0}' is real but its start is complex; declare it as complex {0}",
                              span.text()));
      }
      value = kind == Statement::Kind::complex
                  ? Value{add_unknown(span, name + ".re", value.re),
                          add_unknown(span, name + ".im", value.imaginary_part())}
                  : Value{add_unknown(span, name, value.re)};
      if (!declaration.bounds.empty()) add_bounds(declaration.bounds);
    }
    if (kind == Statement::Kind::let) add_let(name, value);
    scope_.declare(declaration.name, indices, value);
    return value;
  }

  void add_let(const std::string& name, const Value& value) {
    definition_.lets.push_back({value.is_complex() ? name + ".re" : name, value.re});
    if (value.is_complex()) definition_.lets.push_back({name + ".im", *value.im});
  }

  NodeId add_param(const Span& span, const std::string& name, NodeId value) {
    if (definition_.params.size() >= model::max_params)
      span.fail("there are more params than the limit of 1,048,576");
    definition_.params.push_back({name, value});
    return graph_.param(static_cast<int>(definition_.params.size()) - 1);
  }

  NodeId add_unknown(const Span& span, const std::string& name, NodeId start) {
    if (definition_.unknowns.size() >= model::max_unknowns)
      span.fail("this goes past the limit of 4,096 unknowns");
    definition_.unknowns.push_back({name, start});
    return graph_.unknown(static_cast<int>(definition_.unknowns.size()) - 1);
  }

  void add_bounds(const std::vector<Syntax>& bounds) {
    const auto evaluate = [&](const Syntax& bound) {
      const NodeId id = scope_.evaluate_real(bound, "a bound");
      if (graph_.level(id) == Level::unknown)
        bound.token.span.fail("a bound cannot depend on an unknown");
      return id;
    };
    const std::size_t index = definition_.unknowns.size() - 1;
    const NodeId lower = evaluate(bounds[0]);
    const NodeId upper = evaluate(bounds[1]);
    if (graph_.is_constant(lower) && graph_.is_constant(upper) &&
        !(graph_.value(lower) <= graph_.value(upper))) {
      bounds[0].token.span.fail("the lower bound must not be above the upper one");
    }
    definition_.unknowns[index].lower = lower;
    definition_.unknowns[index].upper = upper;
  }

  /// Surplus equations make a fit, which can also do without some of its data.
  void count_equations() {
    const std::size_t equations = definition_.residuals.size();
    const std::size_t unknowns = definition_.unknowns.size();
    if (equations == 0 && unknowns == 0)
      Span{&source_}.fail("there are no equations; write one, such as x^2 = 2");
    definition_.is_fit = group_length > 0 && equations > 0 && unknowns > 0;
    if (definition_.is_fit) return;
    if (equations <= unknowns && !missing_datum_.empty()) throw SourceError(missing_datum_);
    if (equations == unknowns) return;
    const bool is_fit = equations > unknowns && unknowns > 0;
    constexpr std::size_t most_listed = 8;
    std::string names;
    for (std::size_t i = 0; i < std::min(unknowns, most_listed); ++i) {
      names += (i == 0 ? " (" : ", ") + definition_.unknowns[i].name;
    }
    if (unknowns > 0) names += unknowns > most_listed ? ", …)" : ")";
    const std::string doubt = " " + scope_.doubt();
    const std::string_view advice =
        equations < unknowns ? (doubt.size() > 1 ? std::string_view(doubt)
                                                 : " Add an equation, or make an unknown a param.")
        : has_complex_equation_
            ? " A complex equation counts as two; 2i is imaginary, 2*i a product."
            : " Remove an equation, or add an unknown.";
    const std::string error =
        last_equation_.value_or(statements_.back().start)
            .locate(fmt::format("{} but {}{}; they must be equal in number.{}{}",
                                util::counted(equations, "equation"),
                                util::counted(unknowns, "unknown"), names, advice,
                                is_fit ? " For the best fit by least squares, use fit." : ""));
    if (!is_fit) throw SourceError(error);
    definition_.surplus_error = error;
  }

  const Source& source_;
  const std::vector<DataColumn>& data_;
  std::vector<Statement> statements_;
  Graph graph_;
  Overrides overrides_;
  Scope scope_;
  model::Definition definition_;
  std::optional<Span> last_equation_;
  /// The error for the first NaN in the data.
  std::string missing_datum_;
  bool has_complex_equation_ = false;
};

}  // namespace

std::shared_ptr<const model::Model> compile(const Source& source,
                                            const std::vector<Setting>& settings,
                                            const std::vector<DataColumn>& data) {
  return Compiler(source, settings, data).run();
}

std::shared_ptr<const model::Model> compile_group(const Source& source,
                                                  const std::vector<Setting>& settings,
                                                  const std::vector<DataColumn>& data,
                                                  std::size_t length) {
  Compiler compiler(source, settings, data);
  compiler.group_length = static_cast<int>(length);
  return compiler.run();
}

std::vector<std::string> data_names(const Source& source) {
  std::vector<std::string> names;
  for (const Statement& statement : parse_statements(source)) {
    if (statement.kind != Statement::Kind::data) continue;
    for (const Declaration& declaration : statement.declarations) {
      const std::string_view name = declaration.name.span.text();
      if (std::ranges::find(names, name) == names.end()) names.emplace_back(name);
    }
  }
  return names;
}

double evaluate_constant(const Source& source) {
  Graph graph;
  return static_cast<double>(
      graph.value(Scope(graph).evaluate_real(parse_expression(source), "this value")));
}

}  // namespace manyroots::language
