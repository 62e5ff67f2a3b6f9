import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import MultivariateLinearRegression from 'ml-regression-multivariate-linear';
import type { Checkpoint } from '../../basics/checkpoint';

/** Writes a variable's values for the rides from `start` on, as many as `into` holds. */
export type Variable = (start: number, into: Float64Array) => void;

/** A direction with less than this share of the largest variance is rounding noise: the features are collinear. */
const RANK_TOLERANCE = 1e-12;
const BLOCK_ROWS = 1024;

/** The mean product of each pair of variables, summed in blocks: they fit the processor's cache and round little. */
export async function meanProducts(
  variables: readonly Variable[],
  rows: number,
  checkpoint: Checkpoint,
): Promise<Matrix> {
  const sums = Matrix.zeros(variables.length, variables.length);
  const blocks = variables.map(() => new Float64Array(BLOCK_ROWS));
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    await checkpoint();
    const length = Math.min(BLOCK_ROWS, rows - start);
    blocks.forEach((block, a) => {
      variables[a](start, block.subarray(0, length));
      for (let b = 0; b <= a; b++) {
        const sum = sums.get(a, b) + dot(block, blocks[b], length);
        sums.set(a, b, sum).set(b, a, sum);
      }
    });
  }
  return sums.div(rows);
}

export function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  let sum = 0;
  for (let row = 0; row < length; row++) sum += a[row] * b[row];
  return sum;
}

/**
 * Weights from the correlations of the features with each other and with the tip, which is last. The library gets one
 * row per eigenvector: a square root of XᵀX has the same solution as the rides themselves, in constant memory. A
 * collinear direction gets a row that holds its weight at 0, so equal features share their weight equally.
 * The library zeroes small columns beside large ones and lets a constant column take part of the intercept, so every
 * feature must be standardised and none constant.
 */
export function solveStandardised(correlations: Matrix): number[] {
  const last = correlations.rows - 2;
  const withTip = correlations.subMatrix(0, last, last + 1, last + 1);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(correlations.subMatrix(0, last, 0, last), {
    assumeSymmetric: true,
  });
  const noise = Math.max(...realEigenvalues) * RANK_TOLERANCE;
  const equations = realEigenvalues.map((variance, index) => {
    const direction = eigenvectorMatrix.getColumnVector(index);
    if (variance <= noise) return { x: direction.to1DArray(), y: [0] };
    const root = Math.sqrt(variance);
    return { x: Matrix.mul(direction, root).to1DArray(), y: [direction.dot(withTip) / root] };
  });
  const regression = new MultivariateLinearRegression(
    equations.map(({ x }) => x),
    equations.map(({ y }) => y),
    { intercept: false, statistics: false },
  );
  return regression.weights.map(([weight]) => weight);
}
