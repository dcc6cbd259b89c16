import io
import os
import subprocess
import sys
import warnings

import pytest

from macropore._version import __version__
from macropore.cli import console, main
from macropore.errors import InputError, InputWarning, SimulationError


def test_help_lists_the_commands_without_loading_the_heavy_libraries():
    script = (
        "import sys; from macropore.cli import main; main(['--help']);"
        "heavy = {'numpy', 'pandas', 'pydantic', 'matplotlib', 'numba', 'xarray'};"
        "sys.exit(', '.join(heavy & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
    assert all(name in done.stdout for name in (b"run", b"plot", b"weather"))


def test_a_command_leaves_every_library_importable():
    script = (
        "import sys; from macropore.cli import main; sys.argv[1:] = ['--version']; main();"
        "sys.exit(', '.join(name for name, x in sys.modules.items() if x is None) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("arguments", [["--version"], ["weather", "generate", "--help"]])
def test_the_module_runs_on_a_console_that_is_not_unicode(arguments):
    done = subprocess.run(
        [sys.executable, "-m", "macropore", *arguments],
        capture_output=True,
        check=False,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert (__version__ if len(arguments) == 1 else "Châteaudun") in done.stdout.decode("cp1252")


@pytest.mark.parametrize("arguments", [["rnu"], ["run"], ["run", "a.toml", "--out", "o", "--fast"]])
def test_wrong_usage_points_to_the_help(arguments, capsys):
    assert main(arguments) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.startswith("error: ")
    assert "--help" in printed.err


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("a.par: [bold]KSM[/] is 0"), 1, "error: a.par: [bold]KSM[/] is 0"),
        (SimulationError("stuck at 3 cm"), 1, "error: stuck at 3 cm"),
        (OSError(28, "No space left", "out/x"), 1, "error: out/x: No space left"),
        (OSError("the disk is gone"), 1, "error: the disk is gone"),
        (KeyboardInterrupt(), 130, "Interrupted."),
    ],
)
def test_a_failure_is_one_line(error, status, line, capsys):
    def fail():
        raise error

    assert console.run_politely(fail) == status
    assert capsys.readouterr() == ("", line + "\n")


def test_a_bug_is_not_hidden():
    with pytest.raises(ZeroDivisionError):
        console.run_politely(lambda: 1 // 0)


def test_an_input_warning_is_a_plain_line_and_is_not_repeated(capsys):
    def warn():
        for _ in range(2):
            warnings.warn("rain looks like cm", InputWarning, stacklevel=1)
        return 0

    assert console.run_politely(warn) == 0
    assert capsys.readouterr().err == "warning: rain looks like cm\n"


def test_a_table_is_aligned_and_cannot_steer_the_terminal(capsys):
    console.say_table([["Name", "PEC"], ["a\x1b[2J\n", "10.25"]])
    assert capsys.readouterr().out == "  Name       PEC\n  a [2J    10.25\n"


def test_a_terminal_gets_a_bar(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with console.progress_bar("[red]Simulating") as progress:
        progress(0.42)
    assert "[red]Simulating" in terminal.getvalue()
    assert "42%" in terminal.getvalue()


def test_a_log_gets_a_line_only_now_and_then(monkeypatch, capsys):
    monkeypatch.setattr(console, "SECONDS_BETWEEN_LOG_LINES", float("inf"))
    with console.progress_bar("Simulating") as progress:
        progress(0.1)
        monkeypatch.setattr(console, "SECONDS_BETWEEN_LOG_LINES", 0)
        progress(0.5)
    assert capsys.readouterr() == ("Simulating: 50%\n", "")
