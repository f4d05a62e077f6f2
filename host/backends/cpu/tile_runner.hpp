#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "host/backends/columns.hpp"
#include "host/backends/cpu/lane_pivots.hpp"
#include "host/backends/cpu/tile_code.hpp"
#include "host/backends/cpu/tile_queue.hpp"
#include "host/backends/engine.hpp"

namespace manyroots::cpu {

/// Feeds rows through the programs. A tile takes neighbouring rows, which mostly finish together,
/// and goes from queue to queue while enough of its lanes wait for the same stage. Then its
/// stragglers move to a collecting tile, and it is refilled. No lane ever depends on another, so
/// the grouping changes no bit.
template <class Real>
class TileRunner {
 public:
  TileRunner(std::shared_ptr<TileCode> code, const model::Model& model)
      : code_(std::move(code)),
        kernels_(code_->kernels()),
        model_(model),
        lanes_(kernels_.lanes),
        fields_(code_->stages().fields),
        table_(code_->stages().table.begin(), code_->stages().table.end()),
        inputs_(model.size() + model.param_count()),
        staging_(code_->busy_tiles() * lanes_) {
    allocate();
  }

  [[nodiscard]] const std::shared_ptr<TileCode>& code() const { return code_; }
  /// Each is null until it has been asked for.
  [[nodiscard]] const TileCode::Compiled* compiled() const { return compiled_; }
  [[nodiscard]] const TileCode::Compiled* speculative() const { return speculative_; }

  void compile() {
    if (compiled_ != nullptr) return;
    compiled_ = &code_->compiled();
    allocate();
  }

  void speculate(const std::function<TileCode::Profile()>& take_profile) {
    speculative_ = &code_->speculative(take_profile);
    allocate();
  }

  /// From now on the programs are interpreted, and their masks recorded there.
  void observe(TileCode::Profile& profile) { profile_ = &profile; }

  void run(const Batch& batch, backends::RowRange rows, const backends::RowResults& results) {
    results_ = {results.x, reinterpret_cast<signed char*>(results.status), results.iterations,
                results.residual, results.error};
    stage_memory_ = {results.memory, results.memory_size};
    prepare(batch, rows.begin);
    min_active_lanes_ = code_->min_active_lanes();
    group_ = code_->group();
    for (std::size_t row = 0; row < rows.size(); advance()) row += admit(row, rows.size() - row);
    // No company will come for what is left.
    min_active_lanes_ = 1;
    group_ = 1;
    while (free_.size() < code_->busy_tiles() + spare_tiles) {
      for (Collector& collector : collectors_) dispatch(collector);
      advance();
    }
  }

 private:
  using Tiles = kernels::simd::Tiles;
  using TileRow = kernels::simd::TileRow;
  using TileRows = kernels::simd::TileRows;
  using Phase = kernels::Phase;

  struct alignas(64) Line {
    std::array<Real, 64 / sizeof(Real)> values;
  };

  struct Input {
    backends::ColumnReader reader;
    std::uint32_t field = 0;
  };

  struct Collector {
    void* tile = nullptr;
    std::size_t lanes = 0;
  };

  /// Two collect, two may be queued beyond the busy ones, and two replace those.
  static constexpr std::size_t spare_tiles = 6;

  [[nodiscard]] Real* field(void* tile, std::size_t index) const {
    return static_cast<Real*>(tile) + index * lanes_;
  }

  static TileRow* rows_of(void* tile) { return static_cast<TileRow*>(tile); }

  void allocate() {
    const Stages& stages = code_->stages();
    const std::size_t tiles = code_->busy_tiles() + spare_tiles;
    const std::size_t temporaries =
        std::max(code_->temporary_vectors(compiled_), code_->temporary_vectors(speculative_));
    // The idle tile fills up short groups, and takes the results of the batch's own program.
    const std::size_t idle = std::max(fields_, table_.size() - stages.first_hoisted_entry);
    const std::size_t total = temporaries + stages.scratch_vectors + idle + tiles * fields_;
    memory_.assign(total * lanes_ * sizeof(Real) / sizeof(Line) + 1, Line{});
    temporaries_ = memory_.front().values.data();
    scratch_ = field(temporaries_, temporaries);
    if (model_.sparsity && stages.scratch_vectors != 0) {
      own_pivots_ = std::make_unique<LanePivots<Real>>(*model_.sparsity, lanes_);
      new (scratch_) kernels::simd::OwnPivots*(own_pivots_.get());
    }
    idle_ = field(scratch_, stages.scratch_vectors);
    for (TileQueue* queue : {&free_, &iterating_, &ready_, &doubtful_})
      queue->reset(tiles + code_->group());
    rest_.resize(tiles + code_->group());
    missed_.resize(rest_.size());
    for (std::size_t k = tiles; k-- > 0;) free_.push(field(idle_, idle + k * fields_));
  }

  /// The list must have room for a group beyond its end.
  void execute(Stage stage, Tiles tiles) {
    std::fill_n(tiles.list + tiles.count, code_->group() - 1, idle_);
    kernels::simd::Frame frame{tiles, table_.data(), scratch_, temporaries_, missed_.data()};
    if (profile_ != nullptr) return code_->observe(stage, frame, (*profile_)[stage]);
    const auto shorter = speculative_ != nullptr ? (*speculative_)[stage].entry : nullptr;
    if (shorter != nullptr && budgets_[stage].allows_a_try()) {
      frame.tiles = {missed_.data(), static_cast<std::size_t>(shorter(&frame) - missed_.data())};
      budgets_[stage].record(tiles.count, frame.tiles.count);
    }
    if (frame.tiles.count != 0) code_->run(stage, compiled_, frame);
  }

  void prepare(const Batch& batch, std::size_t first_row) {
    const Stages& stages = code_->stages();
    inputs_.clear();
    for (int i = 0; i < model_.size(); ++i) {
      if (code_->form().start_is_given[i])
        inputs_.push_back({{batch, batch.starts[i], first_row}, StateFields::x + i});
    }
    if (const backends::StageInputs later{model_.size()}; std::ssize(batch.starts) == later.end()) {
      const auto add = [&](int column, std::uint32_t field) {
        inputs_.push_back({{batch, batch.starts[column], first_row}, field});
      };
      for (int i = 0; i < later.n; ++i) add(later.point(i), StateFields::x + later.n + i);
      add(later.iterations(), StateFields::iterations);
      add(later.setting(), StateFields::residual);
    }
    for (int k = 0; k < model_.param_count(); ++k) {
      if (code_->form().param_varies[k]) {
        inputs_.push_back({{batch, batch.params[k], first_row}, stages.param_places[k]});
      } else {
        table_[stages.param_places[k]] =
            static_cast<Real>(backends::param_value(model_, batch, k, first_row));
      }
    }
    rest_[0] = idle_;
    execute(prepare_batch, {rest_.data(), 1});
    for (std::size_t k = stages.first_hoisted_entry; k < table_.size(); ++k)
      table_[k] = *field(idle_, k - stages.first_hoisted_entry);
  }

  /// Fills the free tiles, and returns the rows taken.
  std::size_t admit(std::size_t first_row, std::size_t rows_left) {
    const std::size_t queued = iterating_.size() + ready_.size() + doubtful_.size();
    const auto spare =
        static_cast<unsigned>(code_->busy_tiles() - std::min(queued, code_->busy_tiles()));
    const std::size_t room = spare - spare % group_;
    const std::size_t rows = std::min(rows_left, room * lanes_);
    if (rows == 0) return 0;
    const std::size_t count = rows < rows_left ? room : (rows + lanes_ - 1) / lanes_;
    const Tiles tiles = free_.pop(count);
    for (std::size_t k = 0, step = lanes_; k < count; ++k) {
      TileRow* const tile_rows = rows_of(tiles.list[k]);
      tile_rows[0] = static_cast<TileRow>(first_row + k * step);
      tile_rows[1] = TileRows::consecutive;
    }
    for (Input& input : inputs_) {
      const auto [values, stride] = input.reader.view(staging_.data(), rows, tiles.count * lanes_);
      kernels_.load(tiles, input.field, values, stride);
    }
    execute(prepare_rows, tiles);
    if (const std::size_t used = rows - (count - 1) * lanes_; used < lanes_) {
      void* last = tiles.list[tiles.count - 1];
      for (std::size_t lane = 1; lane < used; ++lane)
        rows_of(last)[lane] = static_cast<TileRow>(rows_of(last)[0] + lane);
      idle_lanes_from(last, used);
    }
    code_->stages().rows_begin_with_a_step ? sort_iterated(tiles) : iterating_.push(tiles);
    return rows;
  }

  /// Runs each stage once, on whole groups of the tiles that wait for it.
  void advance() {
    if (const Tiles tiles = iterating_.pop_groups(group_); tiles.count != 0) {
      execute(iterate, tiles);
      sort_iterated(tiles);
    }
    if (const Tiles tiles = ready_.pop_groups(group_); tiles.count != 0) {
      execute(accept, tiles);
      const std::size_t before = doubtful_.size();
      retire(partition(write(tiles), Phase::prove, doubtful_));
      if (2 * (doubtful_.size() - before) > tiles.count) rounds_without_shortcut_ = 32;
    }
    if (const Tiles tiles = doubtful_.pop_groups(group_); tiles.count != 0) {
      execute(prove, tiles);
      retire(
          write(partition(partition(tiles, Phase::iterate, iterating_), Phase::prove, doubtful_)));
    }
  }

  void sort_iterated(Tiles tiles) {
    TileQueue& next = proving_queue();
    if (min_active_lanes_ > 2)
      return retire(
          write(partition(partition(tiles, Phase::iterate, iterating_), Phase::prove, next)));
    // Where a few lanes are enough, it is quicker not to count those that prove.
    const std::size_t going =
        kernels_.partition(tiles, Phase::iterate, min_active_lanes_, iterating_.end(), next.end());
    iterating_.extend(going);
    next.extend(tiles.count - going);
  }

  /// Where the shortcut has left most tiles unfinished, as roots at zero do, it pauses.
  TileQueue& proving_queue() {
    rounds_without_shortcut_ = std::max(rounds_without_shortcut_ - 1, 0);
    return code_->has_shortcut() && rounds_without_shortcut_ == 0 ? ready_ : doubtful_;
  }

  /// Queues the tiles in which enough lanes wait, and returns the rest until the next call.
  Tiles partition(Tiles tiles, Phase phase, TileQueue& queue) {
    if (tiles.count == 0) return tiles;
    const std::size_t queued =
        kernels_.partition(tiles, phase, min_active_lanes_, queue.end(), rest_.data());
    queue.extend(queued);
    return {rest_.data(), tiles.count - queued};
  }

  /// Frees the finished tiles, and returns the rest until the next call. An unfinished lane is
  /// written too, and again once it has finished.
  Tiles write(Tiles tiles) {
    if (tiles.count == 0) return tiles;
    if (stage_memory_.data() != nullptr) write_memory(tiles);
    const std::size_t freed =
        kernels_.write(tiles, model_.size(), results_, free_.end(), rest_.data());
    free_.extend(freed);
    return {rest_.data(), tiles.count - freed};
  }

  void write_memory(Tiles tiles) {
    const std::size_t width = stage_memory_.size();
    for (void* tile : std::span(tiles.list, tiles.count)) {
      const TileRow* rows = rows_of(tile);
      const Real* from = field(tile, code_->stages().memory_field);
      for (std::size_t lane = 0; lane < lanes_; ++lane) {
        const std::size_t row = rows[1] == TileRows::consecutive ? rows[0] + lane : rows[lane];
        if (row == TileRows::none) break;
        double* const to = stage_memory_.data() + row * width;
        for (std::size_t k = 0; k < width; ++k) to[k] = from[k * lanes_ + lane];
      }
    }
  }

  void retire(Tiles tiles) {
    for (void* tile : std::span(tiles.list, tiles.count)) {
      const kernels::simd::WaitingLanes waiting = kernels_.waiting_lanes(tile);
      collect(tile, waiting.iterating, collectors_[0]);
      collect(tile, waiting.proving, collectors_[1]);
      free_.push(tile);
    }
  }

  void collect(void* tile, unsigned lanes, Collector& collector) {
    for (; lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      if (collector.lanes == 0) collector.tile = *free_.pop(1).list;
      const TileRow* rows = rows_of(tile);
      rows_of(collector.tile)[collector.lanes] =
          rows[1] == TileRows::consecutive ? rows[0] + lane : rows[lane];
      const Real* from = field(tile, 0) + lane;
      Real* to = field(collector.tile, 0) + collector.lanes;
      for (std::size_t k = lanes_, step = lanes_, end = fields_ * lanes_; k < end; k += step)
        to[k] = from[k];
      if (++collector.lanes == lanes_) dispatch(collector);
    }
  }

  void dispatch(Collector& collector) {
    if (collector.lanes == 0) return;
    idle_lanes_from(collector.tile, std::exchange(collector.lanes, 0));
    const bool iterates = &collector == collectors_.data();
    (iterates ? iterating_ : proving_queue()).push(collector.tile);
  }

  void idle_lanes_from(void* tile, std::size_t first) {
    for (std::size_t lane = first; lane < lanes_; ++lane) {
      rows_of(tile)[lane] = TileRows::none;
      field(tile, StateFields::status)[lane] = 0;
    }
  }

  std::shared_ptr<TileCode> code_;
  const kernels::simd::LaneKernels& kernels_;
  const TileCode::Compiled* compiled_ = nullptr;
  const TileCode::Compiled* speculative_ = nullptr;
  std::array<SpeculationBudget, stage_count> budgets_ = {};
  TileCode::Profile* profile_ = nullptr;
  const model::Model& model_;
  std::size_t lanes_;
  std::size_t fields_;

  std::vector<Real> table_;
  std::vector<Input> inputs_;
  std::vector<double> staging_;
  kernels::simd::TileResults results_ = {};
  /// Where that of row 0 goes, if it is wanted.
  std::span<double> stage_memory_;

  std::vector<Line> memory_;
  Real* temporaries_ = nullptr;
  Real* scratch_ = nullptr;
  Real* idle_ = nullptr;
  std::unique_ptr<LanePivots<Real>> own_pivots_;

  TileQueue free_;
  TileQueue iterating_;
  /// For the shortcut, and for the whole of prove.
  TileQueue ready_;
  TileQueue doubtful_;
  std::vector<void*> rest_;
  std::vector<void*> missed_;
  /// Of lanes that iterate, and of lanes that prove.
  std::array<Collector, 2> collectors_ = {};

  int min_active_lanes_ = 1;
  unsigned group_ = 1;
  int rounds_without_shortcut_ = 0;
};

}  // namespace manyroots::cpu
