"""Shear, fluxes and y+ on patches, as the solver's own discretisation has them."""

from functools import cached_property

import numpy as np

from gridverdict.base.errors import InputError
from gridverdict.fields.components import vector
from gridverdict.fields.parts import Field
from gridverdict.foam.conditions import wall_distances
from gridverdict.foam.coverage import NotCoveredError
from gridverdict.foam.fields import FoamSnapshot
from gridverdict.foam.fluid import Fluid, Values
from gridverdict.foam.gradients import wall_cell_gradients
from gridverdict.foam.solid import is_solid, solid_conductivity
from gridverdict.foam.values import as_text
from gridverdict.records.extracted import YPlus

WALL_SHEAR, WALL_HEAT_FLUX = "wallShearStress", "wallHeatFlux"  # function objects, and their fields
_C_MU = 0.09
_WALLS = ("wall", "mappedWall", "mappedExtrudedWall")  # an interface between regions is a mapped one
_ENDS = ("patch", *_WALLS)


def is_wall(patch_type: str) -> bool:
    return "wall" in patch_type.lower()


class FoamFlow(FoamSnapshot):
    @cached_property
    def fluid(self) -> Fluid:
        return Fluid(self)

    def has_on_patch(self, name: str, patch: str) -> bool:
        return self.has(name)

    def flux(self, patch: str) -> Field | None:
        values = self.written("phi", patch, "value") if self.has("phi") else None
        return None if values is None else self._described("phi", values)

    def boundary_values(self, name: str) -> np.ndarray:
        ends = [patch.name for patch in self.domain.mesh.patches if patch.type in _ENDS]
        return np.concatenate(
            [self.field(name).values[:0], *(self.patch_field(name, end).values for end in ends)]
        )

    def densities(self, patches: list[str]) -> np.ndarray | None:
        parts = []
        for patch in patches:
            density = self.fluid.density(patch)
            if density is None:
                return None
            parts.append(np.broadcast_to(density, self.domain.patches[patch].size))
        return np.concatenate(parts)

    def normal_slope(self, name: str, patch: str) -> Field:
        inner, outer = self.field(name), self.patch_field(name, patch)
        beside = inner.values[self.domain.mesh.owner[self.domain.patches[patch].faces]]
        distances = wall_distances(self.domain, patch)
        # Text rounds each value to its own size, and those beside a wall are small.
        share = np.abs(beside).max() / max(inner.values.max(), -inner.values.min(), 1e-300)
        round_off = (inner.round_off * min(1, 10 * share) + outer.round_off) * (1 / distances).mean()
        return Field(((outer.values - beside).T / distances).T, round_off=round_off)

    def wall_shear(self, patch: str, velocity: str, viscosity: float | None, kinematic: bool) -> Field:
        vector(self.field(velocity), velocity)
        effective = self._effective_viscosity(patch, viscosity, kinematic)
        slope, normals = self.normal_slope(velocity, patch), self.domain.patch(patch).faces.normals
        schemes = self.dictionary("system/fvSchemes").get("gradSchemes", {})
        scheme = schemes.get(f"grad({velocity})") or schemes.get("default")
        gradients = wall_cell_gradients(self, velocity, patch, as_text(scheme).split())
        missing = slope.values - np.einsum("fi,fij->fj", normals, gradients)
        gradients += normals[:, :, None] * missing[:, None]
        strain = slope.values + np.einsum("fij,fj->fi", gradients, normals)
        strain -= 2 / 3 * np.einsum("fii->f", gradients)[:, None] * normals
        return Field(-(effective * strain.T).T, round_off=float(np.mean(effective)) * slope.round_off)

    def conductivity(self, patch: str, temperature: str, molecular: float | None) -> Values | None:
        if is_solid(self):
            return molecular or solid_conductivity(self, patch)
        return self.fluid.conductivity(patch, molecular)

    def solver_shear(self, patch: str, kinematic: bool) -> Field:
        """Return the shear as `wall_shear` does, but from the field that the function object wrote."""
        stress = self._on_wall(WALL_SHEAR, patch)
        # A solver for two phases has a real pressure, but a stress per density.
        is_kinematic = not (stress.dimensions and stress.dimensions[0])
        factor = -self._density(patch) if is_kinematic and not kinematic else -1
        round_off = np.abs(factor * stress.values.T).max() * self._relative_round_off("U")
        return Field((factor * stress.values.T).T, round_off=float(round_off))

    def solver_heat_flux(self, patch: str) -> Field:
        """Into the fluid, from the field that the function object has written."""
        flux = self._on_wall(WALL_HEAT_FLUX, patch).values
        return Field(flux, round_off=float(np.abs(flux).max() * self._relative_round_off("T")))

    def _on_wall(self, function: str, patch: str) -> Field:
        if not is_wall(self.domain.patches[patch].type):
            raise InputError(f"`{function}` works on walls alone, and the patch '{patch}' is none.")
        return self.patch_field(function, patch)

    def _relative_round_off(self, name: str) -> float:
        """Return what the digits of a field leave of a gradient that the solver forms from it."""
        return min(self.field(name).round_off / max(self.field(name).spread, 1e-300), 1)

    def y_plus(self) -> dict[str, YPlus]:
        """Return y+ by wall, or nothing if the viscosity is not known. That must not stop the quantities."""
        try:
            walls = [patch.name for patch in self.domain.mesh.patches if patch.type in _WALLS and patch.size]
            return {wall: self._y_plus(wall) for wall in walls} if self.fluid.turbulent else {}
        except InputError:
            return {}

    def _y_plus(self, wall: str) -> YPlus:
        viscosity, kinematic = self.fluid.viscosity(wall)
        viscosity = viscosity if kinematic else viscosity / self._density(wall)
        condition = self.condition("nut", wall)
        if condition.startswith("nutk"):
            energy = self.field("k").values[self.domain.mesh.owner[self.domain.patches[wall].faces]]
            friction = _C_MU**0.25 * np.sqrt(energy)
        else:
            rate = np.linalg.norm(self.normal_slope("U", wall).values, axis=1)
            friction = np.sqrt((viscosity + self.patch_field("nut", wall).values) * rate)
        values = wall_distances(self.domain, wall) * friction / viscosity
        modelled = "WallFunction" in condition and "LowRe" not in condition
        return YPlus(minimum=values.min(), mean=values.mean(), maximum=values.max(), wall_function=modelled)

    def _effective_viscosity(self, patch: str, given: float | None, kinematic: bool) -> Values:
        """Return the molecular and eddy viscosity together, in the unit that goes with the pressure's."""
        molecular, is_kinematic = (given, kinematic) if given else self.fluid.viscosity(patch)
        if is_kinematic != kinematic:
            density = self._density(patch)
            molecular = molecular / density if kinematic else molecular * density
        eddy = self.fluid.eddy_viscosity(patch)
        return molecular + (eddy * self._density(patch) if self.fluid.turbulent and not kinematic else eddy)

    def _density(self, patch: str) -> Values:
        density = self.fluid.density(patch)
        if density is None:
            raise NotCoveredError("The pressure is real, but the case states no density.")
        return density
