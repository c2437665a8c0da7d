"""What the constants of the demultiple, the deghosting and the unmixer are worth: each is halved and then doubled.

    python -m benchmarks.marine_ablation                    # the scores, and every constant: about half an hour
    python -m benchmarks.marine_ablation by_trace SHAPES    # only the constants of these folders, files or names
    python -m benchmarks.marine_ablation --scores           # only the score of each case

A row gives the change of the mean score in the family that moves most, and of the case that loses most.
"""

import ast
import importlib
import re
import shutil
import sys
import tempfile
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import dataclass
from inspect import CO_OPTIMIZED
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import seisentropy
from benchmarks.marine_cases import BEST, all_cases

PACKAGE = Path(seisentropy.__file__).parent
FILES = ("multiples/*.py", "marine/*.py", "focusing/ghosts.py", "**/mixtures/*.py")


@dataclass(frozen=True)
class Constant:
    file: Path  # within the package
    name: str
    line: int  # counting from 0
    value: float | tuple

    def source_with(self, factor):
        """That of its file, with the constant scaled."""
        lines = (PACKAGE / self.file).read_text().splitlines()
        lines[self.line] = f"{lines[self.line].partition(' = ')[0]} = {scaled(self.value, factor)!r}"
        return "\n".join(lines)


def scaled(value, factor):
    if isinstance(value, tuple):
        return tuple(scaled(part, factor) for part in value)
    return round(value * factor) if isinstance(value, int) else value * factor


def constants():
    """The numbers, and tuples of them, that have a name at the top of a module or in a record of tuning."""
    for path in sorted(path for pattern in FILES for path in PACKAGE.glob(pattern)):
        module = ast.parse(path.read_text())
        records = [node for node in module.body if isinstance(node, ast.ClassDef) and node.name.endswith("Tuning")]
        for statement in (statement for holder in (module, *records) for statement in holder.body):
            if named := re.fullmatch(r"(\w+)(: .+)? = [-\d.e(), ]+", ast.unparse(statement)):
                value = ast.literal_eval(statement.value)
                yield Constant(path.relative_to(PACKAGE), named[1], statement.lineno - 1, value)


@contextmanager
def package_with(sources):
    """A fresh import of a copy in which some files are changed, so that defaults and caches follow the change."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(PACKAGE, Path(folder, PACKAGE.name))
        for file, source in sources.items():
            (copy / file).write_text(source)
        for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE.name]:
            del sys.modules[name]
        sys.path.insert(0, folder)
        try:
            yield importlib.import_module(PACKAGE.name)
        finally:
            sys.path.remove(folder)


def scores_of(case, package):
    return {(family, case.name, case.family): min(score, BEST) for family, score in case.scores(package).items()}


def traced(case):
    """Its scores, and the words in the files that it runs. A constant that is not among them cannot change it."""
    codes = set()
    sys.setprofile(lambda frame, *_: codes.add(frame.f_code))
    try:
        scores = scores_of(case, seisentropy)
    finally:
        sys.setprofile(None)
    files = {Path(code.co_filename) for code in codes if code.co_flags & CO_OPTIMIZED}
    ours = (file for file in files if file.is_relative_to(PACKAGE))
    return scores, {word for file in ours for word in re.findall(r"\w+", file.read_text())}


def means(scores):
    by_family = defaultdict(list)
    for (family, *_), score in scores.items():
        by_family[family].append(score)
    return {family: float(np.mean(values)) for family, values in by_family.items()}


def effect(constant, factor, cases, baseline):
    with package_with({constant.file: constant.source_with(factor)}) as package:
        try:
            scores = baseline | {key: score for case in cases for key, score in scores_of(case, package).items()}
        except (ValueError, IndexError, ArithmeticError) as error:
            return f"fails: {error}"[:36]
    changes = {key: score - baseline[key] for key, score in scores.items()}
    family, change = max(means(changes).items(), key=lambda item: abs(item[1]))
    return f"{change:+6.2f} {family * (abs(change) >= 0.005):13} worst {min(changes.values()):+6.1f}"


def main(words):
    threadpool_limits(1)
    cases, baseline, vocabularies = all_cases(), {}, []
    for case in cases:
        scores, vocabulary = traced(case)
        baseline |= scores
        vocabularies.append(vocabulary)
    for family, mean in means(baseline).items():
        print(f"{family:14}{mean:6.2f} dB")
    if words == ["--scores"]:
        print(*(f"{family:14}{name:40}{score:6.1f}" for (family, name, _), score in baseline.items()), sep="\n")
        return
    print(f"\n{'':48}{'halved':36}doubled")
    for constant in constants():
        if not words or any(word == constant.name or word in str(constant.file) for word in words):
            touched = [case for case, used in zip(cases, vocabularies, strict=True) if constant.name in used]
            halved, doubled = (effect(constant, factor, touched, baseline) for factor in (0.5, 2))
            print(f"{constant.file.stem:22}{constant.name:24}{halved:36}{doubled}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
