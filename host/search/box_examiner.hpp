#pragma once

#include "host/search/search_job.hpp"
#include "host/search/tape_linearizer.hpp"
#include "kernels/search/isolate.hpp"
#include "kernels/search/relaxation.hpp"

namespace manyroots::search {

/// What is done to one box, in any scalar. `Engine` is a SearchEngine without bounds.
template <class Engine, class Linearizer = TapeLinearizer<typename Engine::Scalar>>
class BoxExaminer {
 public:
  using S = typename Engine::Scalar;
  using Vector = typename Engine::Vector;
  using Range = kernels::Interval<S>;

  BoxExaminer(const SearchJob& job, Engine& engine)
      : model_(job.model()),
        n_(model_.size()),
        engine_(engine),
        ranges_(job.tape),
        forms_(job.tape),
        relaxes_(job.relaxes()),
        relaxation_(relaxes_ ? n_ : 0, [](int count) { return std::vector<S>(count); }) {}

  std::span<Range> fixed() { return ranges_.fixed(); }

  void run(Task task, const S* in, S* out) {
    constexpr int largest_inverted = 100;
    engine_.always_inverts = task == Task::isolate && n_ > 1 && n_ <= largest_inverted;
    task == Task::visit ? visit(in, out) : isolate(in, out);
  }

 private:
  void visit(const S* ends, S* out) {
    using namespace kernels;
    ranges_.begin(ends);
    ranges_.sweep();
    forms_.fit(ranges_);
    LinearSystem<Engine> system{
        {engine_.matrix()}, engine_.vector(), engine_.vector(), engine_.vector()};
    for (int j = 0; j < n_; ++j) system.radius[j] = forms_.unknown(j).spread;
    Vector smear = engine_.vector();
    auto is_linear = always<S>();
    Blur<S> blur;
    for (int i = 0; i < n_; ++i) {
      const LinearForm<S> form = add_equation(i, system, blur);
      is_linear = is_linear && form.error <= form.noise + S(1e-9) * form.spread;
      smear[i] = smear_of_equation(form, forms_.equation(i).variation());
    }
    forms_.pass_smear(ranges_, smear);
    if (relaxes_) relax();
    const auto is_solved = solve(system) && is_linear;

    Cut<S> cut;
    for (int j = 0; j < n_; ++j) {
      const Range& side = ranges_.side(j);
      cut.consider(j, Range(ends[j], ends[n_ + j]), side, smear[j]);
      out[j] = side.lower;
      out[n_ + j] = side.upper;
    }
    const VisitFields fields{n_};
    out[fields.fate()] =
        select(ranges_.is_open(),
               select(is_solved, code<S>(Fate::candidate), cut.fate(std::pow(0.5, 1.0 / n_), blur)),
               code<S>(Fate::no_root));
    out[fields.side()] = cut.side;
    out[fields.point()] = cut.point;
  }

  /// Returns its form, with the spread that is left once its slopes are added up.
  kernels::LinearForm<S> add_equation(int i, kernels::LinearSystem<Engine>& system,
                                      kernels::Blur<S>& blur) {
    using kernels::magnitude;
    const kernels::LinearForm<S>& form = forms_.equation(i);
    const auto entries = jacobian_row(model_, i);
    auto entry = entries.begin();
    S left_out(0);
    S spread(0);
    S steepness(0);
    if (relaxes_) relaxation_.begin_row(i);
    const S rounding = forms_.chain_slopes(i, [&](int j, const S& slope) {
      spread = spread + magnitude(slope) * system.radius[j];
      steepness = steepness + magnitude(slope) * (S(1) + magnitude(forms_.unknown(j).centre));
      while (entry != entries.end() && entry->column < j) ++entry;
      // The matrix has no place where the derivative is zero, as that of a sign is.
      if (entry == entries.end() || entry->column != j) {
        left_out = left_out + magnitude(slope) * system.radius[j];
        return;
      }
      system.matrix.entries[engine_.band().index(i, j)] = slope;
      if (relaxes_) relaxation_.entry(i, j) = slope * system.radius[j];
    });
    const S noise = form.noise + rounding;
    system.value[i] = form.centre;
    // All these terms are positive, so their own rounding is a small share of them.
    system.slack[i] = S(1 + 0x1p-20) * (form.error + left_out + noise);
    if (relaxes_) ranges_.close_if(!relaxation_.end_row(i, form.centre, system.slack[i]));
    const kernels::LinearForm<S> chained{form.centre, spread, form.error, noise};
    blur.consider(chained, ranges_.width(i), steepness);
    return chained;
  }

  void relax() {
    relaxation_.factor();
    ranges_.close_if(relaxation_.is_infeasible());
    for (int j = 0; j < n_; ++j) {
      const kernels::LinearForm<S>& x = forms_.unknown(j);
      ranges_.narrow_side(j, relaxation_.narrow(j, ranges_.side(j), x.centre, x.spread));
    }
  }

  /// Returns whether the box is now narrow on every side.
  auto solve(const kernels::LinearSystem<Engine>& system) {
    using namespace kernels;
    const auto solutions = enclose_solutions(engine_, system);
    S size(0);
    for (int j = 0; j < n_; ++j) size = larger(size, magnitude(forms_.unknown(j).centre));
    auto is_tight = always<S>();
    for (int j = 0; j < n_; ++j) {
      ranges_.narrow_side(j, narrow_to_step(ranges_.side(j), forms_.unknown(j).centre,
                                            solutions.step[j], solutions.reach[j]));
      is_tight = is_tight && ranges_.side(j).upper - ranges_.side(j).lower <=
                                 S(1e-7) * size + Format<S>::tiny();
    }
    return is_tight;
  }

  void isolate(const S* candidate, S* out) {
    using namespace kernels;
    State<Vector, S> state{engine_.vector(), engine_.vector(), S(0), S(0), S(0)};
    for (int j = 0; j < n_; ++j) {
      state.x[j] = candidate[j];
      state.anchor[j] = candidate[n_ + j];
    }
    const Vector radius = kernels::isolate(engine_, state);
    const RootFields fields{n_};
    auto may_be_inside = always<S>();
    auto is_inside = always<S>();
    for (int j = 0; j < n_; ++j) {
      S x = state.x[j];
      if (model_.bounded()) {
        const Range low = ranges_[model_.lower_bounds[j]].as_bound();
        const Range high = ranges_[model_.upper_bounds[j]].as_bound();
        const S error = S(2) * state.anchor[j];
        x = clamped(x, low.lower, high.upper);
        may_be_inside = may_be_inside && magnitude(x - state.x[j]) <= error;
        // A bound at a jump may be either of two numbers.
        const S tolerance = error + engine_.rules.tolerance(x);
        is_inside = is_inside && low.upper <= x + tolerance && x - tolerance <= high.lower;
      }
      out[j] = x;
      out[fields.error(j)] = state.anchor[j] + distance(x, state.x[j]);
      out[fields.centre(j)] = candidate[j];
      out[fields.radius(j)] = radius[j];
    }
    out[fields.residual()] = state.residual;
    out[fields.finding()] =
        select(state.status == code<S>(Status::converged),
               select(may_be_inside,
                      select(is_inside, code<S>(Finding::root), code<S>(Finding::undecided)),
                      code<S>(Finding::out_of_bounds)),
               code<S>(Finding::undecided));
  }

  const model::Model& model_;
  int n_;
  Engine& engine_;
  TapeContractor<S> ranges_;
  Linearizer forms_;
  bool relaxes_;
  kernels::Relaxation<std::vector<S>, S> relaxation_;
};

}  // namespace manyroots::search
