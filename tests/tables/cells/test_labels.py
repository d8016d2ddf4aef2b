import pytest

from xlbond.tables.cells.labels import are_distinct


@pytest.mark.parametrize("twin", ["XS1", "xs1", "XS 1", "XS\t1", "\uff38\uff331"])
def test_case_spacing_and_width_make_no_other_label(twin):
    assert not are_distinct(["XS1", "XS2", twin])
    assert are_distinct(["XS2", "XS3", twin])
