"""Price grids whose step depends on the price: ticks, and strikes."""

from collections.abc import Sequence


class Grid:
    """Band `i` covers the values above `bounds[i - 1]`, through `bounds[i]`. The last has no bound."""

    def __init__(self, bounds: Sequence[int], steps: Sequence[int]) -> None:
        self._bounds = list(bounds)
        self._steps = list(steps)

    def step_at(self, value: int) -> int:
        index = 0
        for bound in self._bounds:
            if value <= bound:
                break
            index += 1
        return self._steps[index]

    def contains(self, value: int) -> bool:
        return value % self.step_at(value) == 0

    def above(self, value: int) -> int:
        for bound, step in zip(self._bounds, self._steps, strict=False):
            candidate = (value // step + 1) * step
            if candidate <= bound:
                return candidate
            value = max(value, bound)
        return (value // self._steps[-1] + 1) * self._steps[-1]

    def below(self, value: int) -> int | None:
        """The next point down, if there is one above zero."""
        for floor, step in reversed(list(zip([0, *self._bounds], self._steps, strict=True))):
            candidate = (value - 1) // step * step
            if candidate > floor:
                return candidate
            value = min(value, floor + 1)
        return None

    def around(self, value: int, each_side: int) -> list[int]:
        """The nearest point (both, on a tie), and `each_side` more above and below."""
        lower, upper = self.below(value + 1), self.above(value)
        if lower is None or upper - value < value - lower:
            points = [upper]
        else:
            points = [lower, upper] if upper - value == value - lower else [lower]
        for _ in range(each_side):
            points.append(self.above(points[-1]))
            if (next_down := self.below(points[0])) is not None:
                points.insert(0, next_down)
        return points
