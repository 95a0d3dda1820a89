"""The forms of the model in plain words."""

from collections.abc import Iterable, Mapping

#: The words for each choice, by its kind and its name in a study.
_WORDS = {
    "law": {"lognormal": "the paper's energy law", "exact": "the exact energy law"},
    "curve": {"logistic": "logistic curve", "probit": "probit curve", "weibull": "Weibull curve"},
    "randomness": {
        "per_pulse": "each pulse a fresh trial",
        "per_unit": "each device a fixed tolerance",
    },
}


def choice_words(kind: str, name: str, in_sentence: bool = False) -> str:
    """One choice. One that was declared elsewhere keeps its name."""
    words = _WORDS[kind].get(name, f"{name} {kind}")
    return f"the {words}" if in_sentence and kind == "curve" else words


def form_words(names: Mapping[str, str]) -> str:
    """Such as ``The paper's energy law · logistic curve · each pulse a fresh trial``."""
    return listed_words({kind: [name] for kind, name in names.items()})


def listed_words(listed: Mapping[str, Iterable[str]]) -> str:
    """The same for a study, which may list several choices of a kind."""
    words = " · ".join(
        " or ".join(choice_words(kind, name) for name in names) for kind, names in listed.items()
    )
    return words[:1].upper() + words[1:]
