"""Scenarios as people type them."""

import codecs
from pathlib import Path

import pytest

from irssim.errors import InputError
from irssim.scenario.loading import load_scenario, scenario_from_text
from irssim.study.plan import make_plan
from tests.helpers import CONFIGS, SHIPPED, scenario

CLEAN = """\
realizations: 1000  # ± a comment
M: 8
Nt: 2
power_dbm: [-10, -5, 0]
noise_dbm: -80
distances:
  tx_irs: 250
  irs_user: 10
  irs_eve: 20
path_loss:
  exponent: 2.5
  reflected: sum
solvers: [ao-mm]
tolerance: 0.000001
"""


def load(content, *overrides):
    Path("s.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario(Path("s.yaml"), overrides)


def values(loaded, key):
    return make_plan(loaded).outline.columns[key]["values"]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("-80", "\u201380").replace("M: 8", "M:\u00a08").encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("  ", "\t").replace(": ", ":\t"),
        CLEAN.replace("  irs_user", "\tirs_user"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("reflected: sum", "re\ufb02ected: \uff53\uff55\uff4d"),
        CLEAN.upper(),
        CLEAN.lower(),
        f"---\n{CLEAN}...\n",
        CLEAN.replace("M: 8\n", "") + "M: 8",
    ],
    ids=lambda _: "",
)
def test_the_same_file_saved_another_way(content):
    assert load(content).text == load(CLEAN).text


SPELLINGS = {
    "1000": ["1e3", "1E+03", "1000.0", "01000", "1_000", "10^3", "'1000'", "[1000]", "1000;"],
    "8": ["8.0", "08", "+8", "\uff18", "8:8"],
    "-80": ["\u221280", "\u2212 80", "-80 dBm", "-80dbm", "-080", "-8e1"],
    "250": ["250 m", "250m", "250 metres", "0250"],
    "0.000001": ["1e-6", "1.e-6", "1E\u22126", "10^-6", ".1e-5"],
    "[-10, -5, 0]": [
        "-10:5:0",
        "[-10:5:0]",
        "-10 : 5 : 0",
        "[ -10 : 5 : 0 ]",
        "\u221210:5:4",
        "[-10 -5 0]",
        "[-10; -5; 0]",
        "[-10,-5,0]",
        "-10 -5 0",
        "-10, -5, 0",
        "[-10:5:-5, 0]",
        "-10:5:0 dBm",
        "[-10 -5 0] dBm",
        "[-10 dBm, -5 dBm, -0 dBm]",
        "[-10 -5 0]';",
        "linspace(-10, 0, 3)",
        "\n  - -10\n  - -5\n  - 0",
    ],
    "[ao-mm]": ["ao-mm", "AO\u2013MM", "{name: Ao-Mm}", "\n- ao-mm", "[\u201cao-mm\u201d]"],
}


@pytest.mark.parametrize(("clean", "typed"), [(k, v) for k, vs in SPELLINGS.items() for v in vs])
def test_the_same_value_typed_another_way(clean, typed):
    assert f": {clean}" in CLEAN
    assert load(CLEAN.replace(f": {clean}", f": {typed}")).text == load(CLEAN).text


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("-10:5:30", [-10, -5, 0, 5, 10, 15, 20, 25, 30]),
        ("10:12", [10, 11, 12]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("6:-3:0", [6, 3, 0]),
        ("010", [10]),
        ("0,5,10", [0, 5, 10]),
        ("10 100", [10, 100]),
        ("[-10 +10]", [-10, 10]),
        ("2.^(2:5)", [4, 8, 16, 32]),
        ("10.^[-1 1] dBm", [0.1, 10]),
        ("logspace(-2, 1, 4)", [0.01, 0.1, 1, 10]),
    ],
)
def test_ranges_mean_what_they_do_in_matlab(typed, expected):
    assert values(load(CLEAN, f"power_dbm={typed}"), "power_dbm") == expected


def test_sweeps_form_a_grid_and_cases_merge_over_the_top():
    cases = "cases:\n  a:\n  2: {M: [1, 2], path_loss: {exponent: {irs_eve: 2.5}}}\n"
    loaded = load(CLEAN + cases)
    assert values(loaded, "case") == ["a"] * 3 + ["2"] * 6
    assert values(loaded, "M") == [8, 8, 8, 1, 1, 1, 2, 2, 2]
    assert values(loaded, "power_dbm") == [-10, -5, 0] * 3
    assert values(loaded, "path_loss.exponent.irs_eve") == [None] * 3 + [2.5] * 6
    assert loaded.points[-1].settings.path_loss.exponent.of("tx_irs") == 2.5


def test_set_wins_over_cases_and_can_aim_at_one():
    overrides = ["PATH_LOSS.exponent=2", "power_dbm=5", "cases.far.M=3", "phase_bits=2"]
    loaded = load_scenario(CONFIGS / "fig4.yaml", [*overrides, "cases.near.phase_bits=null"])
    assert [point.settings.path_loss.exponent.default for point in loaded.points] == [2, 2]
    assert (values(loaded, "M"), values(loaded, "phase_bits")) == ([10, 3], [None, 2])


def test_a_set_that_names_a_case_wins_in_any_order():
    overrides = ["cases.far.M=3", "M=4", "power_dbm=5"]
    for order in (overrides, overrides[::-1]):
        assert values(load_scenario(CONFIGS / "fig4.yaml", order), "M") == [4, 3]


def test_set_removes_cases():
    content = CLEAN + "cases: {a: {M: 1}, b: {M: 2}}"
    assert set(values(load(content, "cases.a=null"), "case")) == {"b"}
    assert load(content, "cases=null").text == load(CLEAN).text


@pytest.mark.parametrize(("typed", "eve"), [("{default: -90}", -70), ("-90", -90)])
def test_only_a_lone_value_replaces_a_mapping(typed, eve):
    content = CLEAN.replace("-80", "{default: -80, eve: -70}")
    for loaded in (
        load(content, f"noise_dbm={typed}"),
        load(f"{content}cases: {{a: {{noise_dbm: {typed}}}}}"),
    ):
        for read in (loaded, scenario_from_text(loaded.text, "again")):
            noise = read.points[0].settings.noise_dbm
            assert (noise.of("user"), noise.of("eve")) == (-90, eve)


def test_a_comma_separates_a_users_solver_too():
    solvers = load(CLEAN, "solvers=bcd joint,my own.py:solve").points[0].settings.solvers
    assert [solver.label for solver in solvers] == ["bcd", "joint", "my own.py:solve"]


def test_anchors_and_merge_keys_work():
    loaded = load(CLEAN + "cases:\n  a: &a {M: 3, Nt: 4}\n  b: {<<: *a, Nt: 5}\n", "power_dbm=0")
    assert (values(loaded, "M"), values(loaded, "Nt")) == ([3, 3], [4, 5])


def test_mixed_tabs_are_refused_where_their_width_matters():
    with pytest.raises(InputError, match="line 17: tabs and spaces are mixed"):
        load(CLEAN + "cases:\n    a:\n\tM:\n")


@pytest.mark.slow
@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_a_resolved_scenario_gives_the_same_work(path):
    loaded = load_scenario(path)
    assert make_plan(scenario_from_text(loaded.text, "again")).outline == make_plan(loaded).outline


@pytest.mark.parametrize(
    "text", ["null", "1e3", "no", "a: b # c", "[1 : 2] m", "it's", "é/\\$", "<<"]
)
def test_text_survives_resolving(text):
    solvers = [{"name": "joint", "label": text}]
    loaded = load_scenario(scenario(solvers=solvers, cases={text: {}}))
    point = scenario_from_text(loaded.text, "again").points[0]
    assert (point.case, point.settings.solvers[0].label) == (text, text)


@pytest.mark.parametrize(
    "text", ["Wu [3] AO", "Wu [3];", "a [1, 2]'", "AO, [12] fast, b", "ratio [1 : 2]", "3 : 1"]
)
def test_text_that_looks_like_a_vector_stays_as_typed(text):
    Path("mine.py").write_text("def solve(channel, note): ...")
    entry = f"  - name: mine.py:solve\n    label: {text}\n    note: {text}  # [1] dB\n"
    case = text.replace(" : ", "-")
    Path("s.yaml").write_text(
        "M: [2 4]';\nNt: 1 : 2\npower_dbm: [0 : 5 : 10] dBm\nnoise_dbm: -80\n"
        f"distances: {{tx_irs: [5] m}}\nsolvers:\n{entry}cases:\n  {case}: {{}}\n"
    )
    points = load_scenario(Path("s.yaml")).points
    (solver,) = points[0].settings.solvers
    assert (solver.label, solver.options["note"], points[0].case) == (text, text, case)
    assert len(points) == 12 and points[-1].power_dbm == 10
