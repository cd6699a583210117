import pytest

import lifelib as ll


@pytest.mark.parametrize("censoring", [None, ll.TypeII(failures=5)])
def test_the_corrected_shape_is_unbiased(censoring):
    study = ll.Study(
        ll.law("weibull", shape=2, scale=1), 8, ["mle", "bias-corrected"], censoring=censoring, replications=30_000
    )
    plain, corrected = study.run(1).summary().query("parameter == 'shape'").itertuples()
    assert plain.bias > 0.4 and abs(corrected.bias) < 3.3 * corrected.bias_mcse
