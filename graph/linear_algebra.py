"""Small dense linear algebra for kernels. It allocates nothing and needs no LAPACK."""

from __future__ import annotations

from .contract.kernels import Matrix, Vector, compiled


@compiled(checked=False)
def solve_in_place(matrix: Matrix, vector: Vector) -> None:
    """Replace `vector` by the solution of matrix x = vector. The matrix is overwritten."""
    n = vector.size
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        for j in range(k, n):
            matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        vector[k], vector[pivot] = vector[pivot], vector[k]
        for i in range(k + 1, n):
            factor = matrix[i, k] / matrix[k, k]
            for j in range(k, n):
                matrix[i, j] -= factor * matrix[k, j]
            vector[i] -= factor * vector[k]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            vector[k] -= matrix[k, j] * vector[j]
        vector[k] /= matrix[k, k]


@compiled(checked=False, inline=True)
def multiply(matrix: Matrix, u: Vector, y: Vector) -> None:
    """y = matrix u."""
    for i in range(y.size):
        total = 0.0
        for j in range(u.size):
            total += matrix[i, j] * u[j]
        y[i] = total


@compiled(checked=False)
def invert_in_place(matrix: Matrix) -> None:
    """Invert a positive definite matrix by Gauss and Jordan's method. Zeros cost almost nothing."""
    n = matrix.shape[0]
    for k in range(n):
        scale, matrix[k, k] = 1.0 / matrix[k, k], 1.0
        for j in range(n):
            matrix[k, j] *= scale
        for i in range(n):
            factor = matrix[i, k]
            if i != k and factor != 0.0:
                matrix[i, k] = 0.0
                for j in range(n):
                    matrix[i, j] -= factor * matrix[k, j]
