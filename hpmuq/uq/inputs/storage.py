"""Inputs as plain records, from which the very same inputs can be made again. No code is stored."""

import ast
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import stats

from hpmuq.core.errors import InputError, located
from hpmuq.uq.inputs.blocks import Copula, Single
from hpmuq.uq.inputs.distributions import Categorical, Distribution, Restricted, distribution
from hpmuq.uq.inputs.foreign import ChaospyLaw, RandomVariable, as_marginal
from hpmuq.uq.inputs.interpolated import InterpolatedLaw
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.joint_draws import JointDraws
from hpmuq.uq.inputs.levels import levels_of

Record = dict[str, Any]

_COMPARED = (np.arange(1, 65) * np.sqrt(2)) % 1
#: SciPy's random variables that can be stored, with their parameters.
_RANDOM_VARIABLES = {"Normal": ("mu", "sigma"), "StandardNormal": (), "Uniform": ("a", "b")}


def inputs_record(inputs: Inputs) -> Record:
    """The arguments of `Inputs`, as JSON can hold them."""
    laws, correlations, draws = {}, [], {}
    for block in inputs.blocks:
        if isinstance(block, Single):
            laws[block.label] = block.law
        elif isinstance(block, Copula):
            laws |= zip(block.names, block.marginals, strict=True)
            correlations.append([block.names, block.correlation.tolist()])
        elif isinstance(block, JointDraws):
            columns = zip(block.names, block.rows.T, block.whole, strict=True)
            draws[block.label] = {n: v.astype(int if w else float).tolist() for n, v, w in columns}
    records = {}
    for name, law in laws.items():
        with located(name):
            records[name] = _law_record(law)
    return {"laws": records, "correlations": correlations, "draws": draws}


def inputs_from(record: Record) -> Inputs:
    """The inputs of `inputs_record`."""
    return Inputs(
        {name: _law_from(each) for name, each in record["laws"].items()},
        correlations={tuple(names): matrix for names, matrix in record["correlations"]},
        draws=record["draws"],
    )


def _law_record(law: Any) -> Record:
    """A law by its name, if that makes the same law again; else a discrete one by its levels."""
    with suppress(Exception):  # a name that cannot be read back is no name
        record = _named(law)
        if np.allclose(_law_from(record).ppf(_COMPARED), law.ppf(_COMPARED), rtol=1e-14, atol=0):
            return record
    if levels := levels_of(law):
        values, probabilities = levels.values.tolist(), levels.probabilities.tolist()
        return {"kind": "levels", "values": values, "probabilities": probabilities}
    raise InputError(
        "this distribution is an object that has no name and parameters to store, and a file holds "
        "no code; fit the surrogate with one from uq.distribution, a named one of scipy.stats or "
        "chaospy, a kernel estimate, or draws"
    )


def _named(law: Any) -> Record:
    if isinstance(law, ChaospyLaw) and law.table:
        law = law.table
    match law:
        case Distribution():
            return {"kind": "hpmuq", "name": law.kind, "parameters": dict(law.parameters)}
        case Categorical():
            return {"kind": "categorical", "labels": law.labels, "weights": law.weights}
        case Restricted():
            limits = [law.factor, law.first, law.last]
            return {"kind": "restricted", "base": _law_record(law.base), "limits": limits}
        case InterpolatedLaw():
            values, probabilities = law.values.tolist(), law.probabilities.tolist()
            return {"kind": "table", "values": values, "probabilities": probabilities}
        case ChaospyLaw():
            return {"kind": "chaospy", "call": repr(law.law)}
        case RandomVariable():
            name = type(law.law).__name__
            given = {key: float(getattr(law.law, key)) for key in _RANDOM_VARIABLES[name]}
            return {"kind": "scipy variable", "name": name, "parameters": given}
    if type(law.dist) is not type(getattr(stats, law.dist.name)):
        raise TypeError("a class of the user's own, under one of SciPy's names")
    return {
        "kind": "scipy",
        "name": law.dist.name,
        "arguments": [np.asarray(each).tolist() for each in law.args],
        "parameters": {key: np.asarray(each).tolist() for key, each in law.kwds.items()},
    }


def _law_from(record: Record) -> Any:
    name, parameters = record.get("name", ""), record.get("parameters", {})
    match record["kind"]:
        case "hpmuq":
            return distribution(name, **parameters)
        case "categorical":
            return Categorical(record["labels"], record["weights"])
        case "restricted":
            return Restricted(_law_from(record["base"]), *record["limits"])
        case "table":
            return InterpolatedLaw(np.array(record["values"]), np.array(record["probabilities"]))
        case "levels":
            return stats.rv_discrete(values=(record["values"], record["probabilities"]))()
        case "chaospy":
            return as_marginal(_chaospy_from(ast.parse(record["call"], mode="eval").body))
        case "scipy variable" if name in _RANDOM_VARIABLES:
            return as_marginal(getattr(stats, name.removeprefix("Standard"))(**parameters))
        case "scipy" if isinstance(getattr(stats, name), stats.rv_continuous | stats.rv_discrete):
            return getattr(stats, name)(*record["arguments"], **parameters)
    raise ValueError("a distribution of an unknown kind")


def _chaospy_from(node: Any) -> Any:
    """A distribution as chaospy prints it. Nothing but its classes is called, with plain values."""
    import chaospy

    if not isinstance(node, ast.Call):
        return ast.literal_eval(node)
    family = getattr(chaospy, getattr(node.func, "id", ""))
    if not issubclass(family, chaospy.Distribution):
        raise ValueError("no distribution of chaospy")
    named = {str(each.arg): _chaospy_from(each.value) for each in node.keywords}
    return family(*map(_chaospy_from, node.args), **named)
