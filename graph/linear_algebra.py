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
