#include "host/backends/cpu/stages.hpp"

#include "host/backends/cpu/recorded_algebra.hpp"
#include "host/backends/method_cost.hpp"
#include "host/backends/tape_equations.hpp"
#include "host/backends/tape_squares.hpp"
#include "host/model/ordering.hpp"
#include "kernels/driver/driver.hpp"
#include "kernels/driver/lane_engine.hpp"
#include "kernels/fit/all.hpp"
#include "kernels/methods/all.hpp"
#include "kernels/rescue/all.hpp"

namespace manyroots::cpu {
namespace {

using Vector = Array<Recorded>;
using State = kernels::State<Vector, Recorded>;

template <class Real>
kernels::Rules<Recorded> recorded_rules(const backends::Job& job) {
  return job.rules<Real>().transform(
      [](Real value) { return value == 0 ? Recorded(0) : Recorded(static_cast<double>(value)); });
}

class StageRecorder {
 public:
  StageRecorder(const backends::Job& job, const BatchForm& form, Isa isa)
      : job_(job),
        form_(form),
        n_(job.model->size()),
        recorder_(isa, job.precision),
        evaluator_(job.model) {
    stages_.fields = StateFields::x + 2 * n_;
    evaluator_.set_params([&](int k) {
      const RecordId id = form.param_varies[k] ? recorder_.field(stages_.fields++, Rate::per_row)
                                               : recorder_.batch_input();
      stages_.param_places.push_back(recorder_[id].a);
      return Recorded::of(id);
    });
  }

  template <class Algebra>
  Stages run(const Algebra& algebra) {
    if (std::is_same_v<Algebra, UnrolledAlgebra> && job_.model->sparsity)
      stages_.poor_pivots_field = stages_.fields++;
    if (!job_.stage) return record_first_pass(algebra);
    return kernels::with_stage(*job_.stage,
                               [&]<class Later>(Later) { return record_later<Later>(algebra); });
  }

  Stages run_fit() {
    return kernels::with_fit_stage(
        job_.stage.value_or(kernels::LaterStage::first_pass), [&]<class Later>(Later) {
          backends::FitEngine<Later, Recorded> engine(
              kernels::SymmetricAlgebra<Recorded, Vector>(n_),
              backends::TapeSquares<Recorded, Later::numbers>(job_.model, evaluator_), job_.mode,
              recorded_rules<double>(job_));
          engine.equations.take_params([&](int k) { return form_.param_is_given[k]; });
          backends::open_bounds(engine);
          backends::read_bounds(evaluator_, engine.bounds);
          return record_stage<Later>(engine, Later::memory(engine));
        });
  }

 private:
  /// What each stage stores.
  using Effects = std::array<std::vector<RecordId>, stage_count>;

  template <class Enclosures>
  Enclosures make_enclosures() {
    Enclosures enclosures(job_.model);
    enclosures.set_params([&](int k) { return form_.param_is_given[k]; },
                          [&](int k) { return evaluator_[job_.model->params_begin + k]; });
    return enclosures;
  }

  template <class Algebra, class Enclosures>
  auto make_engine(const Algebra& algebra, Enclosures& enclosures) {
    using Equations = backends::TapeEquations<Recorded, model::Evaluator<Recorded>, Enclosures>;
    const auto rules =
        recorder_.is_double() ? recorded_rules<double>(job_) : recorded_rules<float>(job_);
    kernels::LaneEngine engine(algebra, Equations{&evaluator_, algebra.band(), &enclosures},
                               job_.mode, rules);
    backends::open_bounds(engine);
    backends::read_bounds(evaluator_, engine.bounds);
    return engine;
  }

  template <class Engine>
  void begin_row(Engine& engine, State& state) {
    for (int i = 0; i < n_; ++i) {
      if (!form_.start_is_given[i]) state.x[i] = evaluator_[job_.model->starts[i]];
    }
    state.x = engine.inside(state.x);
    state.status = kernels::code<Recorded>(kernels::Phase::iterate);
    state.iterations = Recorded(0);
  }

  /// Calls `visit` with each scalar of a stage's memory and its field.
  template <class Memory, class Visitor>
  std::uint32_t for_each_scalar(Memory& memory, std::uint32_t field, const Visitor& visit) {
    const auto visit_part = [&]<class Part>(Part& part) {
      if constexpr (std::is_same_v<Part, Vector>) {
        if (part.size() == 0) part = Vector(n_);
        for (int i = 0; i < part.size(); ++i) visit(part[i], field++);
      } else {
        visit(part, field++);
      }
    };
    memory.visit([&](auto&... parts) { (visit_part(parts), ...); });
    return field;
  }

  template <class Later, class Algebra>
  Stages record_later(const Algebra& algebra) {
    auto enclosures = make_enclosures<backends::EnclosuresFor<Later, Recorded>>();
    auto engine = make_engine(algebra, enclosures);
    constexpr int largest_inverted = 16;
    engine.inverts = n_ > 2 && n_ <= largest_inverted;
    return record_stage<Later>(engine, typename Later::template Memory<Vector, Recorded>());
  }

  /// As a first pass, a stage has no iterations behind it, and its setting is 0.
  template <class Later, class Engine, class Memory>
  Stages record_stage(Engine& engine, Memory memory) {
    const std::uint32_t first_field = stages_.memory_field = stages_.fields;
    const auto with_memory = [&](const auto& action) {
      const auto load = [&](std::uint32_t field) { return recorder_.field(field, Rate::per_step); };
      stages_.fields = for_each_scalar(
          memory, first_field,
          [&](Recorded& value, std::uint32_t field) { value = Recorded::of(load(field)); });
      action();
      for_each_scalar(memory, first_field, [&](Recorded& value, std::uint32_t field) {
        if (value.id() != load(field)) recorder_.store(Code::store_field, value.id(), field);
      });
    };
    Effects effects;
    effects[prepare_rows] = record([&](State& state) {
      const Recorded iterations = state.iterations;
      begin_row(engine, state);
      if (job_.stage) state.iterations = iterations;
      const Recorded setting = job_.stage ? state.residual : Recorded(0);
      with_memory([&] { Later::begin(engine, state, memory, setting); });
    });
    if constexpr (requires(State & state) { Later::turn(engine, state, memory); }) {
      effects[iterate] = record([&](State& state) {
        const State before = state;
        with_memory([&] { Later::turn(engine, state, memory); });
        keep_finished_lanes(before, state);
      });
    } else {
      stages_.rows_begin_with_a_step = true;
    }
    if constexpr (requires(State & state) { Later::prove(engine, state); })
      effects[prove] = record([&](State& state) { Later::prove(engine, state); });
    return schedule(std::move(effects));
  }

  void keep_finished_lanes(State before, State& state) {
    const RecordedMask is_active =
        before.status == kernels::code<Recorded>(kernels::Phase::iterate);
    std::vector<Recorded> old(StateFields::x + 2 * n_);
    for_each_field(before, [&](Recorded& value, std::uint32_t field) { old[field] = value; });
    for_each_field(state, [&](Recorded& value, std::uint32_t field) {
      value = select(is_active, value, old[field]);
    });
  }

  template <class Algebra>
  Stages record_first_pass(const Algebra& algebra) {
    auto enclosures = make_enclosures<backends::TapeEnclosures<Recorded>>();
    auto engine = make_engine(algebra, enclosures);
    const auto take_step = [&](State& state) {
      kernels::with_method(job_.method,
                           [&]<class Method>(Method) { kernels::iterate<Method>(engine, state); });
    };
    constexpr int largest_begun = 4;
    stages_.rows_begin_with_a_step = engine.mode.past_first_step = n_ <= largest_begun;
    Effects effects;
    effects[iterate] = record(take_step);
    effects[prove] = record([&](State& state) { kernels::prove(engine, state); });
    constexpr int largest_accepted = 64;
    if (n_ <= largest_accepted && !job_.mode.stop_on_step)
      effects[accept] = record([&](State& state) { kernels::prove<true>(engine, state); });
    engine.mode.past_first_step = false;
    effects[prepare_rows] = record([&](State& state) {
      begin_row(engine, state);
      if (!stages_.rows_begin_with_a_step) return;
      for (int i = 0; i < n_; ++i)
        state.x[i] = Recorded::of(recorder_.as_changing(state.x[i].id()));
      if (job_.mode.guarded) state.anchor = state.x;
      take_step(state);
    });
    return schedule(std::move(effects));
  }

  Stages schedule(Effects effects) {
    Scheduler scheduler(recorder_, stages_.fields);
    stages_.first_hoisted_entry = scheduler.table_size();
    stages_.programs[iterate] = scheduler.extract(effects[iterate], Rate::per_step);
    stages_.programs[prove] = scheduler.extract(effects[prove], Rate::per_step, effects[accept]);
    stages_.programs[accept] = scheduler.extract(effects[accept], Rate::per_step, effects[prove]);
    for (const RecordId id : store_hoisted(scheduler, Rate::per_row, 0))
      effects[prepare_rows].push_back(id);
    stages_.programs[prepare_rows] = scheduler.extract(effects[prepare_rows], Rate::per_row);
    stages_.programs[prepare_batch] = scheduler.extract(
        store_hoisted(scheduler, Rate::per_batch, stages_.first_hoisted_entry), Rate::per_batch);

    stages_.fields = scheduler.fields();
    stages_.table = recorder_.table();
    stages_.table.resize(scheduler.table_size());
    stages_.routines = recorder_.routines();
    return std::move(stages_);
  }

  template <class Visitor>
  void for_each_field(State& state, const Visitor& visit) {
    for (int i = 0; i < n_; ++i) visit(state.x[i], StateFields::x + i);
    for (int i = 0; i < n_; ++i) visit(state.anchor[i], StateFields::x + n_ + i);
    visit(state.status, StateFields::status);
    visit(state.iterations, StateFields::iterations);
    visit(state.residual, StateFields::residual);
  }

  template <class Action>
  std::vector<RecordId> record(const Action& action) {
    State state{Vector(n_), Vector(n_), {}, {}, {}};
    const auto load = [&](std::uint32_t field) { return recorder_.field(field, Rate::per_step); };
    for_each_field(
        state, [&](Recorded& value, std::uint32_t field) { value = Recorded::of(load(field)); });
    action(state);
    if (const RecordId met = std::exchange(recorder_.met_poor_pivots, Recorder::never_true);
        met != Recorder::never_true) {
      const std::uint32_t field = stages_.poor_pivots_field;
      recorder_.store(Code::store_field,
                      select(RecordedMask{met}, Recorded(1), Recorded::of(load(field))).id(),
                      field);
    }
    for_each_field(state, [&](Recorded& value, std::uint32_t field) {
      if (value.id() != load(field)) recorder_.store(Code::store_field, value.id(), field);
    });
    return recorder_.take_effects();
  }

  std::vector<RecordId> store_hoisted(const Scheduler& scheduler, Rate rate,
                                      std::uint32_t first_place) {
    for (const auto& [id, place] : scheduler.hoisted(rate))
      recorder_.store(Code::store_field, id, place - first_place);
    return recorder_.take_effects();
  }

  const backends::Job& job_;
  const BatchForm& form_;
  int n_;
  Recorder recorder_;
  model::Evaluator<Recorded> evaluator_;
  Stages stages_;
};

/// What a later stage adds to a program, in instructions.
double later_work(const backends::Job& job) {
  if (!job.stage) return 0;
  // An operation on intervals or in double-double takes dozens, and a function hundreds.
  constexpr double enclosure_cost = 30;
  const bool encloses = kernels::with_stage(
      *job.stage, []<class Later>(Later) { return Later::numbers != kernels::Numbers::plain; });
  return (encloses ? enclosure_cost : 3) * backends::residual_work(*job.model);
}

/// Of a fit's iteration, in instructions. Its proofs take five to twenty times as many.
double fit_work(const model::Model& model) {
  double work = backends::residual_work(model) + model::dense_work(model.size()) +
                static_cast<double>(model.nodes.size() + model.curvatures.size());
  int in_row = 0;
  for (std::size_t k = 0; k < model.jacobian.size(); ++k) {
    in_row = k > 0 && model.jacobian[k].row == model.jacobian[k - 1].row ? in_row + 1 : 1;
    work += in_row + 1;
  }
  return work;
}

}  // namespace

std::optional<LinearAlgebra> choose_linear_algebra(const backends::Job& job) {
  const model::Model& model = *job.model;
  if (model.first_special() != nullptr) return std::nullopt;
  if (model.is_fit)
    return can_be_unrolled(job) ? std::optional(LinearAlgebra::unrolled) : std::nullopt;
  constexpr int largest_looped = 200;
  constexpr double longest_unrolled = 400'000;
  const double nodes = static_cast<double>(model.nodes.size()) + later_work(job);
  if (model.sparsity) {
    // A tile's factors take up to 64 bytes an entry, and a method holds three.
    constexpr int most_entries = 500'000;
    if (model.sparsity->order().entries() > most_entries || nodes > 2 * longest_unrolled)
      return std::nullopt;
    return LinearAlgebra::looped;
  }
  const double unrolled = model::band_work(model.band);
  // Speculation often removes the selections, which makes up for a somewhat longer program.
  if (unrolled <= 1.3 * model::dense_work(model.size()) && unrolled + nodes <= longest_unrolled)
    return LinearAlgebra::unrolled;
  if (model.size() <= largest_looped && nodes <= 2 * longest_unrolled) return LinearAlgebra::looped;
  return std::nullopt;
}

bool can_be_unrolled(const backends::Job& job) {
  const model::Model& model = *job.model;
  if (model.is_fit) return fit_work(model) <= 150'000;
  const double factoring =
      model.sparsity ? model.sparsity->order().work() : model::band_work(model.band);
  return factoring + static_cast<double>(model.nodes.size()) + later_work(job) <= 1e6;
}

BatchForm BatchForm::of(const model::Model& model, const Batch& batch) {
  BatchForm form;
  for (int i = 0; i < model.size(); ++i)
    form.start_is_given.push_back(backends::is_given(batch.starts, i));
  for (int k = 0; k < model.param_count(); ++k) {
    form.param_is_given.push_back(backends::is_given(batch.params, k));
    form.param_varies.push_back(backends::varies(batch.params, k));
  }
  return form;
}

Stages record_stages(const backends::Job& job, const BatchForm& form, Isa isa,
                     LinearAlgebra algebra) {
  StageRecorder recorder(job, form, isa);
  if (job.model->is_fit) return recorder.run_fit();
  if (algebra == LinearAlgebra::unrolled) return recorder.run(UnrolledAlgebra(job.model->shape()));
  ScratchPlan scratch;
  Stages stages = recorder.run(
      LoopedAlgebra(job.model->shape(), lane_kernels(isa, job.precision).lanes, scratch));
  stages.scratch_vectors = scratch.size();
  return stages;
}

}  // namespace manyroots::cpu
