"""Expressions: what they mean, what the kernels make of them, and what is refused."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irssim
from irssim.model.stated.arithmetic import value_of
from irssim.model.stated.syntax import parse
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.stages.stated.merit import values_at
from irssim.solvers.joint.general.stated.lowering import lowered
from tests.general import general_problem, stated

KNOWN = {"x": np.array([1.0, 4.0]), "y": np.array([2.0])}
CHANNEL = irssim.Channel(G=np.ones((4, 3)), h_user=np.ones((2, 4, 1)), power_dbm=0, noise_dbm=0)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 8 / 4 / 2", 6),
        ("-y^2 + 2**-1 + 2^(1^3)", -1.5),
        ("10 - 2 - 3 + .5e1", 10),
        ("sum(x .* x) ./ y \u2212 x[1].^2", -7.5),
        ("mean(x) + min(x) + max(x, y, 3)[0] + (2 * x)[1]", 14.5),
        ("log(exp(y)) + log2(8) + log10(100) + sqrt(x[1])", 9),
        ("db(100) + dbm(0.001)", 20),
        ("log(0)", -math.inf),
        ("0 * log(0)", 0),
    ],
)
def test_an_expression_means_what_it_does_on_paper(text, value):
    assert value_of(parse(text), KNOWN) == pytest.approx([value])


@pytest.mark.parametrize(
    ("text", "words", "marked"),
    [
        ("sum(rate) >= 1", "Did you mean 'data_rate'? The names here are: data_rate, leak", "rate"),
        ("power <= budget", "defined under `where`", "budget"),
        ("probe_power >= 1", "needs probes", "probe_power"),
        ("1 >= consumed", "needs `consumption`", "consumed"),
        ("surface_power <= 1", "needs an active surface", "surface_power"),
        ("sinr > 1", "Write >=", ">"),
        ("power < 1", "Write <=", "<"),
        ("power == 1", "an equality", "=="),
        ("power = 1", "an equality", "="),
        ("0 <= power <= 1", "one comparison", "<="),
        ("power", "needs <= or >=", ""),
        ("2 power <= 1", "an operator is missing", "power"),
        ("power <= 20 dBm", "no units", "dBm"),
        ("sinr[2] >= 1", "the last one here is 1", "sinr[2]"),
        ("sinr[-1] >= 1", "one whole number", "-"),
        ("sinr(1) >= 1", "write sinr[0]", "sinr(1)"),
        ("abs(power) <= 1", "The functions are: sum, mean", "abs(power)"),
        ("sum(sinr, 1) >= 1", "one argument", "sum(sinr, 1)"),
        ("sinr >= antenna_power", "3 entries, one for each transmit antenna", "antenna_power"),
        ("sinr >= one", "1 entries", "one"),
        ("min(sinr >= 1", "a ) is needed", ">="),
        ("power <= 2^-3^2", "Add brackets", "^"),
        ("sinr >= 0:5:20", "under `where`", ":"),
        ("sinr >= 1, power <= 1", "an entry of a list", ","),
        ("leak <= 0", "Write a small limit", "0"),
        ("db(sinr_db) >= 1", "in dB already", "sinr_db"),
        ("sinr >= 1 / 0", "no finite value", "1 / 0"),
        ("power <= 1e999", "too large", "1e999"),
        ("one >= 1", "no design can change this", "one >= 1"),
        ("__import__('os') <= 1", "a number, a name or a bracket", "'"),
        ("power.real <= 1", "no meaning here", "."),
    ],
)
def test_a_mistake_is_marked_at_its_place(text, words, marked):
    problem = {"minimize": "power", "subject_to": [text], "where": {"one": {"each": [1]}}}
    with pytest.raises(irssim.InputError, match=r"Channel: problem\.subject_to: ") as caught:
        replace(CHANNEL, problem=problem)
    message, line, marks = str(caught.value).split("\n")
    assert words in message and line.strip() == text
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"maximize": "data_rate"}, "2 entries, one for each user, and one number is needed"),
        ({"maximize": "power <= 1"}, "not a comparison"),
        ({"maximize": "(" * 21 + "power" + ")" * 21}, "more than 20 deep"),
        ({"maximize": "-" * 400 + "power"}, "more than 20 deep"),
        ({"maximize": "power" + " + 1" * 200}, "at most 500 characters"),
        ({"maximize": "power", "subject_to": ["power <= 1"] * 65}, "64 constraints"),
        ({"maximize": "power", "minimize": "power"}, "one of maximize and minimize"),
        ({"maximise": "power"}, "Did you mean 'maximize'"),
        ({"maximize": len}, "an expression is text"),
        ({"maximize": "power", "where": {"power": 1}}, "has a meaning already"),
        ({"maximize": "power", "where": {"a b": 1}}, "begins with a letter"),
        ({"maximize": "power", "where": {"a": [1, 2]}}, '"each"'),
        ({"maximize": "power", "where": {"a": math.nan}}, "finite number"),
        ("power", "no dict"),
    ],
)
def test_a_bad_problem_is_refused(problem, words):
    with pytest.raises(irssim.InputError) as caught:
        replace(CHANNEL, problem=problem)
    assert words in str(caught.value) and len(str(caught.value)) < 400


@pytest.mark.slow
def test_the_longest_expression_is_solved():
    problem = {"maximize": "power" + "+power" * 82, "subject_to": "1" + "*1" * 240 + "e-4>=power"}
    assert irssim.solve(replace(CHANNEL, problem=problem)).value == pytest.approx(83e-4, rel=1e-4)


@given(st.text("power sinr_db()[]+-*/^,.<=>0123e", max_size=30))
def test_any_text_is_read_or_refused(text):
    try:
        channel = replace(CHANNEL, problem={"minimize": "power", "subject_to": text})
    except irssim.InputError as error:
        assert "subject_to" in str(error)
    else:
        assert channel.evaluate(np.zeros(4), np.zeros((2, 3, 1)))["value"] == 0


def grown(parts):
    forms = ["({} + {})", "({} - {})", "{} * {}", "{} / (1 + ({})^2)", "min({}, {})", "max({}, {})"]
    forms += ["-{}", "({})^3", "({})^-2", "sqrt(({})^2)", "exp(-({})^2)", "log2(1 + ({})^2)"]
    forms += ["sum({})", "mean({})", "min({})", "max({})", "({})[0]", "dbm(power^({}))"]
    return st.builds(str.format, st.sampled_from(forms), parts, parts)


@given(st.recursive(st.sampled_from(["sinr", "power", "c", "0.7", "3"]), grown, max_leaves=6))
def test_the_kernels_program_has_the_literal_value(text):
    known = {"sinr": np.array([0.6, 1.7]), "power": np.array([0.9]), "c": np.array([-1.1, 2.3])}
    text = f"mean({text}) + 0 * (power + sum(sinr)) - 1e3"
    problem = stated(general_problem(0, U=2), maximize=text, where={"c": {"each": known["c"]}})
    table, is_logarithm, *_ = lowered(problem)
    inputs = np.zeros((1, table.starts[-1]))
    inputs[0, table.block(program.SINR)], inputs[0, table.block(program.POWER)] = [0.6, 1.7], 0.9
    found, literal = values_at(table, inputs)[0, table.terms[0]], value_of(parse(text), known)[0]
    if abs(literal) < 1e50:
        assert (math.exp(found) if is_logarithm[0] else found) == pytest.approx(literal, rel=1e-9)
