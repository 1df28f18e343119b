"""A message names the keyword in Python, and the flag on the command line."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

import hubmip
from hubmip import errors
from hubmip.cli import main
from hubmip.runtime.processes import start_child

REQUESTS = [
    ({"p": 99}, {}, "-p 99", "p= must be", "-p must be"),
    ({"p": 2, "round_trips": False}, {}, "-p 2 --no-round-trips", "round_trips=False", "--no-ro"),
    ({"p": 2}, {"settings": {"a": 1}}, "-p 2 --set a=1", 'settings= applies to method="', "--set "),
    ({"p": 2}, {"method": "sa"}, "-p 2 --method sa", 'method="sa" serves', "--method sa serves"),
    ({"p": 2, "open": ["--gap"]}, {}, "-p 2 --open=--gap", 'no node "--gap"', 'no node "--gap"'),
    ({"p": 2, "open": ["gap="]}, {}, "-p 2 --open gap=", 'no node "gap="', 'no node "gap="'),
]


@pytest.mark.parametrize(("settings", "arguments", "flags", "keyword", "flag"), REQUESTS)
def test_each_caller_reads_its_own_words(capsys, settings, arguments, flags, keyword, flag):
    assert main(["solve", "example", "--problem", "usaphmp", *flags.split()]) == 2
    assert flag in capsys.readouterr().err
    with pytest.raises(hubmip.InputError) as raised:
        problem = hubmip.Problem.named("usaphmp", hubmip.load("example"), **settings)
        hubmip.solve(problem, **arguments)
    assert keyword in str(raised.value)


def print_an_option():
    print(errors.option("time_limit", 5))


@pytest.mark.parametrize(("flags", "words"), [(True, "--time-limit 5"), (False, "time_limit=5")])
def test_threads_and_child_processes_use_the_same_words(flags, words):
    errors.name_flags(flags)
    try:
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(errors.option, "time_limit", 5).result() == words
        output, _ = start_child(print_an_option, subprocess.DEVNULL).communicate()
        assert output.decode().strip() == words
    finally:
        errors.name_flags(False)
