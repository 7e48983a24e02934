"""Lattice Hamiltonians from Kronecker products, which share nothing with the library."""

import functools

import numpy as np
import scipy.sparse as sp


class Kronecker:
    def __init__(self, site, sites, most=None):
        self.site, self.sites = site, sites
        self.is_spin, self.per_site = site.startswith("spin"), 2 if site == "electron" else 1
        if self.is_spin:
            self.levels = {"spin-1/2": 2, "spin-1": 3, "spin-3/2": 4}[site]
        else:
            self.levels = most + 1 if site == "boson" else 2
        self.modes = sites * self.per_site
        self.states = np.indices([self.levels] * self.modes).reshape(self.modes, -1).T

    def on_mode(self, matrix, mode, string=None):
        identity = sp.identity(self.levels)
        before = [identity if string is None else string] * mode
        factors = [*before, sp.csr_matrix(matrix), *[identity] * (self.modes - mode - 1)]
        return functools.reduce(lambda a, b: sp.kron(a, b, format="csr"), factors)

    @functools.cache  # noqa: B019
    def destroy(self, site, species=0):
        string = None if self.site == "boson" else sp.diags([1.0, -1.0])
        ladder = np.diag(np.sqrt(np.arange(1.0, self.levels)), 1)
        return self.on_mode(ladder, site * self.per_site + species, string)

    def number(self, site, species=0):
        return self.destroy(site, species).T @ self.destroy(site, species)

    @functools.cache  # noqa: B019
    def raising(self, site):
        if not self.is_spin:
            return self.destroy(site, 0).T @ self.destroy(site, 1)
        s = (self.levels - 1) / 2
        m = s - np.arange(1, self.levels)
        return self.on_mode(np.diag(np.sqrt(s * (s + 1) - m * (m + 1)), 1), site)

    def named(self, name, i, j=None, phase=0.0):
        species = range(self.per_site)
        if name == "hop":
            half = sum(self.destroy(i, s).T @ self.destroy(j, s) for s in species)
            return np.exp(1j * phase) * half + np.exp(-1j * phase) * half.T
        if name == "S.S":
            return sum(self.named(axis, i) @ self.named(axis, j) for axis in ("Sx", "Sy", "Sz"))
        if name.startswith("S"):
            up, down = self.raising(i), self.raising(i).T
            return {
                "S+": up,
                "S-": down,
                "Sx": (up + down) / 2,
                "Sy": (up - down) / 2j,
                "Sz": (up @ down - down @ up) / 2,
            }[name]
        if name in ("c", "c+"):
            return self.destroy(i) if name == "c" else self.destroy(i).T
        if name in ("nup", "ndown"):
            return self.number(i, int(name == "ndown"))
        total = sum(self.number(i, s) for s in species)
        return total if name == "n" else (total @ total - total) / 2

    def product(self, operator, member, phase=0.0):
        sites, factors = list(np.ravel(member)), []
        for word in operator.split():
            name, _, power = word.partition("^")
            own = [sites.pop(0) for _ in range(2 if name in ("S.S", "hop") else 1)]
            factors += [self.named(name, *own, phase=phase)] * int(power or 1)
        outer = 1 if operator == "hop" else np.exp(1j * phase)
        return outer * functools.reduce(lambda a, b: a @ b, factors)

    def sum(self, terms):
        return sum(
            each * self.product(operator, member, phase)
            for operator, on, strength, phase in terms
            for member, each in zip(on, np.broadcast_to(strength, len(on)), strict=True)
        )

    def sz(self):
        return sum(self.named("Sz", i) for i in range(self.sites)).diagonal().real

    def kept(self, sz=None, particles=None):
        """The places of the states with these quantum numbers."""
        keep = np.ones(len(self.states), bool)
        if sz is not None:
            keep &= np.isclose(self.sz(), sz)
        if particles is not None:
            keep &= self.states.sum(axis=1) == particles
        return np.flatnonzero(keep)

    def spin_squared(self):
        up, z = sum(self.raising(i) for i in range(self.sites)), sp.diags(self.sz())
        return up.T @ up + z @ z + z
