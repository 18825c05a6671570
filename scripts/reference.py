"""Writes docs/reference/ from the docstrings, the help, and the descriptions of parameters and keys."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import EnumType
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, get_origin

import click

from lipbench import public
from lipbench.cli import main
from lipbench.cli.listing import facts
from lipbench.config import keys
from lipbench.config.registry import Registry, load_registry
from lipbench.forms.form import TRAIT_WORDS
from lipbench.paper.numbers import STYLES
from lipbench.paper.outputs import WantedFigure, WantedTable
from lipbench.paper.published import Layout
from lipbench.plugin.descriptions import Description
from lipbench.plugin.method import Method
from lipbench.plugin.problem import Problem
from lipbench.record import COLUMNS
from lipbench.report.formats.markdown import escape
from lipbench.validation import Spec

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_NOTICE = "`make docs` writes this page from the source."

_FILE_TOPICS = {
    "Compression and encodings": "files.text",
    "MPS and QPS": "files.mps",
    "CPLEX LP": "files.cplex_lp",
    "The residual of an LP or a QP": "forms.programs.relative_residual",
    "The guard against gross errors": "forms.programs.guard",
    "Certificates": "forms.programs.certificates",
    "SDPA": "files.sdpa",
    "The residual of a semidefinite program": "forms.programs.semidefinite",
    "Regression data": "files.regression",
    "Regression data in .mat and .npz files": "files.arrays",
    "When a fit to data counts as solved": "problems.data_fit",
    "Standard collections": "files.collections",
    "Published tables": "paper.sheet",
}
_RULE_TOPICS = {
    "The point of a loop that reports nothing": "runner.own_loop",
    "Work that is not counted": "runner.uncounted",
    "Settings that are restored after a run": "runner.isolation",
    "The files that a run depends on": "runner.loaded_files",
    "Checking stored runs after a change": "sweep.recheck",
    "Replaying a results folder": "replay",
    "The same instance": "analysis.instances",
    "Answers that disagree": "analysis.conflicts",
    "A paper's claims": "analysis.claims",
    "Differences that chance could explain": "analysis.luck",
}
_PYTHON_TOPICS = {
    "Running": ("api", "endings", "record", "results", "errors"),
    "Forms": ("forms",),
    "Terms and cones": ("terms",),
    "Your own method or problem": ("plugin", "bridges", "vectors"),
}


def _inline(text: str) -> str:
    """One line of Markdown, in which only what stands between backticks is markup."""
    parts = " ".join(text.split()).split("`")
    code = iter(parts[1::2])
    return re.sub("\0", lambda _: f"`{next(code)}`", escape("\0".join(parts[::2])))


def _prose(text: str | None) -> Iterator[str]:
    for paragraph in filter(None, inspect.cleandoc(text or "").split("\n\n")):
        if paragraph.startswith("- "):
            yield _list(paragraph[2:].split("\n- "))
        elif re.search("^  ", paragraph, re.M):
            yield f"```text\n{paragraph}\n```"
        else:
            yield _inline(paragraph)


def _list(items: Iterable[str]) -> str:
    return "\n".join(f"- {_inline(item)}" for item in items)


def _table(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *(map(_inline, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _module(name: str) -> Iterator[str]:
    """Its docstring, less the first line, for which a heading stands."""
    return _prose((import_module(f"lipbench.{name}").__doc__ or "").partition("\n\n")[2])


def _topics(modules: Mapping[str, str]) -> Iterator[str]:
    for title, name in modules.items():
        yield f"## {title}"
        yield from _module(name)


def _entry(registry: Registry, declared: Method | Problem) -> Iterator[str]:
    yield f"## `{declared.name}`"
    yield from _prose(declared.function.__doc__)
    if described := declared.parameters.described():
        rows = (
            (f"`{each.name}`", each.meaning, each.default or "required", each.range) for each in described
        )
        yield _table(("Name", "Meaning", "Default", "Range"), rows)
    items = [f"Rule: {rule}" for rule in declared.parameters.rules]
    items += (f"{title}: {text}" for title, text in facts(registry, declared).items())
    yield _list([*items, *(f"Source: {source}" for source in declared.cites)])


def _entries(registry: Registry, members: Iterable[Method | Problem]) -> Iterator[str]:
    ordered = sorted(members, key=lambda each: each.name)
    yield "`lipbench list NAME` shows each of these: " + ", ".join(
        f"[`{each.name}`](#{each.name})" for each in ordered
    )
    for each in ordered:
        yield from _entry(registry, each)


def _commands() -> Iterator[str]:
    top = click.Context(main, info_name="lipbench", terminal_width=100, **main.context_settings)
    below = (click.Context(command, top, name) for name, command in main.commands.items())
    for context in (top, *below):
        yield f"## `{context.command_path}`"
        yield f"```text\n{context.get_help()}\n```"


def _meanings(meanings: Mapping[str, str]) -> str:
    return _table(("Key", "Meaning"), ((f"`{name}`", meaning) for name, meaning in meanings.items()))


def _fields(record: type[Spec]) -> Iterator[tuple[str, str]]:
    for name, field in record.model_fields.items():
        each = Description.of(name, field.rebuild_annotation(), field.default)
        meaning = each.meaning
        if re.fullmatch(r"\w+( or \w+){1,2}(, or null)?", each.range) and field.annotation is not bool:
            meaning += f" ({each.range})"
        if field.is_required():
            meaning = f"required: {meaning}"
        elif field.default and isinstance(field.default, str | int | float | list):
            meaning += f"; by default `{each.default}`".replace("'", "")
        yield name, meaning


def _config() -> Iterator[str]:
    sections: dict[str, type[Spec]] = {
        "At the top": keys.ConfigKeys,
        "An experiment": keys.ExperimentKeys,
        "A solver": keys.SolverKeys,
        "Limits": keys.LimitKeys,
        "Controls": keys.ControlKeys,
        "Tuning": keys.TuningKeys,
        "A reading": keys.ReadingKeys,
        "A table": WantedTable,
        "A figure": WantedFigure,
        "The TOML file of a published table": Layout,
    }
    for title, record in sections.items():
        yield from (f"## {title}", _meanings(dict(_fields(record))))
    yield f"Every key is optional. A `style` is one of {', '.join(f'`{name}`' for name in STYLES)}."
    yield from ("## How a config is read", *_module("config.yaml_tree"), *_module("typed_text"))


def _results() -> Iterator[str]:
    rows = ((f"`{name}`", column.type, column.meaning) for name, column in COLUMNS.items())
    yield from ("## Columns", _table(("Column", "Type", "Meaning"), rows))
    yield from ("## Statuses", *_prose(public.Status.__doc__))
    yield from ("## The folder", *_module("results.folder"))
    yield from ("## The CSV report", *_module("report.formats.tidy"))
    yield from ("## One table as CSV, from the page", *_module("report.formats.table_csv"))


def _takes_arguments(thing: Any) -> bool:
    makers = (thing, thing.__init__, thing.__new__)
    return any(map(inspect.isfunction, makers)) and not isinstance(thing, EnumType)


def _call(name: str, thing: Any) -> str:
    """Its signature, without the types."""
    signature = inspect.signature(thing)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    written = str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return name + re.sub(r"<[^<>]*(<[^<>]*>[^<>]*)*>", "...", written)


def _python() -> Iterator[str]:
    things = {name: getattr(public, name) for name in public.__all__}
    types = {name: thing for name, thing in things.items() if get_origin(thing)}
    for title, packages in _PYTHON_TOPICS.items():
        yield f"## {title}"
        for name, thing in things.items():
            if name not in types and thing.__module__.split(".")[1] in packages:
                yield f"### `{name}`"
                if _takes_arguments(thing):
                    yield f"`{_call(name, thing)}`"
                yield from _prose(thing.__doc__)
    ranges = (
        (f"`{name}`", Description.of(name, kind, None).range)
        for name, kind in types.items()
        if get_origin(kind) is Annotated
    )
    yield from ("## Types for parameters", _table(("Type", "Range"), ranges))
    traits = ((f"`Trait.{trait.name}`", words[0]) for trait, words in TRAIT_WORDS.items())
    yield from ("## Traits", _table(("Trait", "The problem has, or is"), traits))


def pages() -> dict[Path, str]:
    registry = load_registry()
    methods = registry.methods.values()
    peers = _entries(registry, (each for each in methods if each.peer))
    contents: dict[tuple[str, str], Iterable[str]] = {
        ("problems", "Problems"): _entries(registry, registry.problems.values()),
        ("methods", "Methods"): [
            *_entries(registry, (each for each in methods if not each.peer)),
            "## How a point is rounded",
            *_module("runner.rounding"),
        ],
        ("peers", "Peers"): [*peers, "## How a certificate is tried", *_module("peers.attempts")],
        ("commands", "Commands"): _commands(),
        ("config", "Config keys"): _config(),
        ("results", "Result columns and files"): _results(),
        ("files", "File formats, residuals and certificates"): _topics(_FILE_TOPICS),
        ("rules", "Rules in detail"): _topics(_RULE_TOPICS),
        ("languages", "Methods and problems in Octave and Julia"): [
            "## Methods",
            *_module("bridges.foreign_method"),
            "## What a method is given",
            *_module("bridges.offer"),
            "## Problems",
            *_module("bridges.foreign_problem"),
            "## Parameters",
            *_module("bridges.declaration"),
            "## The protocol",
            *_module("bridges.protocol"),
        ],
        ("python", "Python names"): _python(),
    }
    contents["README", "Reference"] = ["\n".join(f"- [{title}]({file}.md)" for file, title in contents)]
    return {
        FOLDER / f"{file}.md": "\n\n".join([f"# {title}", _NOTICE, *blocks]) + "\n"
        for (file, title), blocks in contents.items()
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, "utf-8")
