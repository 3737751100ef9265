import json
import logging
import subprocess
import sys
import warnings
from html.parser import HTMLParser

import ipywidgets
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mc_course as mc
from mc_course.display.controls import resolve
from mc_course.display.inputs import script_for
from mc_course.display.panel import Panel
from mc_course.display.png import png


def opened(function, **controls):
    return Panel(mc.explore(**controls, figsize=(3, 2.4))(function), b"")


@pytest.fixture
def calls():
    return []


@pytest.fixture
def panel(calls):
    @mc.explore(n=(1, 9), law={"one": 1, "two": 2}, log=False, figsize=(3, 2.4))
    def example(ax, rng, n=5, law="two", log=False):
        calls.append((n, law, log, rng.random()))
        if n == 9:
            raise ValueError("<b>nine</b>")
        if n == 8:
            warnings.warn("eight", stacklevel=1)
        ax.plot([0, n, law])

    panel = Panel(example, png(example.render({})))
    yield panel
    panel.close()


def test_the_seed_holds_while_a_slider_moves(panel, calls):
    first = bytes(panel.image.value)
    panel.inputs["n"].label = "2"
    assert calls == [(5, 2, False, calls[0][3]), (2, 2, False, calls[0][3])]
    assert bytes(panel.image.value) != first


def test_new_sample_shows_its_seed(panel, calls):
    panel.new_sample.click()
    assert panel.status.value == "seed 2"
    assert calls[-1][3] == np.random.default_rng(2).random()


def test_reset_returns_to_the_first_picture_in_one_redraw(panel, calls):
    first = bytes(panel.image.value)
    panel.inputs["n"].label, panel.inputs["law"].label, panel.inputs["log"].value = "2", "one", True
    panel.new_sample.click()
    assert calls[-1][:3] == (2, 1, True)
    panel.reset.click()
    assert calls[5:] == calls[:1]
    assert bytes(panel.image.value) == first


def test_an_error_shows_as_text_and_the_next_move_recovers(panel):
    first = bytes(panel.image.value)
    panel.inputs["n"].label = "9"
    assert "ValueError: &lt;b&gt;nine&lt;/b&gt;" in panel.message.value
    assert panel.image.layout.visibility == "hidden"
    panel.inputs["n"].label = "5"
    assert (panel.message.value, panel.image.layout.visibility) == ("", None)
    assert bytes(panel.image.value) == first


def test_a_warning_shows_in_the_panel(panel):
    panel.inputs["n"].label = "8"
    assert "Warning: eight" in panel.message.value


def test_a_slow_explorer_waits_for_release_and_says_it_is_working():
    said = []
    explorer = mc.explore(n=(1, 3), on_release=True)(lambda ax, n=1: said.append(panel.status.value))
    panel = Panel(explorer, b"")
    panel.inputs["n"].label = "2"
    assert not panel.inputs["n"].continuous_update
    assert (said, panel.status.value) == (["working…"], "")
    panel.close()


def test_the_first_seed_opens_and_reset_returns_to_it():
    draws = []
    explorer = mc.explore(n=(1, 3), first_seed=7)(lambda ax, rng, n=1: draws.append(rng.random()))
    panel = Panel(explorer, png(explorer.render({})))
    panel.new_sample.click(), panel.reset.click(), explorer.figure(), explorer.figure(rng=1), panel.close()
    assert draws == [np.random.default_rng(seed).random() for seed in (7, 8, 7, 7, 1)]


def test_a_control_may_have_the_name_of_an_option():
    explorer = mc.explore(prediction=["a", "b"], n=(1, 3), first_seed=(0, 9))(
        lambda ax, prediction="a", n=1, first_seed=5: None
    )
    assert list(explorer.controls) == ["prediction", "n", "first_seed"]
    assert (explorer.prediction, explorer.first_seed) == (None, 1)


@pytest.mark.skipif(ipywidgets.__version__ < "8", reason="there is no panel with ipywidgets 7")
def test_play_makes_one_step_for_each_tick_that_arrives_and_stops_at_the_end():
    drawn = []
    panel = Panel(mc.explore(n=mc.play((0, 3)))(lambda ax, n=3: drawn.append(n)), b"")
    player = panel.players["n"]
    player.button.click()
    assert (drawn, player.button.description) == ([0], "Pause")
    for tick in 1, 40, 41, 42:  # The ticks from 2 to 39 passed while the kernel was busy.
        player.clock.value = tick
    assert (drawn, player.button.description) == ([0, 1, 2, 3], "Play")
    player.button.click()
    panel.reset.click()
    assert not player.clock.playing
    panel.close()


def test_only_a_slider_plays():
    assert resolve("n", mc.play(mc.log_slider(10, 100)), 12)[0].plays
    with pytest.raises(TypeError, match="a slider"):
        mc.play(mc.menu(["a", "b"]))


def test_with_ipywidgets_7_an_explorer_is_its_picture_and_a_line_of_advice(panel, monkeypatch, capsys):
    shown = []
    monkeypatch.setattr("ipywidgets.__version__", "7.7.1")
    monkeypatch.setattr("mc_course.display.panel.display", lambda bundle, **_: shown.append(set(bundle)))
    panel.explorer._ipython_display_()
    assert shown == [{"image/png", "text/plain"}]
    assert "ipywidgets 8" in capsys.readouterr().out


def test_the_font_cache_is_built_in_silence(caplog):
    log = logging.getLogger("matplotlib.font_manager")
    log.warning("Matplotlib is building the font cache; this may take a moment.")
    log.warning("A font is missing.")
    assert caplog.messages == ["A font is missing."]


def test_several_panels_arrive_as_an_array():
    shapes = []
    for panels in 1, 3, (2, 2):
        mc.picture(panels=panels)(lambda ax: shapes.append(np.shape(ax))).render({})
    assert shapes == [(), (3,), (2, 2)]


@given(st.integers(-50, 50), st.integers(1, 500), st.sampled_from([1, 10, 100]))
def test_a_slider_reaches_both_ends_in_order(start, span, scale):
    low, high = start / scale, (start + span) / scale
    values = mc.slider(low, high).values
    assert (values[0], values[-1]) == (low, high)
    assert (np.diff(values) > 0).all()


def test_slider_values_are_the_round_numbers_shown():
    assert {-1, 0, 0.3, 1} <= set(mc.slider(-1, 1, 0.05).values)
    assert "-0" not in mc.slider(-0.9, 0.9, 0.3).texts
    assert all(type(n) is int for n in mc.log_slider(1, 10**6).values)


def test_a_default_between_two_stops_becomes_a_stop():
    control, position = resolve("rho_max", mc.log_slider(10, 100), 12)
    assert (control.values[position], control.label) == (12, "ρ max")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"m": (1, 9)}, "no parameter 'm'"),
        ({"n": (9, 1)}, "high = 1"),
        ({"n": (6, 9)}, "default of n"),
        ({"n": ["a", "b"]}, "default of n"),
        ({"n": 5}, "n = 5"),
        ({"n": (1, 9, 0)}, "step = 0"),
        ({"panels": 0}, "panels = 0"),
        ({"panels": 2, "projection": ["3d"]}, "projection"),
        ({"prediction": "Why?"}, "mc.predict"),
        ({"first_seed": -1}, "first_seed = -1"),
        ({"figsize": (640, 400)}, "figsize"),
    ],
)
def test_refusals(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        mc.explore(**options)(lambda ax, n=5: None)


def test_nothing_that_draws_is_loaded_until_something_draws():
    code = """if True:
        import sys, mc_course as mc
        mc.estimate(mc.polar(100)), mc.MarkovChain, mc.monte_carlo, mc.check
        assert not {"matplotlib", "ipywidgets"} & set(sys.modules)
        mc.picture(lambda ax: ax.plot([1])).render({})
        assert "matplotlib" in sys.modules and "matplotlib.pyplot" not in sys.modules"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_picture_takes_no_control():
    with pytest.raises(ValueError, match="an option of picture"):
        mc.picture(n=(1, 9))


def test_each_figure_is_new_and_takes_a_menus_text(panel, calls):
    one, two = panel.explorer.figure(law="one"), panel.explorer.figure(n=2.5)
    assert [figure.axes[0].lines[0].get_ydata().tolist() for figure in (one, two)] == [[0, 5, 1], [0, 2.5, 2]]


def test_an_error_quotes_the_line_of_the_explorer(panel):
    panel.inputs["n"].label = "9"
    assert "raise ValueError(" in panel.message.value


def test_a_deprecation_is_not_shown_to_the_reader():
    panel = opened(lambda ax, n=1: warnings.warn("old", DeprecationWarning, stacklevel=1), n=(1, 3))
    panel.redraw()
    assert panel.message.value == ""


def test_after_a_slow_frame_the_next_says_that_it_is_working(monkeypatch):
    said = []
    monkeypatch.setattr("mc_course.display.panel.SLOW", -1)
    panel = opened(lambda ax, n=1: said.append(panel.status.value), n=(1, 3))
    panel.redraw()
    panel.redraw()
    assert said == ["", "working…"]


def test_only_a_random_explorer_offers_a_new_sample(panel):
    assert panel.new_sample.layout.display is None
    assert opened(lambda ax, n=1: None, n=(1, 3)).new_sample.layout.display == "none"


def test_a_closed_panel_lets_go_of_its_widgets():
    panel = opened(lambda ax, n=1: None, n=(1, 3))
    slider = panel.inputs["n"]
    panel.close()
    assert [widget.comm for widget in (panel.box, panel.image, slider, slider.layout)] == [None] * 4


def test_play_strides_along_a_long_slider_and_pauses_at_an_error():
    panel = opened(lambda ax, n=0: 1 / (n - 8), n=mc.play((0, 2000)))
    player = panel.players["n"]
    player.button.click()
    for tick in 1, 2, 3:
        player.clock.value = tick
    assert (panel.inputs["n"].value, player.clock.playing) == (8, False)


def test_a_label_stays_text_in_the_sliders_script():
    label = '"><b onclick="'
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(dict(attributes))
    parser.feed(script_for([mc.slider(0, 1, label=label)], on_release=False))
    [tag] = tags
    assert json.dumps(label) in tag["onerror"]


def test_a_figure_waits_for_its_prediction_and_its_description_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr("mc_course.display.panel._open", {})
    monkeypatch.setattr(
        "mc_course.display.panel.display", lambda output, **more: shown.append((output, more))
    )
    question = mc.predict("Which?", ["a", "b"], "a", "So.")

    @mc.explore(n=(1, 3), prediction=question, figsize=(3, 2.4))
    def hidden(ax, n=1):
        """The answer is <a>."""

    hidden._ipython_display_()
    (asked, _), (bundle, more) = shown
    assert asked is question
    assert more["metadata"]["image/png"] == {"width": 300, "height": 240, "alt": "The answer is <a>."}
    assert "The answer" not in bundle["text/plain"]
    assert 'alt="The answer is &lt;a&gt;."' in bundle["text/html"]
    assert "mc-result" in Panel(hidden, b"").box._dom_classes
