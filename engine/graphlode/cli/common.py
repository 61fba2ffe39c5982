"""What all commands share: flags made from option classes, `--json`, and exit statuses."""

import dataclasses
import errno
import functools
import gc
import inspect
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Annotated, Any, NamedTuple, TypeVar

import typer
from typer.core import TyperGroup

import graphlode
from graphlode import optional_imports
from graphlode.errors import GraphlodeError, InputError
from graphlode.runs.options import MatcherOptions
from graphlode.wording import printable

BAD_INPUT, PARTIAL, FAILED = 2, 3, 1

Top = Annotated[int, typer.Option(min=0, metavar="N", help="How many to print; 0 for all.")]
Data = Annotated[str, typer.Argument(metavar="DATA", help="A data set's name, or a path to load.")]
RunId = Annotated[str, typer.Argument(metavar="[RUN]", help="A run's id, or `last`.")]
_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object with every result.")]
_HOW_IT_RUNS = {*vars(MatcherOptions()), "save"}


class Output(NamedTuple):
    """A command's result in both forms. Only the one asked for is made."""

    as_json: Callable[[], dict[str, Any]]
    as_text: Callable[[], Iterable[str]]
    """The lines to print."""
    status: int = 0


Command = Callable[..., Output]
Entry = TypeVar("Entry")


class Commands(TyperGroup):
    """Under --json, also a mistake in the flags themselves prints an object."""

    def main(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().main(*arguments, **keywords)
        except OSError as error:  # in printing the help or the version
            _report_error(error, as_json=False)
            sys.exit(FAILED)

    def invoke(self, ctx: Any) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except Exception as error:
            if as_json and hasattr(error, "format_message"):
                print(json.dumps({"error": error.format_message()}))
            raise


def only(named: Mapping[str, Entry], words: Sequence[str]) -> Mapping[str, Entry]:
    """The entry that the first word names; or all, so that the help and the errors know them."""
    return {words[0]: named[words[0]]} if words and words[0] in named else named


def group(help: str, commands: Mapping[str, Command], words: Sequence[str]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, help=help)
    for name, function in only(commands, words).items():
        add_command(app, name, function)
    return app


def add_command(app: typer.Typer, name: str, function: Command) -> None:
    """Make a command of the function.

    Its parameter `options` becomes one flag for each field of that class. Its parameter `db` gets
    a connection, which stays open until all is printed; or None, with --no-database.
    """
    parameters = dict(inspect.signature(function).parameters)
    options = parameters.pop("options").annotation if "options" in parameters else None
    connects = parameters.pop("db", None) is not None
    fields = dataclasses.fields(options) if options else ()

    @functools.wraps(function)
    def run(as_json: bool, **arguments: Any) -> None:
        def call(resources: ExitStack) -> Output:
            if uses_neo4j := not arguments.get("no_database"):
                with optional_imports.without("pandas", "pyarrow"):  # the driver would import them
                    import neo4j  # noqa: F401
            if options:
                chosen = {field.name: arguments.pop(field.name) for field in fields}
                arguments["options"] = options(**chosen)
            if connects:
                db = resources.enter_context(graphlode.connect()) if uses_neo4j else None
                arguments["db"] = db
            _collect_garbage_from_now_on()
            return function(**arguments)

        raise typer.Exit(_report(call, as_json))

    # What a command is about comes first in its help, and how it runs comes last.
    own_first = sorted(fields, key=lambda field: field.name in _HOW_IT_RUNS)
    flags = [*parameters.values(), *map(_flag, own_first), _keyword("as_json", _Json, False)]
    run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    app.command(name)(run)


def _collect_garbage_from_now_on() -> None:
    if optional_imports.own_process:
        gc.freeze()  # what the imports made stays, so no collection need walk it
        gc.set_threshold(100_000)
        gc.enable()


def _flag(field: dataclasses.Field[Any]) -> inspect.Parameter:
    usual = ("--" if len(field.name) > 1 else "-") + field.name.replace("_", "-")
    kind: Any = field.type
    if kind not in (bool, bool | None, int, int | None, float, float | None, list[str] | None):
        kind = str | None  # the option class reads the text itself
    flag = field.metadata["flag"] or usual
    option = typer.Option(flag, help=field.metadata["help"], metavar=field.metadata["metavar"])
    return _keyword(field.name, Annotated[kind, option], field.default)


def _keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, annotation=annotation, default=default)


def _report(call: Callable[[ExitStack], Output], as_json: bool) -> int:
    _prepare_stdout()
    # SciPy imports these, and we use nothing of it that needs them.
    optional_imports.on_first_use("numpy.f2py", "numpy.testing", "numpy.polynomial")
    try:
        with ExitStack() as resources:
            output = call(resources)
            if as_json:
                from graphlode.formats.write.tabular import write_json

                write_json(output.as_json(), sys.stdout)
            else:
                sys.stdout.writelines(f"{printable(line)}\n" for line in output.as_text())
            sys.stdout.flush()
        return output.status
    except BrokenPipeError:  # the reader has seen enough, and Typer ends quietly
        raise
    except (GraphlodeError, KeyboardInterrupt, MemoryError, OSError) as error:
        _report_error(error, as_json)
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def _prepare_stdout() -> None:
    """A file or a pipe gets UTF-8 and our own line ends, as with --output, on Windows too."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        if not sys.stdout.isatty():
            encoding = None if os.environ.get("PYTHONIOENCODING") else "utf-8"
            sys.stdout.reconfigure(encoding=encoding, newline="")
        sys.stdout.reconfigure(errors="backslashreplace")


def print_error(message: str) -> None:
    print("Error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def _report_error(error: BaseException, as_json: bool) -> None:
    print_error(message := _message(error))
    try:
        if as_json:
            print(json.dumps({"error": message}))
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):  # or Python would try once more as it exits, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _message(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "This process ran out of memory. Allow it more, or ask for less at once."
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {error.strerror}."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return f"Cannot write the output: {error.strerror}."
    return str(error) or "Interrupted."
