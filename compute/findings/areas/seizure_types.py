"""Whether configurations go with the types that seizures were marked with."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

LEVEL = 0.05
_DRAWS = 99_999


def grouped_by_type(types: Mapping[int, str]) -> dict[str, list[int]]:
    """The seizures under the first spelling of their type, whatever its case, spaces, hyphens, and -ise or -ize."""
    spellings: dict[tuple[str, ...], str] = {}
    groups: dict[str, list[int]] = {}
    for seizure, text in types.items():
        words = tuple(text.casefold().replace("-", " ").replace("iz", "is").split())
        groups.setdefault(spellings.setdefault(words, text.strip() if words else ""), []).append(seizure)
    return dict(sorted(groups.items(), key=lambda group: not group[0]))


def association(groups: Sequence[Counter[str]]) -> str:
    """A sentence from each type's count of configurations, by Fisher's test on random tables with the same margins."""
    from scipy.stats import random_table

    names = list(dict.fromkeys(name for group in groups for name in group))
    table = np.array([[group[name] for name in names] for group in groups if group])
    if min(table.shape) < 2:
        return "It takes two types of seizure and two configurations to tell whether they go together."
    tables = random_table(table.sum(axis=1), table.sum(axis=0), seed=0)
    chances = tables.logpmf(np.array([table, *tables.rvs(_DRAWS)]))
    p, least = (np.mean(chances <= chance + 1e-9) for chance in (chances[0], chances.min()))
    if least > LEVEL:
        return "These are too few seizures to tell whether the configuration goes with the seizure's type."
    found = "goes" if p <= LEVEL else "is not shown to go"
    return f"The configuration {found} with the seizure's type ({'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})."
