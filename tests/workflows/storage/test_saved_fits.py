"""Saving a fit and loading it, also from the files of earlier formats."""

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, quick, value

import lifetest as lt

LABELS = ["<b>x</b>", "$a_1", "=1+1", "_$\\frac$ 50%", "\x1b[31m[red]"]
AWKWARD = lt.LifeTest(np.arange(1, 22), [*LABELS * 4, None], unit="<i>$h$")


@pytest.mark.slow
def test_save_and_load(tmp_path, jute, jute_fit):
    masked = lt.LifeTest([1, 2, 3], ["1", "?", None], causes="1,2")
    weibull = quick(AWKWARD, "shape:1,2;b10:1,9", family="weibull")
    for fit in (jute_fit, weibull, quick(jute, quick(masked))):
        fit.save(tmp_path / "fit.nc")
        back = lt.load(tmp_path / "fit.nc")
        assert (back.data, back.to_json(), repr(back)) == (fit.data, fit.to_json(), repr(fit))
        assert back.answer(times=7).to_json() == fit.answer(times=7).to_json()
        assert back.idata.identical(fit.idata)


def test_a_file_of_format_1_still_opens():
    fit = lt.load(DATA / "format-1.nc")
    assert (fit.data, fit.seed) == (lt.load_example("jute"), 1)
    assert value(fit, "self", "2") == pytest.approx(18 / 14658.28)
    assert fit.idata.posterior["shape"].shape == (4, 100, 1)
    assert value(fit.answer(), "median", "1", "b_life:10") == pytest.approx(
        value(fit, "median", "1", "b_life:10"), rel=1e-3
    )


@pytest.mark.parametrize("name", ["format-2.nc", "format-2-groups.nc"])
def test_a_file_of_format_2_still_opens(name):
    fit = lt.load(DATA / name)
    assert (fit.data.units, fit.seed, fit.data.lower is None) == (40, 1, False)
    asked = "quantity == 'b_life:10' and method == 'median' and cause.isna()"
    stored, again = (each.estimates.query(asked).value for each in (fit, fit.answer()))
    assert len(stored) == 1 + ("groups" in name)
    np.testing.assert_allclose(again[: len(stored)], stored, rtol=1e-3)


def test_a_file_of_format_3_still_opens():
    fit = lt.load(DATA / "format-3.nc")
    assert (fit.data.units, fit.data.time_on_test, fit.data.exposure.tolist()) == (
        None,
        1500,
        [900, 600],
    )
    assert value(fit.answer(), "mle", None, "mean_life") == pytest.approx(1500 / 7)
    assert [each.options for each in fit.data.reading.advice] == [
        {"decimal": "."},
        {"decimal": ","},
    ]


def test_a_failed_save_keeps_the_old_file(tmp_path, jute, monkeypatch):
    def disk_full(path, _):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    quick(jute).save(tmp_path / "fit.nc")
    monkeypatch.setattr(type(tmp_path), "write_bytes", disk_full)
    with pytest.raises(lt.InputError, match="No space"):
        quick(jute, seed=9).save(tmp_path / "fit.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["fit.nc"]
    assert lt.load(tmp_path / "fit.nc").seed == 0


def test_other_files_are_refused(tmp_path):
    path = tmp_path / "fit.nc"
    for content in (b"time\n1\n", (DATA / "format-1.nc").read_bytes()[:5000]):
        path.write_bytes(content)
        with pytest.raises(lt.InputError, match="not a whole file"):
            lt.load(path)
    xr.Dataset(attrs={"lifetest_format": 99}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(lt.InputError, match=r"format 99.*Upgrade"):
        lt.load(path)
