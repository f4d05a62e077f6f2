#include "host/proof/kink_test.hpp"

#include <algorithm>

namespace manyroots::proof {
namespace {

using BigRows = std::vector<BigPoint>;

BigInterval exactly(const BigFloat& value) { return {value, value}; }

BigRows identity_rows(std::size_t n) {
  BigRows rows(n, BigPoint(n));
  for (std::size_t i = 0; i < n; ++i) rows[i][i] = BigFloat(1);
  return rows;
}

/// a⁻¹ b, by Gauss-Jordan elimination. The test checks what it makes of this, so it may be wrong.
BigRows left_divide(BigRows a, BigRows b) {
  const std::size_t n = a.size();
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t pivot = k;
    for (std::size_t i = k + 1; i < n; ++i) pivot = fabs(a[pivot][k]) < fabs(a[i][k]) ? i : pivot;
    std::swap(a[k], a[pivot]);
    std::swap(b[k], b[pivot]);
    for (std::size_t i = 0; i < n; ++i) {
      if (i == k || a[i][k] == BigFloat()) continue;
      const BigFloat factor = a[i][k] / a[k][k];
      for (std::size_t j = k; j < n; ++j) a[i][j] = a[i][j] - factor * a[k][j];
      for (std::size_t j = 0; j < b[i].size(); ++j) b[i][j] = b[i][j] - factor * b[k][j];
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (BigFloat& entry : b[i]) entry = entry / a[i][i];
  }
  return b;
}

/// At least |I - R J| for every J within the slopes.
BigRows contraction(const model::Model& model, const BigRows& inverse,
                    std::span<const BigInterval> slopes) {
  const std::size_t n = inverse.size();
  BigRows bound(n, BigPoint(n));
  for (std::size_t i = 0; i < n; ++i) {
    std::vector<BigInterval> row(n, BigInterval(0));
    row[i] = BigInterval(1);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const model::Entry& entry = model.jacobian[k];
      row[entry.column] = row[entry.column] - exactly(inverse[i][entry.row]) * slopes[k];
    }
    std::ranges::transform(row, bound[i].begin(),
                           [](const BigInterval& entry) { return entry.most(); });
  }
  return bound;
}

/// Half-widths r, well within the radius, with C r < r if there are any such.
BigPoint shrinking_box(const BigRows& c, const BigPoint& radius) {
  const std::size_t n = c.size();
  BigRows rest = identity_rows(n);
  BigRows widths;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) rest[i][j] = rest[i][j] - c[i][j];
    widths.push_back({radius[i]});
  }
  widths = left_divide(rest, widths);
  BigFloat excess;
  for (std::size_t i = 0; i < n; ++i) excess = kernels::larger(excess, widths[i][0] / radius[i]);
  BigPoint r(n);
  for (std::size_t i = 0; i < n; ++i) r[i] = widths[i][0] / excess * BigFloat(0x1p-20);
  return r;
}

}  // namespace

bool suits_kink_test(const model::Model& model) {
  constexpr int most_unknowns = 100;
  const auto is_kink = [](const model::Node& node) {
    return node.op == model::Op::min || node.op == model::Op::max || node.op == model::Op::abs;
  };
  return model.size() <= most_unknowns &&
         std::any_of(model.nodes.begin() + model.residual_begin,
                     model.nodes.begin() + model.jacobian_begin, is_kink);
}

std::optional<BigPoint> test_at_kink(const model::Model& model, std::span<const BigInterval> f,
                                     std::span<const BigInterval> slopes, const BigPoint& radius) {
  const auto is_bounded = [](const BigInterval& range) {
    return range.defined && range.lower.is_finite() && range.upper.is_finite();
  };
  if (!std::ranges::all_of(f, is_bounded) || !std::ranges::all_of(slopes, is_bounded))
    return std::nullopt;
  const std::size_t n = f.size();
  BigRows middle(n, BigPoint(n));
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const model::Entry& entry = model.jacobian[k];
    middle[entry.row][entry.column] = (slopes[k].lower + slopes[k].upper) * BigFloat(0.5);
  }
  const BigRows inverse = left_divide(middle, identity_rows(n));
  for (const BigPoint& row : inverse) {
    if (!std::ranges::all_of(row, &BigFloat::is_finite)) return std::nullopt;
  }
  const BigRows c = contraction(model, inverse, slopes);
  const BigPoint r = shrinking_box(c, radius);

  // |R f| + C r < r puts a root within r. It also makes every Jacobian of the whole box regular, so
  // that there is no other.
  for (std::size_t i = 0; i < n; ++i) {
    if (!(BigFloat() < r[i] && r[i] < radius[i])) return std::nullopt;
    BigInterval step(0);
    BigInterval spread(0);
    for (std::size_t j = 0; j < n; ++j) {
      step = step + exactly(inverse[i][j]) * f[j];
      spread = spread + exactly(c[i][j]) * exactly(r[j]);
    }
    const BigInterval reach = exactly(step.most()) + spread;
    if (!is_bounded(step) || !is_bounded(reach) || !(reach.upper < r[i])) return std::nullopt;
  }
  return r;
}

}  // namespace manyroots::proof
