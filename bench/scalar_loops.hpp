#pragma once

#include <array>
#include <cmath>
#include <utility>

// What a careful programmer writes by hand for one system: fixed sizes, LU with partial pivoting
// within the band, no safeguard and no check of the root.

namespace bench {

template <class System>
struct ScalarLoops {
  static constexpr int n = System::n;
  static constexpr int band = System::band;
  using Vector = std::array<double, n>;
  using Matrix = std::array<Vector, n>;

  struct Lu {
    Matrix a;
    std::array<int, n> pivots;

    explicit Lu(const Matrix& matrix) : a(matrix) {
      for (int k = 0; k < n; ++k) {
        const int rows = std::min(n, k + band + 1);
        const int columns = std::min(n, k + 2 * band + 1);
        int& pivot = pivots[k] = k;
        for (int i = k + 1; i < rows; ++i)
          pivot = std::abs(a[i][k]) > std::abs(a[pivot][k]) ? i : pivot;
        for (int j = k; pivot != k && j < columns; ++j) std::swap(a[k][j], a[pivot][j]);
        a[k][k] = 1 / a[k][k];
        for (int i = k + 1; i < rows; ++i) {
          const double factor = a[i][k] *= a[k][k];
          for (int j = k + 1; j < columns; ++j) a[i][j] -= factor * a[k][j];
        }
      }
    }

    [[nodiscard]] Vector solve(Vector x) const {
      for (int k = 0; k < n; ++k) {
        if (pivots[k] != k) std::swap(x[k], x[pivots[k]]);
        for (int i = k + 1; i < std::min(n, k + band + 1); ++i) x[i] -= a[i][k] * x[k];
      }
      for (int k = n - 1; k >= 0; --k) {
        for (int j = k + 1; j < std::min(n, k + 2 * band + 1); ++j) x[k] -= a[k][j] * x[j];
        x[k] *= a[k][k];
      }
      return x;
    }
  };

  static Vector residual(const Vector& x, double p) {
    Vector f;
    System::residual(x.data(), p, f.data());
    return f;
  }

  static Matrix jacobian(const Vector& x, double p) {
    Matrix j{};
    System::jacobian(x.data(), p, [&](int row, int column) -> double& { return j[row][column]; });
    return j;
  }

  static Vector minus(Vector x, double weight, const Vector& u) {
    for (int i = 0; i < n; ++i) x[i] -= weight * u[i];
    return x;
  }

  /// Applies the last correction, after which the error is far below it.
  static bool finish(Vector& x, const Vector& u, double tolerance) {
    bool small = true;
    for (int i = 0; i < n; ++i) small &= std::abs(u[i]) <= tolerance * std::abs(x[i]);
    x = minus(x, 1, u);
    return small;
  }

  static void newton(double* root, double p, double tolerance) {
    Vector x;
    std::copy_n(root, n, x.begin());
    for (int count = 0;
         count < 100 && !finish(x, Lu(jacobian(x, p)).solve(residual(x, p)), tolerance);)
      ++count;
    std::copy_n(x.begin(), n, root);
  }

  static void cm6(double* root, double p, double tolerance) {
    Vector x;
    std::copy_n(root, n, x.begin());
    for (int count = 0; count < 100; ++count) {
      const Vector f = residual(x, p);
      Matrix sum = jacobian(x, p);
      const Lu lu(sum);
      const Vector start = x;
      if (finish(x, lu.solve(f), tolerance)) break;
      Matrix weight = jacobian(x, p);
      for (int i = 0; i < n; ++i) {
        for (int j = std::max(i - band, 0); j < std::min(n, i + band + 1); ++j) {
          const double b = std::exchange(weight[i][j], 3 * weight[i][j] - sum[i][j]);
          sum[i][j] += b;
        }
      }
      const Vector z = minus(start, 2, Lu(sum).solve(f));
      const Vector v = lu.solve(residual(z, p));
      Vector r{};
      for (int i = 0; i < n; ++i) {
        for (int j = std::max(i - band, 0); j < std::min(n, i + band + 1); ++j)
          r[i] += sum[i][j] * v[j];
      }
      x = minus(z, 1, Lu(weight).solve(r));
    }
    std::copy_n(x.begin(), n, root);
  }
};

}  // namespace bench
