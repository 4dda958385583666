"""Questions about a re-plan. Each has a short key, by which `--value KEY=ANSWER` settles it for good."""

from dataclasses import dataclass, field

from ...lists.choices import Choices
from ...lists.diagnostics import Finding, FindingsError, Where, answer, quoted
from ...lists.words import plain
from ...utils.suggestions import Offer
from .book import digest

IGNORE, ACCEPT = "ignore", "accept"


@dataclass
class Questions:
    choices: Choices
    open: list[Finding] = field(default_factory=list)

    def ask(self, about: object, where: Where, text: str, answers: dict[str, str], advice: str = "") -> str:
        """Return the user's answer, or else record the question and return "".

        Args:
            about: what identifies the question from one run to the next.
            answers: each word that answers it, and what that means.
        """
        key = f"q-{digest(repr(about).encode())[:6]}"
        for meaning in map(plain, self.choices.meanings(key)):
            if meaning in answers:
                return meaning
        offered = tuple(answer(meaning, Offer("value", word, key)) for word, meaning in answers.items())
        self.open.append(Finding(where, text, offered, advice))
        return ""

    def ask_meaning(self, where: Where, word: str, meanings: tuple[str, ...]) -> None:
        offered = tuple(answer(f"the job is {meaning}", Offer("value", meaning, word)) for meaning in meanings)
        self.open.append(Finding(where, f"{quoted(word)} is not a known status. What does it mean?", offered))

    def fault(self, where: Where, text: str) -> None:
        self.open.append(Finding(where, text))

    def stop(self) -> None:
        """Raise FindingsError if any question or fault is open."""
        if self.open:
            raise FindingsError(self.open)
