import numpy as np

from compute.estimators.suggestions import suggest
from compute.simulate.models import HenonOptions, henon_pair
from dashboard.figures.suggestions import suggestion_figures


def test_each_figure_marks_and_names_its_suggestion():
    found = suggest(henon_pair(HenonOptions(coupling=0, windows=4)).samples()[None, :, :1000])
    figures, readings = zip(*suggestion_figures(found, 250), strict=True)
    assert [figure.data[1].x[0] for figure in figures] == [1, found.information.chosen, 2, found.radius]
    assert "lag 1 (4 ms), which is suggested" in readings[0]
    assert "the shorter delay" in readings[1]
    assert "2 dimensions" in readings[2]


def test_a_curve_without_its_feature_says_so():
    walk = np.random.default_rng(0).standard_normal((1, 4, 400)).cumsum(axis=2).cumsum(axis=2)
    assert "still above 1/e" in suggestion_figures(suggest(walk), 200)[0][1]
