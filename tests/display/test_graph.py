import itertools
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.textpath import TextPath

import mc_course as mc
from mc_course.display.graph import _probability
from tests.processes.chain_models import coupons, lazy, torus, urn

DENSE = [np.random.default_rng(0).dirichlet(np.ones(n), n) for n in (1, 2, 3, 4, 5)]
CHAINS = [*DENSE, torus(4, 0.3), lazy(torus(12, 0.3)), lazy(urn(5)), urn(10), coupons(4)]


def draw(P, **options):
    ax = Figure(figsize=(4, 3)).subplots()
    mc.transition_graph(ax, P, **options)
    return ax, {collection.get_label(): collection for collection in ax.collections}


def centres(parts):
    return np.array([path.get_extents().get_points().mean(axis=0) for path in parts["_states"].get_paths()])


@pytest.mark.parametrize("P", CHAINS)
def test_there_is_one_arrow_for_each_move_and_no_label_is_hidden(P):
    ax, parts = draw(mc.MarkovChain(P))
    states = centres(parts)

    def nearest(point):
        return np.linalg.norm(states - point, axis=1).argmin()

    arrows = zip(parts["_arrows"].get_paths(), parts["_heads"].get_paths(), strict=True)
    moves = [[nearest(shaft.vertices[0]), nearest(head.vertices[0])] for shaft, head in arrows]
    assert moves == np.argwhere(P > 0).tolist()
    boxes = [path.get_extents() for path in parts["_text"].get_paths()]
    assert len(boxes) == len(P) + len(moves)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.viewLim.contains(*corner) for box in boxes for corner in box.get_points())


def test_the_two_arrows_of_a_pair_keep_apart():
    there, back = (path.vertices for path in draw([[0, 1], [1, 0]])[1]["_arrows"].get_paths())
    assert there[:, 1].min() > 0 > back[:, 1].max()


def test_an_arrow_goes_round_the_states_in_its_way():
    parts = draw(torus(5, 1), layout="line")[1]
    assert not any(
        disc.intersects_path(parts["_arrows"].get_paths()[-1], filled=False)
        for disc in parts["_states"].get_paths()
    )
    assert parts["_arrows"].get_paths()[-1].vertices[:, 1].min() < -0.5


def test_each_option_changes_the_picture_and_labels_are_plain_text():
    options = [{}, {"highlight": 0}, {"layout": "line"}, {"layout": [[0, 0], [5, 0], [0, 5]]}]
    pictures = set()
    for option in [*options, {"labels": [r"$\oops{$", "", "a long name"]}]:
        canvas = FigureCanvasAgg(draw(torus(3, 0.2), **option)[0].figure)
        canvas.draw()
        pictures.add(bytes(canvas.buffer_rgba()))
    assert len(pictures) == 5


def test_only_a_sure_move_is_labelled_one():
    assert [_probability(p) for p in (1, 0.999, 1 - 1e-9, 1 / 3)] == ["1", "0.999", "≈1", "0.33"]


def test_pyplot_is_not_used():
    code = (
        "import sys, mc_course as mc; from matplotlib.figure import Figure;"
        "mc.transition_graph(Figure().subplots(), [[1]]); print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("P", "options", "message"),
    [
        (np.eye(41), {}, "at most 40 states"),
        ([[0.9, 0.3], [0.1, 0.7]], {}, "transpose"),
        (np.eye(2), {"labels": ["a"]}, "2 names"),
        (np.eye(2), {"highlight": 2}, "highlight = 2"),
        (np.eye(2), {"layout": "spring"}, "layout = 'spring'"),
        (np.eye(2), {"layout": [[0, 0], [0, 0]]}, "2 different points"),
    ],
)
def test_bad_arguments_are_refused(P, options, message):
    with pytest.raises(ValueError, match=message):
        draw(P, **options)


def test_each_arrow_has_its_own_probability_as_label_and_as_width():
    _, parts = draw([[0, 1], [0.125, 0.875]])
    outlines = [len(path.vertices) for path in parts["_text"].get_paths()[2:]]
    assert outlines == [len(TextPath((0, 0), text).vertices) for text in ("1", "0.12", "0.88")]
    assert np.argsort(parts["_arrows"].get_linewidths()).tolist() == [1, 2, 0]
