"""The command line. Each command imports only what it needs, so that it starts quickly."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import Any, BinaryIO, NoReturn

import fsdash
from fsdash.errors import InputError

Run = Callable[[argparse.Namespace], None]


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    parser = Parser(prog="fsdash", description=fsdash.__doc__)
    parser.add_argument("--version", action="version", version=f"fsdash {version('fsdash')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (summary, declare) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == words[0]:
            command.set_defaults(run=declare(command))
    try:
        given = parser.parse_args(words)
        given.run(given)
        sys.stdout.flush()
    except InputError as error:
        print(" ".join(str(error).split()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as under `| head`; Python would complain again when it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _serve(parser: argparse.ArgumentParser) -> Run:
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument("--port", type=int, help="default: $PORT, or the first free one from 8050")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")

    def run(given: argparse.Namespace) -> None:
        from fsdash.web.serve import serve

        serve(given.host, given.port, open_browser=not given.no_browser)

    return run


def _read(parser: argparse.ArgumentParser) -> Run:
    parser.add_argument("file", metavar="FILE", help="or - for standard input")
    _add_json(parser)
    reading = _add_read_options(parser)

    def run(given: argparse.Namespace) -> None:
        data = fsdash.read(_source(given.file), **reading(given))
        columns = ", ".join(map(data.title, data.columns))
        lines = [f"{data.name or 'Data'}: {data.summary}", f"Columns: {columns}"]
        lines += [f"Note: {note}" for note in data.notes]
        _print(data.to_dict() if given.json else "\n".join(lines))

    return run


def _analyze(parser: argparse.ArgumentParser) -> Run:
    from fsdash import exports, methods
    from fsdash.api import analyze_file

    parser.add_argument("file", metavar="FILE", help="or - for standard input")
    parser.add_argument("--method", metavar="M", help=", ".join(methods.NAMES))
    _add_json(parser)
    parser.add_argument("--view", metavar="NAME", help="print a costlier view as JSON, such as fan")
    parser.add_argument("--report", metavar="OUT.html", help="write a report with linked plots")
    parser.add_argument("--export", metavar="OUT", help="write all tables (.xlsx) or one (.csv)")
    parser.add_argument("--table", choices=exports.TABLE_NAMES, default="units", help="for a .csv")
    options = _add_method_options(parser, methods.NAMES)
    reading = _add_read_options(parser)

    def run(given: argparse.Namespace) -> None:
        analysis = analyze_file(_source(given.file), reading(given), given.method, options(given))
        for path in filter(None, [given.report, given.export]):
            analysis.export(path, given.table)
        if given.view:
            _print(analysis.view(given.view))
        else:
            _print(analysis.to_dict() if given.json else str(analysis))

    return run


def _screen(parser: argparse.ArgumentParser) -> Run:
    from fsdash.methods.screening.options import ScreenOptions
    from fsdash.options import declared

    parser.add_argument("files", metavar="FILE", nargs="+", help="or - for standard input")
    _add_json(parser)
    helps = {option.name: option.help for option in declared(ScreenOptions)}
    parser.add_argument("--latest", action="store_true", help=helps["latest"])
    for name in ("method", "by", "rank", "level"):
        _add_flag(parser, name, helps[name])
    parser.add_argument("--report", metavar="OUT.html", help="write a report that opens offline")
    parser.add_argument("--export", metavar="OUT.csv", help="write the table")
    options = _add_method_options(parser, ["series", "regression"], without=["level"])
    reading = _add_read_options(parser)

    def show(share: float, stage: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{stage}" if share < 1 else "\r\033[K", end="", file=sys.stderr, flush=True)

    def run(given: argparse.Namespace) -> None:
        files = [_source(file) for file in given.files]
        chosen = _gather(list(helps))(given) | options(given) | reading(given)
        screening = fsdash.screen(files, progress=show, **chosen)
        for path in filter(None, [given.report, given.export]):
            screening.export(path)
        _print(screening.to_dict() if given.json else str(screening))

    return run


_COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], Run]]] = {
    "serve": ("serve the dashboard (the default)", _serve),
    "read": ("show how a file is understood", _read),
    "analyze": ("find what does not belong in a file", _analyze),
    "screen": ("analyse many series or regressions, and rank what is found", _screen),
}

Gather = Callable[[argparse.Namespace], dict[str, Any]]


def _gather(names: Sequence[str]) -> Gather:
    return lambda given: {n: getattr(given, n) for n in names if getattr(given, n) is not None}


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print strict JSON and nothing else")


def _add_flag(group: Any, name: str, help: str, **settings: Any) -> None:
    flags = dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"])
    group.add_argument(*flags, metavar="VALUE", help=help.replace("%", "%%"), **settings)


def _add_read_options(parser: argparse.ArgumentParser) -> Gather:
    from fsdash.intake import READ_OPTIONS

    group = parser.add_argument_group("reading the file (worked out unless given)")
    for option in READ_OPTIONS:
        _add_flag(group, option.name, option.help)
    return _gather([option.name for option in READ_OPTIONS])


def _add_method_options(
    parser: argparse.ArgumentParser, names: Sequence[str], without: Sequence[str] = ()
) -> Gather:
    from fsdash.methods import load
    from fsdash.options import declared

    takes = {name: declared(load(name).options) for name in names}
    # --column is a read option, and a method then analyses the column that was read.
    skipped = {"column", *without}
    options = {o.name: o for name in reversed(names) for o in takes[name] if o.name not in skipped}
    group = parser.add_argument_group("options of the methods")
    for name, option in sorted(options.items()):
        users = [method for method in names if any(o.name == name for o in takes[method])]
        shape: dict[str, Any] = {}
        if option.kind.control in ("columns", "units", "events"):
            shape = {"nargs": "+", "action": "extend"}
        elif any(choice is True for choice in option.kind.choices):
            shape = {"nargs": "?", "const": True}
        scope = f" ({', '.join(users)})" if len(users) < len(names) else ""
        _add_flag(group, name, option.help + scope, **shape)
    return _gather(list(options))


def _source(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file


def _print(output: str | dict[str, Any]) -> None:
    text = output if isinstance(output, str) else json.dumps(output, allow_nan=False)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))
