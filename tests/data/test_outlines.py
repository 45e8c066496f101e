import numpy as np
import pytest

from tsm_widgets.data.datasets.outlines import state_outlines


def test_iowa_has_its_counties_and_its_area():
    outlines = state_outlines(["Story", "Boone", "O Brien", "Polk", "Adair", "Nowhere"])
    named = {each.name: each.given_name for each in outlines}
    assert len(named) == 99 and named["O'Brien"] == "O Brien" and named["Sioux"] is None
    rings = [ring.T for each in outlines for ring in each.rings]
    square_degrees = sum(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 for x, y in rings)
    # The Census Bureau gives 145,746 km², and a degree of latitude is 111.2 km.
    assert square_degrees * 111.2**2 == pytest.approx(145_746, rel=0.01)


@pytest.mark.parametrize(
    "names",
    [
        ["Story", "Boone"],
        ["Washington", "Jefferson", "Franklin", "Jackson", "Madison"],
        ["Texas", "Iowa", "Ohio", "Delaware", "Nevada", "Oregon"],
    ],
)
def test_names_that_settle_no_state_get_no_map(names):
    assert state_outlines(names) == []
