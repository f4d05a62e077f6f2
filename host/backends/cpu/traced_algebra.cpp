#include "host/backends/cpu/traced_algebra.hpp"

#include <stdexcept>

namespace manyroots::cpu {

using kernels::Ratio;
using kernels::simd::row_stride;

UnrolledAlgebra::Factors UnrolledAlgebra::factor(const Matrix& m) {
  if (plan() == nullptr) return BandAlgebra::factor(m);
  Factors lu{factors(), Swaps()};
  Vector work(2 * band().n);
  kernels::factor_sparse(*plan(), m.entries, lu.entries.data(), work.data());
  return lu;
}

UnrolledAlgebra::Vector UnrolledAlgebra::solve(const Factors& lu, const Vector& r) {
  if (plan() == nullptr) return BandAlgebra::solve(lu, r);
  Vector x = vector();
  kernels::solve_sparse<false>(*plan(), lu.entries.data(), r.data(), x.data());
  return x;
}

UnrolledAlgebra::Vector UnrolledAlgebra::solve_magnitudes(const Factors& lu, const Vector& w) {
  if (plan() == nullptr) return BandAlgebra::solve_magnitudes(lu, w);
  Vector x = vector();
  kernels::solve_sparse<true>(*plan(), lu.entries.data(), w.data(), x.data());
  return x;
}

UnrolledAlgebra::Vector UnrolledAlgebra::multiply(const Matrix& m, const Vector& v) {
  if (plan() == nullptr) return BandAlgebra::multiply(m, v);
  Vector product = vector();
  kernels::multiply_sparse(*plan(), m.entries, v.data(), product.data());
  return product;
}

UnrolledAlgebra::Vector UnrolledAlgebra::multiply_magnitudes(const Factors& lu, const Vector& v) {
  if (plan() == nullptr) return BandAlgebra::multiply_magnitudes(lu, v);
  Vector product = vector();
  Vector work = vector();
  kernels::multiply_sparse_factors(*plan(), lu.entries.data(), v.data(), product.data(),
                                   work.data());
  return product;
}

std::uint32_t ScratchPlan::reserve(int vectors) {
  return std::exchange(size_, size_ + static_cast<std::uint32_t>(vectors));
}

ScratchPlan::Block ScratchPlan::borrow(int vectors) {
  for (const auto& [length, block] : blocks_) {
    if (length == vectors && block.use_count() == 1) return block;
  }
  return blocks_.emplace_back(vectors, std::make_shared<const std::uint32_t>(reserve(vectors)))
      .second;
}

LoopedAlgebra::LoopedAlgebra(const model::MatrixShape& shape, int lanes, ScratchPlan& scratch)
    : n_(shape.n), sparse_(shape.sparse), lanes_(lanes), scratch_(&scratch) {
  // The first vector is for the pointer to OwnPivots.
  if (sparse_ != nullptr) work_ = scratch.reserve(1 + 2 * n_) + 1;
}

LoopedAlgebra::Vector LoopedAlgebra::combine(Ratio a, const Vector& p, Ratio b,
                                             const Vector& q) const {
  return UnrolledAlgebra(band()).combine(a, p, b, q);
}

LoopedAlgebra::Matrix LoopedAlgebra::combine(Ratio a, const Matrix& p, Ratio b, const Matrix& q) {
  const Routine::Combination first = stored(p);
  const Routine::Combination second = stored(q);
  if (first.second_weight != 0 || second.second_weight != 0) {
    throw std::logic_error("the cpu back end combines only Jacobians, not combinations of them");
  }
  Matrix result;
  result.entries.place = p.entries.place;
  result.entries.second_place = q.entries.place;
  result.entries.combination = {first.first, second.first, a.as<double>(), b.as<double>()};
  return result;
}

Routine::Combination LoopedAlgebra::stored(const Matrix& m) {
  const MatrixEntries& entries = m.entries;
  if (entries.place) return entries.combination;
  const bool is_dense = sparse_ == nullptr;
  entries.place = scratch_->borrow(is_dense ? n_ * row_stride(n_) : entries.size());
  entries.combination = {.first = *entries.place};
  int zeros = 0;
  for (int k = 0; k < entries.size(); ++k) zeros += entries[k].id() == Tracer::zero ? 1 : 0;
  const bool clears = is_dense && zeros > entries.size() / 2;
  if (clears) call({.kind = Routine::Kind::clear, .output = *entries.place});
  for (int k = 0; k < entries.size(); ++k) {
    if (clears && entries[k].id() == Tracer::zero) continue;
    Tracer::current().store(Code::store_scratch, entries[k].id(),
                            *entries.place + (is_dense ? k / n_ * row_stride(n_) + k % n_ : k));
  }
  return entries.combination;
}

void LoopedAlgebra::call(Routine routine) const {
  routine.n = n_;
  routine.sparse = sparse_ != nullptr ? &sparse_->plan() : nullptr;
  routine.work = work_;
  Tracer::current().call_routine(routine);
}

LoopedAlgebra::Factors LoopedAlgebra::factor(const Matrix& m) {
  const Routine::Combination matrix = stored(m);
  Factors lu = scratch_->borrow(sparse_ != nullptr ? 1 + sparse_->order().entries()
                                                   : kernels::simd::factor_vectors(n_, lanes_));
  call({.kind = Routine::Kind::factor, .matrix = matrix, .factors = *lu});
  return lu;
}

LoopedAlgebra::Vector LoopedAlgebra::solve(const Factors& lu, const Vector& r) {
  return apply({.kind = Routine::Kind::solve, .factors = *lu}, r);
}

LoopedAlgebra::Vector LoopedAlgebra::multiply(const Matrix& m, const Vector& v) {
  return apply({.kind = Routine::Kind::multiply, .matrix = stored(m)}, v);
}

LoopedAlgebra::Vector LoopedAlgebra::multiply_magnitudes(const Factors& lu, const Vector& v) {
  return apply({.kind = Routine::Kind::multiply_magnitudes, .factors = *lu}, v);
}

LoopedAlgebra::Vector LoopedAlgebra::bound_inverse(const Factors& lu, const Vector& w,
                                                   const Vector& limit) {
  const std::uint32_t place = scratch_->reserve(3 * n_);
  for (int i = 0; i < n_; ++i)
    Tracer::current().store(Code::store_scratch, limit[i].id(), place + i);
  return apply({.kind = Routine::Kind::bound_inverse, .factors = *lu, .limit = place}, w);
}

LoopedAlgebra::Vector LoopedAlgebra::apply(Routine routine, const Vector& input) {
  Tracer& tracer = Tracer::current();
  routine.input = scratch_->reserve(n_);
  routine.output = scratch_->reserve(n_);
  for (int i = 0; i < n_; ++i) tracer.store(Code::store_scratch, input[i].id(), routine.input + i);
  call(routine);
  Vector output = vector();
  for (int i = 0; i < n_; ++i) output[i] = Traced::of(tracer.scratch(routine.output + i));
  return output;
}

}  // namespace manyroots::cpu
