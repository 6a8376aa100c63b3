"""The `skewlab` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import skewlab
from skewlab.console import is_closed_pipe, shell_quote, use_utf8_output
from skewlab.errors import ERROR_MARK, INTERRUPTED_MESSAGE, WARNING_MARK, InputError

_FACTS = ("ticker", "date", "expiry", "spot", "kind")
_RUN_OPTIONS = ("--config", "--cores", "--help", "-h")
# Snakemake's usual options that take no value, so that a config's name may follow them.
_FLAGS = ("--dry-run", "--dryrun", "-n", "--forceall", "-F", "--verbose", "--keep-going", "-k")


def _run(arguments: argparse.Namespace) -> int:
    from skewlab.orchestration.launching import launch

    # The first name is a config unless it is plainly a target: a rule, or a file among the results.
    names = arguments.names
    configs = [Path(name) for number, name in enumerate(names) if _is_config(name, number)]
    targets = [name for name in names if Path(name) not in configs]
    passed_on = (targets, arguments.options, arguments.owns_process)
    return launch(configs, arguments.config, arguments.cores, *passed_on)


def _is_config(name: str, position: int) -> bool:
    from skewlab.steps import ALL_STEPS

    if Path(name).suffix.lower() in (".yaml", ".yml", ".json"):
        return not name.startswith("results")
    is_target = name.startswith("results") or name in ("all", *(step.name for step in ALL_STEPS))
    return position == 0 and not is_target


def _snapshot(arguments: argparse.Namespace) -> int:
    from skewlab.sources.locations import SNAPSHOTS
    from skewlab.sources.yahoo.collect import take_snapshots
    from skewlab.tickers import clean_ticker

    names = [name for argument in arguments.tickers for name in argument.split(",") if name]
    collected = take_snapshots(list(dict.fromkeys(map(clean_ticker, names))), SNAPSHOTS)
    for warning in collected.warnings:
        print(f"{WARNING_MARK}{warning}", file=sys.stderr)
    for paths in collected.files.values():
        print(*paths, sep="\n")
    return 1 if collected.failures else 0


def _check(arguments: argparse.Namespace) -> int:
    from skewlab.sources.check import check_sources

    return 0 if check_sources([name.lower() for name in arguments.sources]) else 1


def _inspect(arguments: argparse.Namespace) -> int:
    from skewlab.config.loading import load_config
    from skewlab.sources.files import describe_file

    study = load_config(arguments.configfile, arguments.config)
    facts = {name: value for name in _FACTS if (value := getattr(arguments, name))}
    settings = {name: getattr(study, name) for name in ("columns", "reading", "calendar")}
    print(describe_file(arguments.file, **settings, **facts))
    return 0


def _init(arguments: argparse.Namespace) -> int:
    from skewlab.scaffold import create_study_folder

    written = create_study_folder(arguments.folder)
    print(f"Wrote {', '.join(written) or 'nothing new'} in {arguments.folder}. Next:")
    print(f"  cd {shell_quote(arguments.folder)}\n  skewlab run")
    return 0


def _compare(arguments: argparse.Namespace) -> int:
    comparison = skewlab.compare(*arguments.studies)
    print(comparison)
    print(f"\nWrote {', '.join(map(str, comparison.save(arguments.output)))}.")
    return 0


def _bundle(arguments: argparse.Namespace) -> int:
    from skewlab.bundles.packing import pack_study

    output = arguments.output or Path(f"{arguments.name}.zip")
    inputs = pack_study(arguments.name, output, arguments.include_restricted)
    print(f"Wrote {output}: the config, {inputs} input file(s) and the result tables.")
    print(
        f"{WARNING_MARK}a bundle holds market data, and its vendors' terms may limit sharing it.",
        file=sys.stderr,
    )
    return 0


def _reproduce(arguments: argparse.Namespace) -> int:
    from skewlab.bundles.comparing import TOLERANCE
    from skewlab.bundles.reproducing import reproduce

    tolerance = TOLERANCE if arguments.tolerance is None else arguments.tolerance
    options = (tolerance, arguments.cores, arguments.trust_code, arguments.fetch)
    return 0 if reproduce(arguments.file, arguments.into, *options) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="skewlab", description="Does skewness price options better than Black-Scholes?"
    )
    parser.add_argument("--version", action="version", version=skewlab.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("init", help="lay out a study folder")
    command.add_argument("folder", type=Path, metavar="DIR")
    command.set_defaults(run=_init)

    command = commands.add_parser(
        "run", help="run a study", epilog="Other options, such as --dry-run, go to Snakemake."
    )
    command.add_argument(
        "names",
        nargs="*",
        metavar="CONFIG_OR_TARGET",
        help="config files, later ones overriding (default: config.yaml), then any rules or files",
    )
    command.add_argument(
        "--config",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="override keys, as in filters.kinds=put",
    )
    command.add_argument("--cores", type=int, default=4)
    command.set_defaults(run=_run)

    command = commands.add_parser(
        "inspect", help="say how a file of chains, closes or rates is read"
    )
    command.add_argument("file", type=Path, metavar="FILE")
    for fact in _FACTS:
        command.add_argument(f"--{fact}", help=f"the {fact}, if a chain file lacks it")
    command.add_argument(
        "--configfile", type=Path, nargs=1, default=[], help="use its `columns` and `reading`"
    )
    command.add_argument(
        "--config", nargs="+", default=[], metavar="KEY=VALUE", help="as for snakemake"
    )
    command.set_defaults(run=_inspect)

    command = commands.add_parser("snapshot", help="add today's Yahoo chains to data/snapshots")
    command.add_argument("tickers", nargs="+", metavar="TICKER")
    command.set_defaults(run=_snapshot)

    command = commands.add_parser("compare", help="set finished studies side by side")
    command.add_argument("studies", nargs="+", metavar="STUDY", help="a name or a results folder")
    command.add_argument(
        "-o", "--output", default="results/comparison", metavar="DIR", help="default: %(default)s"
    )
    command.set_defaults(run=_compare)

    command = commands.add_parser("check", help="try each online source with one small request")
    command.add_argument("sources", nargs="*", metavar="SOURCE", help="default: all of them")
    command.set_defaults(run=_check)

    command = commands.add_parser("bundle", help="pack results/NAME and its inputs for a reviewer")
    command.add_argument("name", metavar="NAME")
    command.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: NAME.zip")
    command.add_argument(
        "--include-restricted",
        action="store_true",
        help="also pack data whose terms forbid redistribution, if your licence allows it",
    )
    command.set_defaults(run=_bundle)

    command = commands.add_parser("reproduce", help="rerun a bundle offline and compare its tables")
    command.add_argument("file", type=Path, metavar="FILE")
    command.add_argument("--into", type=Path, metavar="DIR", help="default: a new folder here")
    command.add_argument("--tolerance", type=float, help="times 1 + |value|; default: 1e-6")
    command.add_argument("--cores", type=int, default=4)
    command.add_argument(
        "--trust-code", action="store_true", help="run the Python files of the author's own models"
    )
    command.add_argument(
        "--fetch", action="store_true", help="fetch the data that the bundle had to leave out"
    )
    command.set_defaults(run=_reproduce)
    return parser


def _split_options(words: list[str]) -> tuple[list[str], list[str]]:
    """Separate the options of `run` that go to Snakemake, with their values, from its own."""
    if words[:1] != ["run"]:
        return words, []
    names, own, others = list[str](), list[str](), list[str]()
    option = ""  # the one that takes the next word as a value
    for word in words[1:]:
        if word.startswith("-"):
            (own if word.partition("=")[0] in _RUN_OPTIONS else others).append(word)
            option = "" if word in _FLAGS or "=" in word else word
        elif not option or (option == "--config" and "=" not in word and own[-1] != option):
            names.append(word)
        else:
            (own if option in _RUN_OPTIONS else others).append(word)
            option = "" if option == "--cores" else option
    return ["run", *names, *own], others


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0, 1 if a fetch failed or a table differs, or 2 on bad input."""
    use_utf8_output()
    parser = _parser()
    own, options = _split_options(list(sys.argv[1:] if argv is None else argv))
    arguments = parser.parse_args(own)
    arguments.options, arguments.owns_process = options, argv is None
    try:
        code = int(arguments.run(arguments))
        sys.stdout.flush()
        return code
    except InputError as error:
        message = str(error)
    except OSError as error:
        if is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        message = f"{error.filename or 'a file'}: {error.strerror}. Check the path and the disk."
    except KeyboardInterrupt:
        print(INTERRUPTED_MESSAGE, file=sys.stderr)
        return 130
    print(f"{ERROR_MARK}{message}", file=sys.stderr)
    return 2
