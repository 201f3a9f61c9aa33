from mptlib import plot
from mptlib.teaching import slider


def line_with_slope(slope):
    fig, ax = plot.figure(size=(2, 2))
    ax.plot([0, 1], [0, slope])
    return fig


def test_the_picture_follows_the_slider():
    control, picture = slider(line_with_slope, [1, 2, 3], "slope", start=2).children
    at_start = bytes(picture.value)
    assert at_start.startswith(b"\x89PNG")
    control.value = 3
    assert bytes(picture.value) != at_start
    control.value = 2
    assert bytes(picture.value) == at_start


def test_it_draws_once_for_each_position_and_not_while_dragging():
    drawn = []

    def draw(slope):
        drawn.append(slope)
        return line_with_slope(slope)

    control, _ = slider(draw, [0.5, 1.5], "slope", start=1.5).children
    control.index = 0
    assert drawn == [1.5, 0.5]
    assert not control.continuous_update
