import errno
import io
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import irssim
from irssim.storage.layout import StoredResult
from tests.helpers import scenario, simulate


def test_solving_a_regenerated_channel_gives_the_stored_bits():
    solvers = ["bcd", "joint", "random", "no-irs"]
    result = simulate(solvers=solvers, certify=True, direct_links=True, eve_csi_error=0.1)
    channel = irssim.regenerate(result, 1, 17)
    assert [irssim.solve(channel, name).rate for name in solvers] == result["rate"][
        1, :, 17
    ].tolist()
    assert irssim.upper_bound(channel) == result["upper_bound"][1, 17]


def test_a_result_regenerates_from_its_path():
    with simulate() as result:
        G = irssim.regenerate(result, 1, 3).G
    assert np.array_equal(irssim.regenerate("r.h5", 1, 3).G, G)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: simulate(seed=2), "seed: 1 -> 2\n.*force=True"),
        (lambda result: irssim.run(scenario(), overrides=["M=2"]), "not a dict"),
        (lambda result: irssim.solve(irssim.regenerate(result, 0, 0), "a.py:f"), "function itself"),
        (lambda result: result.close() or result["rate"], "has been closed"),
    ],
)
def test_a_wrong_call_is_explained_in_pythons_terms(call, message):
    with pytest.raises(irssim.InputError, match=message):
        call(simulate())


def test_numpy_values_work_in_a_scenario():
    changes = {"power_dbm": np.linspace(0, 1, 3), "M": range(2, 4), "Nt": np.int64(2)}
    result = irssim.run(scenario(**changes), "r.h5", overrides={"distances.tx_irs": np.float32(9)})
    assert result["power_dbm"].tolist() == [0, 0.5, 1] * 2 and "tx_irs: 9.0" in result.scenario


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"h_user": None}, "h_user is missing"),
        ({"h_eve": np.ones(3)}, r"h_eve has shape \(3,\). Make it \(4\)"),
        ({"G": np.full((4, 2), np.inf)}, "NaN or Inf"),
        ({"d_user": np.ones(2)}, "d_eve is missing"),
        ({"noise_dbm": {"user": 0}}, "needs a number"),
        ({"phase_bits": 0}, "phase_bits"),
    ],
)
def test_a_wrong_channel_is_explained(changes, message):
    fine = {"G": np.ones((4, 2)), "h_user": np.ones((4, 1)), "h_eve": np.ones((1, 4))}
    with pytest.raises(irssim.InputError, match=message):
        irssim.Channel(**{"power_dbm": 0, "noise_dbm": 0} | fine | changes)


def test_solve_does_not_depend_on_the_threads_of_blas():
    keys = scenario(M=256, power_dbm=20, eve_csi_error=0.1, correlation={"irs": 0.9})
    rates = []
    for threads in (1, 4):
        with threadpool_limits(threads):
            channel = irssim.regenerate(keys, 0, 1)
            rates.append(irssim.solve(channel, "joint", robust=True, artificial_noise=True).rate)
    assert rates[0] == rates[1]


def test_solve_refuses_the_snr_that_a_run_refuses():
    keys = scenario(power_dbm=250)
    channel = irssim.regenerate(keys, 0, 0)
    for call, given in ((irssim.run, keys), (irssim.solve, channel), (irssim.upper_bound, channel)):
        with pytest.raises(
            irssim.InputError, match=r"SNR of tx-irs-user is 2\d\d dB, and the limit"
        ):
            call(given)


def test_a_result_is_a_mapping_of_its_arrays():
    result = simulate(save={"solutions": True})
    assert "rate" in result and {"rate", "solutions/1/bcd/phases"} < set(result.keys())
    assert len(result) == len(dict(result)) and result.get("efficiency") is None
    for key in (0, None, "", "solutions", "rate/0", "rate\0", "\ud800", "..", ("rate", 0)):
        assert key not in result
        with pytest.raises(KeyError, match="has no array"):
            result[key]
    result.close()
    assert result and result == result and {result: 1}[result]


def test_a_failing_disk_is_not_called_damage():
    class Failing(io.FileIO):
        def readinto(self, buffer):
            raise OSError(errno.EIO, "Input/output error")

    simulate().close()
    with pytest.raises(irssim.InputError, match=r"cannot read r\.h5 .* Check its disk"):
        StoredResult(Path("r.h5"), Failing("r.h5"))
