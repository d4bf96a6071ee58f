"""Figures as the bytes of their files, drawn on several cores where that saves time."""

import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from threading import Thread
from typing import Any, NamedTuple

from sizespec_cli.figures.catalogue import draw, figures_for
from sizespec_cli.figures.save import image_bytes
from sizespec_cli.figures.subject import MOST_PANELS, FigureEntry, Subject
from sizespec_cli.remarks import LOGGER, Remark, collected, tell
from sizespec_cli.results.read import Result

_MOST_WORKERS = 3
_WORTH_A_WORKER = 40  # figures times species: fewer are drawn before a worker has started
_IDLE_SECONDS = 10
# These come first, and so fall to this process, where the report needs the fits again.
_FITTING = ("stock-recruitment", "signals")


class Image(NamedTuple):
    data: bytes
    inches: tuple[float, float]


def images(subject: Subject, entries: Sequence[FigureEntry], image_format: str) -> list[Image]:
    """This process draws from the front of a queue and workers from its back. What they fail at is redone here."""
    queue = deque(sorted(entries, key=lambda entry: entry.name not in _FITTING))
    done: dict[str, tuple[Image, list[Remark]]] = {}
    with _helped(subject, queue, image_format, done):
        for entry in _taken(queue.popleft):
            done[entry.name] = _image(subject, entry, image_format), []
    for remark in dict.fromkeys(remark for _, remarks in done.values() for remark in remarks):
        tell(remark)
    return [done[one.name][0] if one.name in done else _image(subject, one, image_format) for one in entries]


def _taken(pop: Any) -> Iterator[FigureEntry]:
    with suppress(IndexError):
        while True:
            yield pop()


def _image(subject: Subject, entry: FigureEntry, image_format: str) -> Image:
    figure = subject.drawn.get(entry.name) or draw(subject, entry)
    return Image(image_bytes(figure, image_format), (figure.get_figwidth(), figure.get_figheight()))


def _workers_for(subject: Subject, count: int) -> int:
    if subject.drawn or any(result.in_memory for result in subject.results):
        return 0
    if count * min(len(subject.species), MOST_PANELS) < _WORTH_A_WORKER:
        return 0
    from sizespec_cli.spawning import cores, may_start_processes

    return min(cores() - 1, _MOST_WORKERS, count - 1) if may_start_processes() else 0


@contextmanager
def _helped(
    subject: Subject, queue: deque[FigureEntry], image_format: str, done: dict[str, Any]
) -> Iterator[None]:
    """Within the block, workers take entries too. On leaving it, those that they have taken are awaited."""
    if not (count := _workers_for(subject, len(queue))):
        yield
        return
    from sizespec_cli.spawning import Executor

    pool = Executor(count, _IDLE_SECONDS)
    request = list(subject.results), subject.chosen, subject.lengths, subject.labels, image_format
    busy: list[Thread] = []

    def feed(place: int) -> None:
        with suppress(Exception):
            pool.submit(_start).result()
            busy.append(feeders[place])
            for entry in _taken(queue.pop):
                done[entry.name] = pool.submit(_image_in_worker, entry.name, *request).result()

    feeders = [Thread(target=feed, args=(place,), daemon=True) for place in range(count)]
    try:
        for feeder in feeders:
            feeder.start()
        yield
        for feeder in busy:
            feeder.join()
    finally:
        queue.clear()
        pool.shutdown(kill_workers=True)


def _start() -> None:
    """A worker has imported all that it needs by the time it gets here. Its remarks are for the caller to tell."""
    LOGGER.disabled = True


def _image_in_worker(
    name: str, results: list[Result], species: list[str], lengths: bool, labels: list[str], image_format: str
) -> tuple[Image, list[Remark]]:
    with ExitStack() as opened:
        subject = Subject([opened.enter_context(result) for result in results], species, lengths, labels)
        entry = figures_for(subject, [name])[0]
        with collected() as said, warnings.catch_warnings(record=True) as caught:  # matplotlib's own
            image = _image(subject, entry, image_format)
    return image, [*said, *(Remark("drawing", str(one.message), name) for one in caught)]
