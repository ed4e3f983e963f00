"""The steady Navier–Stokes equations with quadratic velocity and linear pressure."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementTriP1, ElementTriP2, FacetBasis
from skfem.models import laplace, unit_load

from gridverdict._errors import InputError, SolverError
from gridverdict.meshing._planar import Floats, PlanarMesh
from gridverdict.solvers.builtin._boundaries import edge_nodes, fixed_velocity, triangulate
from gridverdict.study.config._builtin import BuiltinSolver

_SIMPSON = (np.array([[0.0, 1.0, 0.5]]), np.array([1, 1, 4]) / 6)
_convection = BilinearForm(lambda u, v, w: (w.x_velocity * u.grad[0] + w.y_velocity * u.grad[1]) * v)
_weighted_mass = BilinearForm(lambda u, v, w: w.weight * u * v)


class Flow:
    """`state` holds the x velocities, the y velocities and the kinematic pressures."""

    def __init__(self, planar: PlanarMesh, settings: BuiltinSolver) -> None:
        self.settings = settings
        self.mesh, self.patches = triangulate(planar)
        self.basis = Basis(self.mesh, ElementTriP2(), intorder=5)
        self.pressure_basis = self.basis.with_element(ElementTriP1())
        self._diffusion = settings.viscosity * laplace.assemble(self.basis)
        self._divergence = [
            BilinearForm(lambda u, q, _, axis=axis: -u.grad[axis] * q).assemble(
                self.basis, self.pressure_basis
            )
            for axis in range(2)
        ]
        velocity = fixed_velocity(self.basis, self.patches, settings.boundaries)
        fixed = np.concatenate([velocity.ravel(), np.full(self.pressure_basis.N, np.nan)])
        self.state = np.nan_to_num(fixed)
        self._enclosed = all(condition.kind != "outflow" for condition in settings.boundaries.values())
        if self._enclosed:
            self._check_closed()
            fixed[-1] = 0
        self._free = np.flatnonzero(np.isnan(fixed))

    @property
    def velocity(self) -> Floats:
        return self.state[: 2 * self.basis.N].reshape(2, -1)

    @property
    def pressure(self) -> Floats:
        return self.state[2 * self.basis.N :]

    def nodal_pressure(self) -> Floats:
        """At the velocity nodes. An enclosed flow's pressure has mean zero, on every mesh alike."""
        values = np.concatenate([self.pressure, self.pressure[self.mesh.facets].mean(axis=0)])
        if self._enclosed:
            values -= np.average(self.pressure, weights=unit_load.assemble(self.pressure_basis))
        return values

    def iterate(self) -> Iterator[tuple[float, float]]:
        """Solve, yielding the momentum and continuity residuals, relative to the first, of each step."""
        size = 2 * self.basis.N
        momentum = self._free < size
        matrix = self._system(self._diffusion)
        residual = matrix @ self.state
        first = float(np.linalg.norm(residual[self._free])) or 1.0
        # A Stokes step first, then Newton steps; a Picard step where Newton's does not help.
        self._step(matrix, residual)
        for _ in range(self.settings.max_iterations):
            matrix = self._system(self._transport())
            residual = matrix @ self.state
            left = residual[self._free] / first
            yield float(np.linalg.norm(left[momentum])), float(np.linalg.norm(left[~momentum]))
            if np.linalg.norm(left) <= self.settings.tolerance:
                return
            before = self.state.copy()
            self._step(matrix + self._newton_terms(), residual)
            if not np.linalg.norm(self._residual()[self._free]) < np.linalg.norm(residual[self._free]):
                self.state = before
                self._step(matrix, residual)
        raise SolverError(
            f"The flow did not converge in {self.settings.max_iterations} iterations. It may have no steady "
            "state at this viscosity; otherwise use a finer mesh or raise `solver.max_iterations`."
        )

    def wall_traction(self) -> Floats:
        """Viscous force per length on the boundary, at the three nodes of each facet: (2, facets, 3).

        The velocity gradient gives a first value. What the discrete momentum balance leaves over is
        added to it, which makes the total force as accurate as the solution itself.
        """
        facets = self.mesh.boundary_facets()
        edges = FacetBasis(self.mesh, ElementTriP2(), facets=facets, quadrature=_SIMPSON)
        nodes, normals = edge_nodes(self.basis, facets), np.asarray(edges.normals)
        pressure = edges.with_element(ElementTriP1()).interpolate(self.pressure)
        reaction = self._residual()[: 2 * self.basis.N].reshape(2, -1)
        length = np.bincount(nodes.ravel(), edges.dx.ravel(), self.basis.N)
        traction = np.zeros((2, self.mesh.facets.shape[1], 3))
        for axis in range(2):
            viscous = self.settings.viscosity * (edges.interpolate(self.velocity[axis]).grad * normals).sum(0)
            carried = (viscous - np.asarray(pressure) * normals[axis]) * edges.dx
            left_over = reaction[axis] - np.bincount(nodes.ravel(), carried.ravel(), self.basis.N)
            traction[axis, facets] = -(viscous + left_over[nodes] / length[nodes])
        return traction

    def _check_closed(self) -> None:
        sources = self._divergence[0] @ self.velocity[0] + self._divergence[1] @ self.velocity[1]
        if abs(sources.sum()) > 1e-8 * np.abs(sources).sum():
            raise InputError("Fluid enters or leaves, but no patch is an `outflow`. Make one an outflow.")

    def _transport(self) -> Any:
        x, y = map(self.basis.interpolate, self.velocity)
        return self._diffusion + _convection.assemble(self.basis, x_velocity=x, y_velocity=y)

    def _system(self, transport: Any) -> Any:
        x, y = self._divergence
        return sparse.bmat([[transport, None, x.T], [None, transport, y.T], [x, y, None]], format="csr")

    def _residual(self) -> Floats:
        return self._system(self._transport()) @ self.state

    def _newton_terms(self) -> Any:
        blocks = [
            [_weighted_mass.assemble(self.basis, weight=slope) for slope in self.basis.interpolate(part).grad]
            for part in self.velocity
        ]
        return sparse.block_diag([sparse.bmat(blocks), sparse.csr_matrix((self.pressure_basis.N,) * 2)])

    def _step(self, matrix: Any, residual: Floats) -> None:
        try:
            factors = splu(matrix.tocsr()[self._free][:, self._free].tocsc())
        except RuntimeError as error:
            raise SolverError(
                f"The equations have no unique solution ({error}). Check the conditions."
            ) from error
        self.state[self._free] -= factors.solve(residual[self._free])
