"""One run of a method, in three steps: read the nodes, compute away from them, publish."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs, all_outputs
from NeuroSegLib.scene.publish import Consent, publish

METHOD_SHARE = 0.95  # of the progress bar; the images take the rest


class Computed(NamedTuple):
    """A result, and those of its images that are wanted."""

    result: Result
    images: dict[str, Volume]


class Job:
    """A method bound to copies of its inputs.

    `method` may run on another thread, so it must not touch nodes. `images` are the keys of the result's images
    that become nodes, or None for all; those that an earlier run made are updated too. The `optional` ones
    become nodes if the result has them.
    """

    def __init__(
        self,
        source: Node,
        method: Callable[[Progress], Result],
        images: Iterable[str] | None = (),
        optional: Iterable[str] = (),
    ) -> None:
        self.source = source
        self._method = method
        self._images = [images] if isinstance(images, str) else list(images or ())
        self._optional = list(optional)
        self._all_images = images is None
        self._earlier = {outputs.method: list(outputs.images) for outputs in all_outputs() if outputs.source == source}

    def compute(self, progress: Progress) -> Computed:
        """Run the method. Safe on any thread."""
        result = self._method(span(progress, 0, METHOD_SHARE))
        if unknown := [key for key in self._images if key not in result.images]:
            raise InputError(f"There is no image '{unknown[0]}'.", f"Choose from: {', '.join(result.images)}.")
        wanted = {*self._images, *self._optional, *self._earlier.get(result.method, ())}
        images = {}
        for key in (key for key in result.images if key in wanted or self._all_images):
            progress("Making images", METHOD_SHARE)
            images[key] = result.images[key].make()
        return Computed(result, images)

    def publish(self, computed: Computed, overwrite: Consent) -> Outputs:
        """Put what `compute` gave into the scene. Main thread only."""
        return publish(computed.result, self.source, computed.images, overwrite)

    def run(self, *, overwrite_edits: bool = False, progress: Progress = silent) -> Outputs:
        """Compute and publish. Outputs edited by hand are kept beside the new ones, unless `overwrite_edits`."""
        return self.publish(self.compute(progress), lambda _: overwrite_edits)
