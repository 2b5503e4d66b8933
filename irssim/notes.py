"""Tell the user what irssim assumed, left out or doubts. A note never stops a run."""

import logging

logger = logging.getLogger("irssim")


def note(message: object, topic: str | None = None) -> None:
    """Of the notes that a run's workers give on one topic, only the first is shown."""
    logger.warning(message, extra={"topic": topic or str(message)})
