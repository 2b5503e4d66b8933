"""Wrong or ambiguous scenarios get exit status 2, with the line, the key and a cure."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from irssim.errors import InputError
from irssim.scenario.loading import load_scenario
from irssim.study.plan import make_plan
from tests.helpers import CONFIGS, POSITIONS, SHIPPED, cli, write_scenario

LINES = [
    "M: 8",
    "Nt: 2",
    "power_dbm: 5",
    "noise_dbm: -80",
    "distances: {tx_irs: 250, irs_user: 10, irs_eve: 20}",
    "path_loss: {exponent: 2}",
    "solvers: [bcd]",
    "seed: 1",
]


def refusal(text):
    Path("s.yaml").write_text(text, "utf-8")
    return cli("run", "s.yaml", "--dry-run", status=2).text


@pytest.mark.parametrize(
    ("number", "line", "message"),
    [
        (8, "m: 9", "m: this is given twice (see s.yaml, line 1)"),
        (8, "realisations: 5", "realisations: unknown key. Did you mean 'realizations'?"),
        (8, "exponent: 3", "exponent: unknown key. It belongs under path_loss"),
        (8, "artificial_noise: true", "Write solvers: [{name: joint, artificial_noise: true}]"),
        (8, "robust: true", "It is an option of a solver"),
        (8, "max_evaluation: 50", "{name: joint, max_evaluations: 50}"),
        (8, "user: 2", "Did you mean 'users'?"),
        (8, "user: 1:4", "Did you mean 'users'?"),
        (8, "eve: 3", "Did you mean 'eavesdroppers'?"),
        (8, "user: [50, 2]", "It belongs under positions:"),
        (8, "user: -80", "It belongs under noise_dbm"),
        (8, "num_users: 2", "Did you mean 'users'?"),
        (8, "trials: 20", "Did you mean 'realizations'?"),
        (3, "power: 5", "Did you mean 'power_dbm'?"),
        (5, "distances: {user: 5}", "Did you mean 'irs_user' or 'tx_user'?"),
        (5, "positions: {users: [1, 2]}", "Did you mean 'user'?"),
        (6, "path_loss: {tx_irs: 2.2}", "It belongs under path_loss.exponent or"),
        (6, "path_loss: {phase_bits: 2}", "It belongs at the top level"),
        (7, "solvers: {name: joint, phase_bits: 2}", "It is a key of the scenario"),
        (3, "power_dbm: 5,5", "power_dbm: '5,5' may hold a decimal comma. Write 5.5"),
        (3, "power_dbm: [2,5 3,5]", "decimal comma"),
        (3, "power_dbm: [2,5, 3,5]", "decimal comma"),
        (3, "power_dbm: 0:0,5:2", "decimal comma"),
        (6, "path_loss: {exponent: 2,5}", "path_loss.exponent: a stray ',5' looks like a decimal"),
        (8, "realizations: 1,000", "may be one number or several"),
        (8, "realizations: 10 000", "may be one number or several"),
        (1, "M: 1 200", "Write 1200 for one, or [1, 200]"),
        (1, "M: 64,128,256", "or [64, 128, 256]"),
        (1, "M: 16,32", "Write [16, 32] for two"),
        (1, "N: 16", "Write M for the IRS elements"),
        (4, "noise_dbm: -174 +70", "looks like a sum"),
        (3, "power_dbm: 0:30:5", "holds only 0. The order is start:step:stop"),
        (8, "tolerance: logspace(1, 1000, 4)", "Give the exponents"),
        (8, "phase_bits: continuous", "For continuous phases, write null"),
        (8, "rician_k_db: Rayleigh", "For Rayleigh, give no factor"),
        (5, "distances: [1, 2]", "distances: this takes keys, not a list. Write {tx_irs: "),
        (5, "positions: {tx: [0]}", "positions.tx: write a place as [x, y]"),
        (5, "positions: {eve: [50 2, 40 3]}", "several as [[x, y], [x, y]]"),
        (8, "consumption: {amplifier_efficiency: 35%}", "as a fraction of 1"),
        (8, "channels: {G: {file: a.mat, variable: H{1}}}", "Put the path in quotes"),
        (8, "channels: {G: {file: *.mat}}", "Put the path in quotes"),
        (5, "positions: {tx: [2,5, 3]}", "decimal comma"),
        (5, "positions: {tx: [[0, 0], [1, 1], [2, 2], [3, 3]]}", "write a place as"),
        (5, "positions: {eve: [[0, 1:3], [1, 1]]}", "a place in a list cannot be swept"),
        (3, "power_dbm: [0, inf]", "not a finite number"),
        (8, "phase_bits: [1, 2, Inf]", "For continuous phases, write null"),
        (8, "phase_bits: [1, null, null]", "holds null twice"),
        (8, "rician_k_db: 400", "at most 300"),
        (8, "correlation: {irs: 1.5}", "correlation.irs: 1.5 is out of range"),
        (8, "correlation: {irs: jakes}", "Write sinc, or a number from 0 to 1"),
        (8, "arrays: {spacing: 0.25}", "arrays: line of sight needs directions"),
        (8, "together: [M, Nx]", "'nx' is no key that can be swept"),
        (8, "together: [[M, Nt], [Nt, power_dbm]]", "Nt is named twice"),
        (8, "together: [M, [Nt, power_dbm]]", "or a list of such lists"),
        (8, "target_rate: 2", "target_rate: this replaces power_dbm"),
        (3, "target_rate: 0", "at least 1e-06"),
        (8, "consumption: {amplifier_efficiency: 35}", "at most 1"),
        (7, "solvers: {name: joint, starts: [1, 1]}", "holds 1 twice"),
        (7, "solvers: {name: joint, starts: [1, 0]}", "a whole number from 1"),
        (7, "solvers: [{name: joint, starts: 1:2}, {name: mrt, starts: 1:3}]", "share one axis"),
        (7, "solvers: [mrt-direct]", "Set direct_links to true"),
        (8, "realizations: 1.000", "may mean 1 or 1000"),
        (8, "realizations: [1, 2]", "realizations: this cannot be swept"),
        (3, "power_dbm: 5 dB", "wrong unit, dB. Give the value in dBm"),
        (3, "power_dbm: 1 W", "wrong unit, W"),
        (5, "distances: {tx_irs: 1 km}", "distances.tx_irs: '1km' has the wrong unit"),
        (1, "M: true", "M: 'true' is a yes or no"),
        (1, "M: 10\u00b3", "not a finite number"),
        (1, "```yaml", "Remove this Markdown fence"),
        (7, "solvers: {name: bcd, label: upper bound}", "belongs to `certify`"),
        (1, "M: 2.5", "M: 2.5 is not a whole number"),
        (1, "M: 0", "M: 0 is out of range. Make it at least 1"),
        (1, "M:", "M: there is no value"),
        (1, "M: 8 % elements", "Comments start with #"),
        (1, "M: [4, 4]", "holds 4 twice"),
        (3, "power_dbm: .nan", "not a finite number"),
        (3, "power_dbm: 5:15:1", "the range 5:15:1 is empty"),
        (3, "power_dbm: 5-15", "not a finite number"),
        (3, "power_dbm: [5, 10", "Close each bracket"),
        (3, "power_dbm = 5", "Write `key: value`"),
        (3, "power_dbm: 250", "the limit is 200 dB"),
        (4, "noise_dbm: {user: -80}", "noise_dbm.eve: this is missing"),
        (6, "path_loss: {reflected: summ}", "Did you mean 'sum'?"),
        (7, "solvers: [aomm]", "Did you mean 'ao-mm'?"),
        (7, "solvers: [bcd, BCD]", "two solvers are labelled 'bcd'"),
        (7, "solvers: {name: joint, start: 1}", "Did you mean 'starts'?"),
        (7, "solvers: {name: joint, starts: 0}", "a whole number from 1"),
        (7, "solvers: {name: joint, starts: yes}", "a whole number from 1"),
        (7, "solvers: [gone.py:solve]", "cannot open"),
        (7, "solvers: [no_such.module:solve]", "there is no module"),
        (8, "direct_links: [false, true]", "direct_links: only numbers can be swept"),
        (6, "path_loss: {reflected: [sum, product]}", "Give one value, or use cases"),
        (8, "channels: {G: {file: [a.mat, b.mat]}}", "Give one value, or use cases"),
        (8, "cases: [{name: small, M: 4}]", "cases: this takes names, not a list"),
        (8, "certify: maybe", "Write true or false"),
        (8, "rician_k_db: 3", "rician_k_db: line of sight needs directions"),
        (8, "eve_csi_error: 1.5", "at most 1"),
        (8, "seed: !!python/object/apply:os.getpid []", "is not supported"),
        (1, "M: 1e9", "at most 65536"),
        (2, "Nt: 1e9", "at most 1024"),
        (8, "realizations: 1e12", "at most 100000000"),
        (3, "power_dbm: 0:1e-20:1", "more than 100000 values"),
        (8, "seed: " + "[" * 5000, "nested more than 20 deep"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_message_has_the_line_the_key_and_a_cure(number, line, message):
    text = refusal("\n".join([*LINES[: number - 1], line, *LINES[number:]]))
    assert text.startswith(f"Error: s.yaml, line {number}: ") and message in text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"M": None}, "s.yaml: M: this key is missing"),
        ({"positions": POSITIONS}, "positions: this replaces distances"),
        ({"distances": {"tx_irs": 1, "irs_user": 1}}, "distances.irs_eve: this is missing"),
        (
            {"path_loss": {"exponent": {"tx_irs": 2}}},
            "path_loss.exponent.irs_user: this is missing",
        ),
        (
            {"path_loss": {"reflected": "sum", "exponent": {"default": 2, "irs_eve": 3}}},
            "one exponent for both hops",
        ),
        (
            {"distances": None, "positions": POSITIONS | {"eve": POSITIONS["irs"]}},
            "eve stands on irs",
        ),
        ({"distances": None, "positions": POSITIONS, "arrays": {"irs_rows": 4}}, "must divide M"),
        ({"cases": {"a": {}, "b": {"M": 0}}}, "(case b): M: 0 is out of range"),
        ({"power_dbm": None}, "power_dbm: this key is missing. Add it, or target_rate"),
        ({"M": [4, 8, 16], "together": ["M", "power_dbm"]}, "M has 3 values, power_dbm has 2"),
        ({"M": [4, 4], "Nt": [2, 2], "together": ["M", "Nt"]}, "holds 4 with 2 twice"),
        ({"cases": {"a": {}, "b": {"power_dbm": None, "target_rate": 1}}}, "Use two scenarios"),
        ({"power_dbm": None, "target_rate": 1, "eve_csi_error": 0.1}, "only an estimate"),
        ({"power_dbm": None, "target_snr_db": 1, "users": 2}, "Write `objective: min`"),
        ({"power_dbm": None, "target_snr_db": 1, "Nr": 2}, "Write `streams: 1`"),
        ({"users": 2, "solvers": ["mrt-irs"]}, "for one user with one antenna"),
        (
            {"Nt": 300, "Ne": 64, "solvers": [{"name": "joint", "robust": True}]},
            "Ne x Nt may be at most 16384",
        ),
        ({"M": 8192, "correlation": "sinc"}, "sinc handles at most M = 4096"),
        ({"M": 2048, "correlation": 0.5, "eve_csi_error": 0.1}, "M may be at most 1024"),
        (
            {"path_loss": {"reflected": "sum", "exponent": 2, "reference_gain_db": {"irs_eve": 3}}},
            "one reference gain for both hops",
        ),
        ({"M": 65536, "Nt": 1024}, "M x Nt may be at most"),
        ({"M": "1:1000", "Nt": "1:1000"}, "the sweeps make 2000000 points"),
        ({"M": "1:100", "realizations": 10**8}, "points x solvers x realizations"),
    ],
)
def test_combinations_without_meaning_are_refused(changes, message):
    assert message in cli("run", write_scenario(**changes), "--dry-run", status=2).text


@pytest.mark.parametrize(("gain_db", "notes"), [(-30, 0), (30, 1)])
def test_a_path_that_gains_power_is_noted_once(gain_db, notes):
    path = write_scenario(
        path_loss={"exponent": 2, "reference_gain_db": gain_db}, solvers=["bcd", "no-irs"]
    )
    text = cli("run", path, "--dry-run").text
    assert text.count("Note: ") == text.count("path_loss: tx-irs-user gains 10.5 dB") == notes


def test_huge_files_and_alias_bombs_are_refused():
    assert "at most 1000000 bytes" in refusal("#" * 1_000_001)
    levels = [f"k{i + 1}: &k{i + 1} [{', '.join([f'*k{i}'] * 9)}]" for i in range(12)]
    assert "with aliases expanded" in refusal("\n".join(["k0: &k0 1", *levels]))
    assert "is unknown" in refusal("M: &loop [*loop]")


@pytest.mark.slow
def test_many_long_sweeps_are_refused_before_they_are_expanded():
    cases = "".join(f"\n  c{number}: {{power_dbm: '0:1e-4:9'}}" for number in range(20_000))
    assert "more than" in refusal("\n".join([*LINES, f"cases:{cases}"]))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("M", "write KEY=VALUE"),
        ("Mt=3", "unknown key"),
        ("cases.x=null", "no such case"),
        ("M=[", "Close each bracket"),
        ("robust=true", "It is an option of a solver"),
    ],
)
def test_bad_overrides(override, message):
    text = cli("run", write_scenario(), "--set", override, status=2).text
    assert f"--set {override}: " in text and message in text


SCRAPS = [
    *"[]{}:,-#&*!|>'\"%@`?\\\t\n .;=~\0\x85\u2028\u2212\ufeff\U0001f600",
    *["\n  ", ": ", "null", "1e999", "1e-999", "-1", "0", "true", "<<: ", "&a ", "*a", "---\n"],
    *["cases:", "M: ", "default", "1:0:2", "9" * 50, '"\\UFFFFFFFF"', '"\\ud800"', "{}", "[]", "²"],
]
SHIPPED_TEXTS = [path.read_text("utf-8") for path in SHIPPED]


@st.composite
def mangled(draw):
    lines = [line.split("#")[0] for line in draw(st.sampled_from(SHIPPED_TEXTS)).splitlines()]
    text = "\n".join(filter(None, lines)).replace("example-", f"{CONFIGS}/example-")
    for _ in range(draw(st.integers(1, 3))):
        words = [0] + [place + 1 for place, letter in enumerate(text) if letter in " \n"]
        place = draw(st.sampled_from(words) | st.integers(0, len(text)))
        text = (
            text[:place] + draw(st.sampled_from(SCRAPS)) + text[place + draw(st.integers(0, 9)) :]
        )
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-16"])))


@pytest.mark.slow
@settings(max_examples=1500, suppress_health_check=list(HealthCheck))
@given(mangled() | st.binary(max_size=60))
def test_malformed_scenarios_get_only_clean_errors(content):
    Path("s.yaml").write_bytes(content)
    try:
        assert make_plan(load_scenario(Path("s.yaml"))).cells
    except InputError as error:
        assert str(error).startswith("s.yaml") and len(str(error)) < 1000
