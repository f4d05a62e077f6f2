#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <vector>

#include "host/backends/columns.hpp"
#include "host/backends/cpu/tile_code.hpp"
#include "host/backends/engine.hpp"

namespace manyroots::cpu {

/// Feeds rows through the programs. Neighbouring rows mostly finish together, so each fresh tile
/// runs in place while enough of its lanes are busy. The stragglers move to a second tile, where
/// they wait for company. No lane ever depends on another, so the grouping changes no bit.
template <class Real>
class TileRunner {
 public:
  TileRunner(std::shared_ptr<TileCode> code, const model::Model& model)
      : code_(std::move(code)),
        model_(model),
        n_(model.size()),
        lanes_(code_->lanes()),
        fields_(code_->stages().fields),
        table_(code_->stages().table.begin(), code_->stages().table.end()),
        readers_(n_ + model.param_count()) {
    allocate();
  }

  [[nodiscard]] const TileCode& code() const { return *code_; }

  void compile() {
    if (compiled_ != nullptr) return;
    compiled_ = &code_->compiled();
    allocate();
  }

  void run(const Batch& batch, backends::RowRange rows, const backends::RowResults& results) {
    results_ = results;
    prepare(batch, rows.begin);
    for (std::size_t first = 0; first < rows.size(); first += lanes_) {
      const std::size_t count = std::min(lanes_, rows.size() - first);
      load_fresh(count);
      execute(iterate, fresh_);
      std::uint64_t unfinished = work(fresh_, count < lanes_ ? 1 : quorum());
      store_fresh(first, count);
      for (; unfinished != 0; unfinished &= unfinished - 1)
        adopt(std::countr_zero(unfinished), first);
    }
    if (waiting_ != 0) work_on_stragglers(1);
  }

 private:
  struct alignas(64) Line {
    std::array<Real, 64 / sizeof(Real)> values;
  };

  static constexpr std::size_t most_lanes = 64;

  /// A stage runs if this many lanes wait for it. At under a half, a full tile always makes
  /// progress.
  [[nodiscard]] int quorum() const { return std::max(static_cast<int>(lanes_) / 4, 1); }
  [[nodiscard]] Real* field(Real* tile, std::size_t index) const { return tile + index * lanes_; }

  void allocate() {
    const Stages& stages = code_->stages();
    const std::size_t vector_lanes = code_->kernels().lanes;
    const std::size_t tile = fields_ * lanes_;
    const std::size_t scratch = stages.scratch_vectors * vector_lanes;
    // The batch's own program leaves its results where the fresh tile and what follows it are.
    const std::size_t hoisted = (table_.size() - stages.first_hoisted_entry) * lanes_;
    const std::size_t temporaries = code_->temporary_vectors(compiled_) * vector_lanes;
    const std::size_t total = temporaries + tile + std::max(tile + scratch, hoisted);
    memory_.assign(total * sizeof(Real) / sizeof(Line) + 1, Line{});
    temporaries_ = memory_.front().values.data();
    stragglers_ = temporaries_ + temporaries;
    fresh_ = stragglers_ + tile;
    scratch_ = fresh_ + tile;
  }

  void execute(Stage stage, Real* tile) {
    code_->run(stage, compiled_, {tile, table_.data(), scratch_, temporaries_});
  }

  void prepare(const Batch& batch, std::size_t first_row) {
    const Stages& stages = code_->stages();
    inputs_ = 0;
    for (std::size_t i = 0; i < n_; ++i) {
      if (code_->form().start_is_given[i])
        readers_[inputs_++] = {{batch, batch.starts[i], first_row}, StateFields::x + i};
    }
    for (int k = 0; k < model_.param_count(); ++k) {
      if (code_->form().param_varies[k]) {
        readers_[inputs_++] = {{batch, batch.params[k], first_row}, stages.param_places[k]};
      } else {
        table_[stages.param_places[k]] =
            static_cast<Real>(backends::param_value(model_, batch, k, first_row));
      }
    }
    execute(prepare_batch, fresh_);
    for (std::size_t k = stages.first_hoisted_entry; k < table_.size(); ++k) {
      table_[k] = *field(fresh_, k - stages.first_hoisted_entry);
    }
  }

  void load_fresh(std::size_t count) {
    for (std::size_t k = 0; k < inputs_; ++k) {
      Real* values = field(fresh_, readers_[k].field);
      readers_[k].reader.read(values, count);
      std::fill(values + count, values + lanes_, values[0]);
    }
    execute(prepare_rows, fresh_);
    std::fill(field(fresh_, StateFields::status) + count, field(fresh_, StateFields::status + 1),
              Real(0));
  }

  /// Runs stages while at least `least` lanes wait for one. Returns the lanes left unfinished.
  std::uint64_t work(Real* tile, int least) {
    for (bool has_accepted = false;;) {
      const kernels::simd::Census census =
          code_->kernels().census(field(tile, StateFields::status), code_->vectors());
      if (census.iterating_count >= least) {
        execute(iterate, tile);
      } else if (census.confirming_count >= least) {
        // Where the shortcut leaves many lanes, as roots at zero do, the next tiles skip it.
        if (has_accepted) shortcut_pause_ = 16;
        has_accepted = tile == fresh_ && has_shortcut_ &&
                       (shortcut_pause_ == 0 || --shortcut_pause_ == 0) && !has_accepted;
        execute(has_accepted ? accept : confirm, tile);
      } else {
        return census.iterating | census.confirming;
      }
    }
  }

  void store_fresh(std::size_t first, std::size_t count) {
    code_->kernels().write_results(
        fresh_, lanes_, count, n_,
        {results_.x + first * n_, reinterpret_cast<signed char*>(results_.status + first),
         results_.iterations + first, results_.residual + first});
  }

  void adopt(int lane, std::size_t first) {
    const int place = std::countr_one(waiting_);
    const std::size_t stride = lanes_;
    const Real* from = fresh_ + lane;
    Real* to = stragglers_ + place;
    for (std::size_t k = 0, end = fields_ * stride; k < end; k += stride) to[k] = from[k];
    straggler_rows_[place] = first + lane;
    waiting_ |= std::uint64_t{1} << place;
    if (static_cast<std::size_t>(std::countr_one(waiting_)) == lanes_)
      work_on_stragglers(static_cast<int>(lanes_ + 1) / 2);
  }

  void work_on_stragglers(int least) {
    const std::uint64_t unfinished = work(stragglers_, least);
    for (std::uint64_t done = waiting_ & ~unfinished; done != 0; done &= done - 1) {
      const int lane = std::countr_zero(done);
      const std::size_t row = straggler_rows_[lane];
      results_.status[row] =
          static_cast<Status>(static_cast<int>(field(stragglers_, StateFields::status)[lane]));
      results_.iterations[row] =
          static_cast<std::int32_t>(field(stragglers_, StateFields::iterations)[lane]);
      results_.residual[row] = field(stragglers_, StateFields::residual)[lane];
      for (std::size_t i = 0; i < n_; ++i)
        results_.x[row * n_ + i] = field(stragglers_, StateFields::x + i)[lane];
    }
    waiting_ = unfinished;
  }

  struct Input {
    backends::ColumnReader reader;
    std::size_t field = 0;
  };

  std::shared_ptr<TileCode> code_;
  const TileCode::Compiled* compiled_ = nullptr;
  const model::Model& model_;
  std::size_t n_;
  std::size_t lanes_;

  std::size_t fields_;
  std::vector<Real> table_;
  std::vector<Input> readers_;
  std::size_t inputs_ = 0;

  std::vector<Line> memory_;
  Real* temporaries_ = nullptr;
  Real* stragglers_ = nullptr;
  Real* fresh_ = nullptr;
  Real* scratch_ = nullptr;

  bool has_shortcut_ = !code_->stages().programs[accept].empty();
  int shortcut_pause_ = 0;

  backends::RowResults results_ = {};
  std::uint64_t waiting_ = 0;
  std::array<std::size_t, most_lanes> straggler_rows_ = {};
};

}  // namespace manyroots::cpu
