"""Small tables, of states and of overlaid points: read right, or refused, or with a note."""

from pathlib import Path

import numpy as np
import pytest

import irssim
from irssim.plots.data.overlay_file import read_points
from irssim.scenario.loading import load_scenario
from tests.helpers import cli, write_scenario

HEADER = "state,gain_db,phase_deg\n"
FIRST, SECOND = "0,-6.0206,90\n", "1,0,180\n"
STATES = [0.5j, -1]
CURVES = {"Ours": [(0, 1.4), (10, 4.1), (20, 7.3)], "Base": [(0, 0.3), (10, 1.6)]}


def with_states(text, name="e.csv"):
    Path(name).write_text(text, "utf-8")
    return write_scenario(surface={"kind": "measured", "states": name}, solvers=["random"])


def states_of(text):
    return load_scenario(Path(with_states(text))).points[0].surface.states


def points_of(text):
    Path("p.csv").write_text(text, "utf-8")
    return read_points(Path("p.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "gain_db,phase_deg\n-6.0206,90\n0,180",
        "My element, 3.5 GHz\n\nBias;Phase (\u00b0);|S11| (dB)\n0;90;\u22126,0206\n1,5;180;0\n",
        "bias,gain_db,phase_deg\n#DIV/0!,-6.0206,90\n# a comment\n#N/A,0,180",
        "# amplitude phase_rad\n0.5 1.5707963\n1 3.1415927",
        "\ufeffstate\tLoss [dB]\tPhase shift [deg]\tf_GHz\noff\t6.0206\t90\t28\non\t0\t-180\t28",
        "magnitude,gain_db,phase_deg,phase_rad\n0.5,-6.0206,90,1.571\n1,0,180,3.142",
        f"{HEADER}{FIRST}#TODO! measure again\n{SECOND}",
        f"{HEADER}{FIRST}% from MATLAB\n{SECOND}",
        f'{HEADER}# the 5" board\n{FIRST}{SECOND}',
        f"{HEADER}0,-6.0206,90 # off\n1,0,180# on, with 5 V",
        f"{HEADER}0,-6.0206,90,# off\n1,0,180 % on",
        f"state,gain_db,phase_deg  # at 3.5 GHz, head on\n{FIRST}{SECOND}",
        "# Measured on Monday\n# gain_db,phase_deg\n-6.0206,90\n0,180",
        "# gain_db,phase_deg\n# Measured on Monday\n-6.0206,90\n0,180",
        f"State,S11 (dB),S11 (deg)\n{FIRST}{SECOND}",
        f'"C","dB(S(Port1:1,Port1:1)) []","ang_deg(S(Port1:1,Port1:1)) [deg]"\n{FIRST}{SECOND}',
        '"mag(S(1,1)) []","cang_rad(S(1,1)) [rad]"\n0.5,1.5707963\n1,3.1415927',
    ],
)
def test_a_table_of_states_is_read_as_people_save_it(text, caplog):
    np.testing.assert_allclose(states_of(text), STATES, atol=1e-6)
    assert "e.csv" not in caplog.text


@pytest.mark.parametrize("sign", ["#", "# ", "  #", "##", "%", "#off "])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_row_that_is_commented_out_is_no_state(sign, separator, caplog):
    text = f"{HEADER}{FIRST}{sign}2,0,45\n{SECOND}".replace(",", separator)
    np.testing.assert_allclose(states_of(text), STATES, atol=1e-6)
    assert "skipped in line 3" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-1,0\n-2,180", "there is no header"),
        ("gain_db,phase_deg\n", "no states under the header"),
        ("gain,phase_deg\n0.9,0", "may be in dB"),
        ("amplitude,phase_deg\n-1.8,0", "For decibels, write gain_db"),
        ("gain_db,phase_deg\n-1,0\n,180", "line 3: gain_db is missing"),
        ("gain_db,phase_deg\n-1,0\n#REF!,180", "line 3: gain_db: '#REF!' is not a number"),
        ("gain_db,phase_deg\n-1,8,9,3", "more cells than the header"),
        ("gain_db,phase_deg\n-1,n.a.", "is not a number"),
        ("freq,gain_db,phase_deg\n5.5,-1,0\n5.9,-2,80", "several frequencies"),
        ("f (THz),gain_db,phase_deg\n0.2,-1,0\n0.3,-2,80", "several frequencies"),
        ("fc_GHz,gain_db,phase_deg\n5.5,-1,0\n5.9,-2,80", "several frequencies"),
        ("gain_db,amplitude,phase_deg\n-1,0.5,0", "say different things"),
        ("amplitude,phase_deg\n0,0", "no state reflects"),
        ('"dB(S(2,1)) []","ang_deg(S(2,1)) [deg]"\n-1,0', "there is no header"),
        (f'{HEADER}"off,-1,0\n1,-2,90\n2",-3,180', "a double quote here takes in the rows"),
        ("state gain_db phase_deg\n0 -1 0\n-2 180", "line 3: this has fewer cells"),
        ("! a cell\n# GHz S DB R 50\n3.5 -0.4 150\n3.6 -0.5 140", "Touchstone"),
    ],
)
def test_a_table_that_is_unclear_is_refused_by_its_cause(text, words):
    message = cli("run", with_states(text), "--dry-run", status=2).text
    assert words in message and "e.csv" in message and "surface.states" in message


def test_touchstone_is_known_by_its_suffix_too():
    message = cli("run", with_states("3.5 0.9 150", "cell.s1p"), status=2).text
    assert "Touchstone" in message and "one row for each state" in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("theta,gain_db,phase_deg\n0,-1,0\n0,-1,180\n30,-2,10\n30,-2,170", "'theta' holds"),
        ("pol,gain_db,phase_deg\nTE,-1,0\nTM,-1,10\nTE,-2,180\nTM,-2,170", "'pol' holds"),
        ("gain_db,phase_deg\n-1,0\n-1,180\ngain_db,phase_deg\n-2,10\n-2,170", "comes again"),
        ("gain_db,phase_deg\n# 5 GHz\n-1,0\n-1,180\n# 6 GHz\n-2,10\n-2,170", "2 blocks"),
        ("gain_db,phase_deg\n-1,0\n-1,180\n\n-2,10\n-2,170\n-3,90", "2 blocks"),
        (f"{HEADER}{FIRST}//2,0,90\n//3,0,-90\n{SECOND}", "line 3 is not labelled"),
        (f"{HEADER}ON,-1,0\nOFF,-2,180\nmean,-1.5,90", "line 4 is not labelled"),
        (f"{HEADER}ON 3.4GHz,-1,0\nON 3.5GHz,-2,20", "names several frequencies"),
        ("Stimulus,S11 (dB),S11 (deg)\n3.4e9,-1,0\n3.5e9,-2,20", "'Stimulus' varies"),
        ("Theta [deg],gain_db,phase_deg\n0,-1,0\n15,-2,20", "'Theta [deg]' varies"),
        ("Angle (deg),gain_db,Phase S21 (deg)\n0,-5,-170\n0,-1,9", "(deg)' is skipped"),
        (f"{HEADER}{FIRST}{SECOND}Mean,-3,135", "line 4 is not labelled"),
        ("gain_db,phase_rad\n-1,-170.1\n-1,9.3", "If these are degrees"),
    ],
)
def test_rows_that_may_not_be_one_elements_states_get_a_note(text, words):
    assert words in cli("run", with_states(text), "--dry-run").text


def test_a_run_says_how_many_states_it_read():
    path = with_states(HEADER + FIRST + SECOND)
    assert "2 states" in cli("run", path).text and "2 states" in cli("run", path, "--dry-run").text


@pytest.mark.parametrize(
    "text",
    [
        "Ours,,Base,\nX,Y,X,Y\n0,1.4,0,0.3\n10,4.1,10,1.6\n20,7.3,,\n",
        "x,Ours,Base\n0,1.4,0.3\n10,4.1,1.6\n20,7.3,\n",
        "X (dBm);Ours;Base\n0;1,4;0,3\n10;4,1;1,6 # read off\n20;7,3;\n",
    ],
)
def test_a_digitizers_curves_are_read(text, caplog):
    assert points_of(text) == CURVES and not caplog.text


@pytest.mark.parametrize(
    "names", [("Scheme #A", "Scheme #B"), ("10 % error", "20 % error"), ("16", "32")]
)
@pytest.mark.parametrize(
    "text",
    [
        "x,y,curve\n0,1,{0}\n5,1,{0}\n0,2,{1}\n5,2,{1}",
        "x,{},{}\n0,1,2",
        "{},,{},\nX,Y,X,Y\n0,1,0,2",
    ],
)
def test_a_curves_name_stays_whole(text, names, caplog):
    assert tuple(points_of(text.format(*names))) == names and not caplog.text


def test_bits_may_label_the_states(caplog):
    assert len(states_of("b1,b0,gain_db,phase_deg\n0,0,0,0\n0,1,0,90\n1,0,0,180\n1,1,0,270")) == 4
    assert "e.csv" not in caplog.text


def test_two_bare_columns_are_one_curve(caplog):
    assert points_of("0, 1.4\n10, 4.1\n20, 7.3\n") == {"p": CURVES["Ours"]}
    assert "first column is taken as x" in caplog.text


def test_a_point_that_is_commented_out_is_not_drawn():
    assert points_of("curve,x,y\na,0,1\n#a,5,9\na,10,2 # high\n") == {"a": [(0, 1), (10, 2)]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("curve,x,y\n0,1.4,0.3\n10,4.1,1.6\n", "each row is a curve of one point"),
        ("scheme,x,y\na,0,1\nb,5,2\n", "'scheme' is not drawn"),
        ("x,y\n0,1\n10,2\n0,3\n10,4\n", "several points at one x"),
        ("curve,x,y\nOurs,0,1\nours,10,2\n", "spell them alike"),
        ("curve,x,y\na,0,1\na,10,2\nTotal,10,3\n", "If it is a total"),
        ("x,y\n0,1\n10,\n", "lacks x or y in line 3"),
        ("x,y\n1,2\n2,3\nx,y\n1.5,5\n2.5,6\n", "they are joined"),
        ("x,y\n# Ours\n1,2\n2,3\n# Theirs\n1.5,5\n2.5,6\n", "they are joined"),
    ],
)
def test_points_that_may_be_misread_get_a_note(text, words, caplog):
    points_of(text)
    assert words in caplog.text


@pytest.mark.parametrize(
    "text", ["0,1,2\n10,3,4\n", "x,a,a\n0,1,2\n", "M,x,rate\n8,0,1\n", "x,a,x2,b\n0,1,2,3\n"]
)
def test_columns_that_cannot_be_told_apart_are_refused(text):
    with pytest.raises(irssim.InputError, match=r"p\.csv"):
        points_of(text)
