"""CTC decoding: from the recogniser's odds at each step along a line to its spellings."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from signfuse.reading.lexicon import Lexicon
from signfuse.reading.tables import plain

Steps = Sequence[dict[str, float]]
"""For each step, the probabilities of the characters that are not ruled out. The blank is the empty one."""

_SPELLINGS, _FAINTEST = 12, 0.01
_BEAM, _NARROWEST = 24, 1e-4
_BREAK = 0.5
"""What the end of a word costs. Without it, a known word would be cut into two shorter ones."""


def spellings(steps: Steps) -> dict[str, float]:
    """By the picture alone, best first. A state is the text so far and the last step's character."""
    states = {("", ""): 1.0}
    for step in steps:
        faintest = min(_FAINTEST, max(step.values()))
        likely = [(char, odds) for char, odds in step.items() if odds >= faintest]
        following: dict[tuple[str, str], float] = defaultdict(float)
        for (text, last), so_far in states.items():
            for char, odds in likely:
                following[text if char == last else text + char, char] += so_far * odds
        states = dict(sorted(following.items(), key=lambda state: -state[1])[: 4 * _SPELLINGS])
    totals: dict[str, float] = defaultdict(float)
    for (text, _), probability in states.items():
        totals[" ".join(text.split())] += probability
    return dict(sorted(totals.items(), key=lambda each: -each[1])[:_SPELLINGS])


def in_words(steps: Steps, lexicon: Lexicon) -> str:
    """The likeliest text, given which words are to be expected.

    A state is the words that have ended, the one that has not, and the last step's letter. It holds its
    probability, the odds of its ended words, and the characters of its likeliest path.
    """
    states = {("", "", ""): (1.0, 1.0, "")}
    for step in steps:
        following: dict[tuple[str, str, str], tuple[float, float, str]] = {}
        for letter, char, chance in _letters(step):
            for (ended, word, last), (so_far, odds, text) in states.items():
                if letter and letter != last:
                    text += char
                    if letter != " ":
                        word += letter
                    elif word:
                        ended, word, odds = f"{ended} {word}", "", odds * lexicon.odds(word, True) * _BREAK
                before, _, other = following.get((ended, word, letter), (0.0, 1.0, ""))
                now = so_far * chance
                following[ended, word, letter] = before + now, odds, text if now > before else other
        worth = {key: own[0] * own[1] * lexicon.odds(key[1], False) for key, own in following.items()}
        least = _NARROWEST * max(worth.values())
        best = sorted(worth, key=worth.__getitem__, reverse=True)[:_BEAM]
        states = {key: following[key] for key in best if worth[key] >= least}
    ends = ((own[0] * own[1] * lexicon.odds(key[1], True), own[2]) for key, own in states.items())
    return " ".join(max(ends)[1].split())


def _letters(step: dict[str, float]) -> list[tuple[str, str, float]]:
    """Each letter without case or accent, its likeliest character, and their summed probability."""
    found: dict[str, tuple[str, float]] = {}
    for char, chance in sorted(step.items(), key=lambda each: -each[1]):
        likeliest, total = found.get(_letter(char), (char, 0.0))
        found[_letter(char)] = likeliest, total + chance
    return [(letter, char, chance) for letter, (char, chance) in found.items()]


@cache
def _letter(char: str) -> str:
    """Whatever ends a word counts as a space."""
    return plain(char) if char.isalnum() or not char else " "
