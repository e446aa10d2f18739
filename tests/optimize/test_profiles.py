import numpy as np
import pytest
from pina import PinchAnalyzer, make_stream

from hen_retrofit.model.site import Role, Segment, Stream
from hen_retrofit.optimize.targets.cascade import Band
from hen_retrofit.optimize.targets.curves import stream_curves
from hen_retrofit.optimize.targets.profiles import Profile, site_profile, without_pockets
from tests.optimize.test_targets import CHEW, CHEW_TARGETS


def stream(t_in, t_out, duty, dt_cont=5, **more):
    return Stream("S", more.pop("is_hot", t_in > t_out), t_in, t_out, duty, 1.0, dt_cont, **more)


def profile(role, *streams):
    return np.array(site_profile([stream_curves(streams).grand], role, 5.0).points)


def test_pockets_are_cut_off_by_hand():
    grand = [(60, 300), (100, 260), (20, 220), (50, 200), (0, 150), (90, 120), (30, 100), (70, 60)]
    # Above the pinch, 60 kW is reached again at 240 and 20 kW at 170. Below it, 30 kW is reached at 140.
    sink, source = without_pockets(grand, Role.SINK), without_pockets(grand, Role.SOURCE)
    assert np.array(sink.points) == pytest.approx(np.array([(0, 150), (20, 170), (20, 220), (60, 240)]))
    assert np.array(source.points) == pytest.approx(np.array([(0, 150), (30, 140), (30, 100), (70, 60)]))


def test_a_profile_is_a_whole_approach_from_its_streams():
    assert profile(Role.SOURCE, stream(150, 50, 1000)).tolist() == [[0, 140], [1000, 40]]
    assert profile(Role.SINK, stream(60, 160, 1000, dt_cont=12)).tolist() == [[0, 77], [1000, 177]]
    assert profile(Role.SINK, stream(150, 50, 1000)).size == 0


def test_a_phase_change_is_a_step_that_a_pocket_shortens():
    segments = (Segment(160, 120, 40, 1.0), Segment(120, 120, 500, 1.0), Segment(120, 80, 80, 1.0))
    vapour, boiling = stream(160, 80, 620, segments=segments), stream(90, 90, 200, is_hot=False)
    # Before the boiling the vapour has given 580 kW, so 380 kW is to spare there. The last 40 kW lie below it.
    expected = [(0, 150), (40, 110), (380, 110), (380, 90), (420, 70)]
    assert profile(Role.SOURCE, vapour, boiling) == pytest.approx(np.array(expected))


def test_a_soft_stream_offers_heat_and_needs_none():
    streams = stream(150, 50, 1000, soft=True), stream(60, 160, 3000, soft=True)
    assert profile(Role.SOURCE, *streams).tolist() == [[0, 140], [800, 60], [1000, 40]]
    assert profile(Role.SINK, *streams).size == 0


def utility_replaced(rows, role, t):
    """By pina: what a plant saves of its utility, given any amount of a fluid at this temperature."""
    peer = PinchAnalyzer(10)
    peer.add_streams(*(make_stream(q if a > b else -q, a, b) for a, b, q in rows))
    target = "hot_utility_target" if role is Role.SINK else "cold_utility_target"
    before = getattr(peer, target)
    peer.add_streams(make_stream(1e6 if role is Role.SINK else -1e6, t, t))
    return before - getattr(peer, target)


@pytest.mark.parametrize(("role", "column"), [(Role.SINK, 0), (Role.SOURCE, 1)])
def test_a_published_sites_profiles_agree_with_its_targets_and_with_pina(role, column):
    grands = [stream_curves([stream(*row, dt_cont=10) for row in rows]).grand for rows in CHEW.values()]
    whole = site_profile(grands, role, 10.0)
    assert whole.duty == pytest.approx(sum(targets[column] for targets in CHEW_TARGETS.values()))
    heats, temperatures = zip(*sorted(whole.points, key=lambda point: point[1]), strict=True)
    for t in range(51, 300, 7):
        expected = sum(utility_replaced(rows, role, t) for rows in CHEW.values())
        assert np.interp(t, temperatures, heats) == pytest.approx(expected, abs=1e-4)


def test_a_line_is_beyond_a_profile_where_it_crosses_it():
    demand = Profile(Role.SINK, (Band(100, 100, 600),))
    assert Profile(Role.SINK, (Band(100, 150, 600),)).beyond(demand) == 0
    assert Profile(Role.SINK, (Band(80, 130, 500),)).beyond(demand) == pytest.approx(200)
    assert Profile(Role.SOURCE, (Band(80, 130, 500),)).beyond(Profile(Role.SOURCE, ())) == 500
