"""Where the microgrids stand, and what is lost between them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints

EARTH_RADIUS_KM = 6371.0088
_MOST_CACHED = 1500
_NEAR_PER_MEMBER = 24
_ROWS_AT_ONCE = 64


class Pairs(NamedTuple):
    seller: Ints
    buyer: Ints
    loss: Floats

    def take(self, chosen: np.ndarray | slice) -> "Pairs":
        return Pairs(self.seller[chosen], self.buyer[chosen], self.loss[chosen])


def loss_rank(loss: Floats) -> Floats:
    """Losses that agree to 12 decimals are a tie."""
    return np.rint(loss * 1e12)


@dataclass(frozen=True)
class Link:
    """Overrides one pair, in both directions. With no `loss`, distance still gives it."""

    between: tuple[int, int]
    loss: float | None = None
    limit_kw: float = math.inf
    connected: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """`locations` has a row per microgrid: x and y, or latitude and longitude where `geographic`.

    `loss_factor` is the share lost per unit of distance, which is the kilometre where `geographic`.
    """

    locations: Floats
    loss_factor: float
    geographic: bool = False
    links: tuple[Link, ...] = ()

    def __len__(self) -> int:
        return len(self.locations)

    def losses(self, sellers: Ints, buyers: Ints) -> Floats:
        """A row per seller and a column per buyer. A pair that can't trade loses everything."""
        if len(self) <= _MOST_CACHED:
            return self._all_losses[sellers][:, buyers]
        return self._losses(sellers, buyers)

    def limits_kw(self, sellers: Ints, buyers: Ints) -> Floats:
        """The limit on power sent, for each seller and the buyer at the same place in the other array."""
        keys, limits_kw = self._limits
        if not len(keys):
            return np.full(np.broadcast(sellers, buyers).shape, np.inf)
        wanted = sellers * len(self) + buyers
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, limits_kw[at], np.inf)

    def pair_losses(self, sellers: Ints, buyers: Ints) -> Floats:
        """The loss for each seller and the buyer at the same place in the other array."""
        loss = self._distance_losses(sellers, buyers)
        if self._overrides.loss.size:
            keys = self._overrides.seller * len(self) + self._overrides.buyer
            wanted = sellers * len(self) + buyers
            at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            loss = np.where(keys[at] == wanted, self._overrides.loss[at], loss)
        return np.where(sellers == buyers, 1, loss)

    @cached_property
    def nearest_pairs(self) -> Pairs:
        """The start of the order in which pairs trade: a few dozen for each member, not all of them."""
        everyone = np.arange(len(self))
        sample = loss_rank(self.losses(everyone[:: len(self) // _ROWS_AT_ONCE + 1], everyone))
        share = min(2 * _NEAR_PER_MEMBER / len(self), 1)
        cut = np.sort(sample, axis=None)[round(share * (sample.size - 1))]
        found = []
        for rows in self._row_blocks():
            loss = self.losses(rows, everyone)
            row, buyer = np.nonzero(loss < (cut + 1) / 1e12)
            block = Pairs(rows[row], buyer, loss[row, buyer])
            found.append(block.take(loss_rank(block.loss) < cut))
        pairs = Pairs(*map(np.concatenate, zip(*found, strict=True)))
        return pairs.take(np.argsort(loss_rank(pairs.loss), kind="stable"))

    @cached_property
    def too_far_apart(self) -> tuple[int, int] | None:
        """A pair whose distance alone loses everything, if there is one."""
        everyone = np.arange(len(self))
        if 2 * self._distance_losses(everyone[:1], everyone).max() < 1:
            return None
        for rows in self._row_blocks():
            far = self._distance_losses(rows[:, None], everyone) >= 1
            far[self._overridden(rows, everyone)[:2]] = False
            if far.any():
                row, other = np.argwhere(far)[0]
                return int(rows[row]), int(other)
        return None

    @cached_property
    def pools(self) -> Ints:
        """A number for each member, the same for all who can reach each other, also by way of others."""
        pool = np.full(len(self), -1)
        while (unplaced := np.flatnonzero(pool < 0)).size:
            number, waiting = pool.max() + 1, [unplaced[0]]
            pool[unplaced[0]] = number
            while waiting and (others := np.flatnonzero(pool < 0)).size:
                reached = others[self.losses(np.array([waiting.pop()]), others)[0] < 1]
                pool[reached] = number
                waiting.extend(reached)
        return pool

    def _row_blocks(self) -> list[Ints]:
        return np.array_split(np.arange(len(self)), len(self) // _ROWS_AT_ONCE + 1)

    @cached_property
    def _all_losses(self) -> Floats:
        return self._losses(np.arange(len(self)), np.arange(len(self)))

    def _losses(self, sellers: Ints, buyers: Ints) -> Floats:
        loss = self._distance_losses(sellers[:, None], buyers)
        row, column, given = self._overridden(sellers, buyers)
        loss[row, column] = given
        _, row, column = np.intersect1d(sellers, buyers, assume_unique=True, return_indices=True)
        loss[row, column] = 1
        return loss

    def _distance_losses(self, one: Ints, other: Ints) -> Floats:
        squared = sum((axis[one] - axis[other]) ** 2 for axis in self._axes)
        distance = np.sqrt(squared)
        if self.geographic:
            distance = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(distance / 2, 1))
        return np.minimum(self.loss_factor * distance, 1)

    @cached_property
    def _axes(self) -> list[Floats]:
        """Coordinates in the plane, or on a sphere of radius 1."""
        first, second = np.array(self.locations, dtype=float).T.copy()
        if not self.geographic:
            return [first, second]
        latitude, longitude = np.radians(first), np.radians(second)
        return [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]

    def _overridden(self, sellers: Ints, buyers: Ints) -> tuple[Ints, Ints, Floats]:
        """The rows, columns and losses that links give in the matrix of these sellers and buyers."""
        row, column = np.full(len(self), -1), np.full(len(self), -1)
        row[sellers], column[buyers] = np.arange(len(sellers)), np.arange(len(buyers))
        row, column = row[self._overrides.seller], column[self._overrides.buyer]
        inside = (row >= 0) & (column >= 0)
        return row[inside], column[inside], self._overrides.loss[inside]

    @cached_property
    def _overrides(self) -> Pairs:
        losses = {link: link.loss if link.connected else 1 for link in self.links}
        keys, loss = self._by_pair({link: min(loss, 1) for link, loss in losses.items() if loss is not None})
        return Pairs(keys // len(self), keys % len(self), loss)

    @cached_property
    def _limits(self) -> tuple[Ints, Floats]:
        return self._by_pair({link: link.limit_kw for link in self.links if link.limit_kw < math.inf})

    def _by_pair(self, values: dict[Link, float]) -> tuple[Ints, Floats]:
        """The links' values in both directions, sorted by the key `seller * members + buyer`."""
        keyed = sorted(
            (seller * len(self) + buyer, value)
            for link, value in values.items()
            for seller, buyer in (link.between, link.between[::-1])
        )
        return np.array([key for key, _ in keyed], dtype=np.int64), np.array(
            [v for _, v in keyed], dtype=float
        )
