#pragma once

#include <array>
#include <cstdint>
#include <manyroots/batch.hpp>
#include <optional>
#include <vector>

#include "host/backends/cpu/schedule.hpp"
#include "host/backends/job.hpp"

namespace manyroots::cpu {

/// Either form is sparse where the model has a Sparsity. Unrolled programs call no routine.
enum class LinearAlgebra { unrolled, looped };

/// The faster form for this system, or none if it is too large to be worth a lane of its own, or
/// has a special function. The size of the batch plays no part, so that a row has the same bits in
/// any batch.
std::optional<LinearAlgebra> choose_linear_algebra(const backends::Job& job);

/// Whether a program with all of its linear algebra spelt out is of a bearable length.
bool can_be_unrolled(const backends::Job& job);

/// What the programs need to know of a batch.
struct BatchForm {
  std::vector<bool> start_is_given;
  std::vector<bool> param_is_given;
  std::vector<bool> param_varies;

  static BatchForm of(const model::Model& model, const Batch& batch);
  auto operator<=>(const BatchForm&) const = default;
};

using kernels::simd::StateFields;

enum Stage : unsigned char {
  prepare_batch,  // leaves in its fields the table entries from Stages::first_hoisted_entry on
  prepare_rows,
  iterate,
  prove,
  accept,  // a shorter prove that passes only plain roots; empty where it would save little
  stage_count
};

/// The first pass or the later stage of one job, as programs.
struct Stages {
  std::array<Program, stage_count> programs;
  std::vector<Routine> routines;
  std::vector<double> table;
  std::uint32_t first_hoisted_entry = 0;
  /// Where each param goes: a field if it varies, else a table entry.
  std::vector<std::uint32_t> param_places;
  /// Whether prepare_rows goes on to the first iteration, in which much of the driver folds away.
  bool rows_begin_with_a_step = false;
  /// In unrolled sparse programs, the field that turns 1 once the shared pivots have not suited a
  /// row. Else 0.
  std::uint32_t poor_pivots_field = 0;
  /// Where the memory of a later stage begins.
  std::uint32_t memory_field = 0;
  std::uint32_t fields = 0;
  std::uint32_t scratch_vectors = 0;
};

Stages record_stages(const backends::Job& job, const BatchForm& form, Isa isa,
                     LinearAlgebra algebra);

}  // namespace manyroots::cpu
