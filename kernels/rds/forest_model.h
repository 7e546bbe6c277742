// A mixed model on the recruitment forest. Two people k steps apart in one chain have correlation
// rho lambda^k: the covariance of Roch and Rohe (2018), with a nugget of 1 - rho.
//
// Recruits come after their recruiter, so one pass from last to first folds each person into their
// recruiter, and no matrix is formed. An item is kCells settings of the parameters for one row, and
// row r belongs to sample r % replicates.
#pragma once
#include "core/layout.h"
#include "core/portable_math.h"

namespace gs {

constexpr i32 kCells = 8;

// The restricted likelihood, with the mean and the total variance profiled out.
struct ForestLikelihood {
  i64 replicates;
  i32 cells;
  const f64* persistence;  // lambda, of each cell
  const f64* clustered;    // rho, below 1
  const i32* size;
  Rows<const i32> recruiter;  // [replicates, capacity]
  Rows<const f64> answer;     // [rows, capacity]; NaN where missing
  Scratch<f64> folded;        // 3 kCells capacity: what each person has from their recruits
  Rows<f64> log_likelihood;   // [rows, cells]; 0 where the answers are all the same
  Rows<f64> variance;         // [rows, cells]: the total variance, or 0 likewise

  GS_FN void operator()(i64 item) const {
    const i32 blocks = (cells + kCells - 1) / kCells, first = i32(item % blocks) * kCells;
    const i64 row = item / blocks;
    const i32 n = size[row % replicates];
    const Row<const i32> by = recruiter[row % replicates];
    const Row<const f64> y = answer[row];
    const Row<f64> work = folded.mine();
    for (i64 i = 0; i < i64(3 * kCells) * n; ++i) work[i] = 0;

    f64 lambda[kCells], noise[2][kCells], precision[kCells], product[kCells];
    f64 log_det[kCells] = {}, s11[kCells] = {}, s1y[kCells] = {}, syy[kCells] = {};
    for (i32 c = 0; c < kCells; ++c) {
      const i32 cell = smaller(first + c, cells - 1);
      lambda[c] = persistence[cell];
      noise[0][c] = clustered[cell] * (1 - lambda[c] * lambda[c]);
      noise[1][c] = clustered[cell];  // a seed's
      precision[c] = 1 / (1 - clustered[cell]);
      product[c] = 1;
    }

    // Answers are measured from one of them, so that equal answers leave a residual of exactly 0.
    f64 answered = 0, origin = 0, sum = 0, squares = 0;
    for (i32 i = n; i-- > 0;) {
      const bool known = y[i] == y[i];
      if (known && answered == 0) origin = y[i];
      const f64 one = known, value = known ? y[i] - origin : 0;
      answered += one;
      sum += value;
      squares += value * value;

      const Row<f64> own = work.from(i64(3 * kCells) * i);
      const f64* v = noise[by[i] < 0];
      f64 passed[3 * kCells];
      GS_VECTORISE
      for (i32 c = 0; c < kCells; ++c) {
        const f64 p = own[c] + one * precision[c], a = own[kCells + c] + one * precision[c];
        const f64 b = own[2 * kCells + c] + value * precision[c];
        const f64 d = 1 + v[c] * p, inverse = 1 / d, taken = v[c] * inverse, kept = lambda[c] * inverse;
        product[c] *= d;
        s11[c] -= taken * a * a;
        s1y[c] -= taken * a * b;
        syy[c] -= taken * b * b;
        passed[c] = lambda[c] * kept * p;
        passed[kCells + c] = kept * a;
        passed[2 * kCells + c] = kept * b;
      }
      if (by[i] >= 0) {
        const Row<f64> above = work.from(i64(3 * kCells) * by[i]);
        GS_VECTORISE
        for (i32 c = 0; c < 3 * kCells; ++c) above[c] += passed[c];
      }
      if (i % 16 == 0) {  // before the product can overflow
        GS_VECTORISE
        for (i32 c = 0; c < kCells; ++c) {
          log_det[c] += portable_log(product[c]);
          product[c] = 1;
        }
      }
    }

    for (i32 c = 0; c < smaller(kCells, cells - first); ++c) {
      f64 fit = 0, residual = 0;
      if (squares > 0) {
        const f64 ones = s11[c] + answered * precision[c], cross = s1y[c] + sum * precision[c];
        residual = (syy[c] + squares * precision[c] - cross * cross / ones) / (answered - 1);
        fit = log_det[c] - answered * log(precision[c]) + log(ones) + (answered - 1) * log(residual);
      }
      log_likelihood[row][first + c] = -0.5 * fit;
      variance[row][first + c] = residual;
    }
  }
};

// The sum of w[i] w[j] lambda^(steps from i to j), over all pairs within a chain.
struct ForestVariance {
  i64 replicates;
  i32 cells;
  Rows<const f64> persistence;  // [replicates, cells]
  const i32* size;
  Rows<const i32> recruiter;
  Rows<const f64> weight;  // [rows, capacity], of either sign
  Scratch<f64> folded;     // kCells capacity
  Rows<f64> variance;      // [rows, cells]

  GS_FN void operator()(i64 item) const {
    const i32 blocks = (cells + kCells - 1) / kCells, first = i32(item % blocks) * kCells;
    const i64 row = item / blocks;
    const i32 n = size[row % replicates];
    const Row<const i32> by = recruiter[row % replicates];
    const Row<f64> work = folded.mine();
    for (i64 i = 0; i < i64(kCells) * n; ++i) work[i] = 0;

    f64 lambda[kCells], total[kCells] = {};
    for (i32 c = 0; c < kCells; ++c) lambda[c] = persistence[row % replicates][smaller(first + c, cells - 1)];
    for (i32 i = n; i-- > 0;) {
      const Row<f64> own = work.from(i64(kCells) * i);
      const f64 w = weight[row][i], recruited = by[i] >= 0;
      f64 passed[kCells];
      GS_VECTORISE
      for (i32 c = 0; c < kCells; ++c) {
        const f64 below = own[c] + w;
        total[c] += (1 - recruited * lambda[c] * lambda[c]) * below * below;
        passed[c] = lambda[c] * below;
      }
      if (by[i] < 0) continue;
      const Row<f64> above = work.from(i64(kCells) * by[i]);
      GS_VECTORISE
      for (i32 c = 0; c < kCells; ++c) above[c] += passed[c];
    }
    for (i32 c = 0; c < smaller(kCells, cells - first); ++c) variance[row][first + c] = total[c];
  }
};

}  // namespace gs
