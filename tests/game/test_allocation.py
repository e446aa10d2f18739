import coopgame
import numpy as np
import pytest

from hen_retrofit.game.allocation import allocate
from hen_retrofit.game.game import Game, membership
from hen_retrofit.game.records import Rule
from hen_retrofit.game.shapley import shapley, shapley_ranges


def game(players="ABC", **values):
    return Game.of(players, {tuple(members): value for members, value in values.items()})


def from_vector(values):
    return Game(tuple("ABCDEFGHIJKL"[: len(values).bit_length() - 1]), (0.0, *map(float, values[1:])))


def listed(shares):
    return list(shares.values())


@pytest.mark.parametrize(
    ("ac", "abc", "published"),
    [
        (138_019, 176_702, [85_660, 24_486, 66_557]),
        (139_834, 176_702, [85_963, 23_880, 66_859]),
        (140_159, 178_702, [86_683, 24_438, 67_580]),
    ],
)
def test_the_papers_shapley_values(ac, abc, published):
    """Lo, Hsu & Chang (2021), strategies I to III."""
    allocation = allocate(game(AB=53_876, BC=15_669, AC=ac, ABC=abc))
    assert listed(allocation.shapley) == pytest.approx(published, abs=2)
    assert allocation.shapley_in_core
    assert allocation.offered is Rule.SHAPLEY


@pytest.mark.parametrize(
    ("estate", "awards"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])], ids=str
)
def test_the_nucleolus_of_a_bankruptcy_is_the_talmuds_division(estate, awards):
    values = np.maximum(0, estate - (1 - membership(3)) @ [100, 200, 300])
    assert listed(allocate(from_vector(values)).nucleolus) == pytest.approx(awards)


def test_two_sellers_and_one_buyer():
    allocation = allocate(game(AB=0, AC=60, BC=60, ABC=60))
    assert listed(allocation.shapley) == pytest.approx([10, 10, 40])
    assert [(each.coalition, each.shapley) for each in allocation.leavers] == [
        (("A", "C"), pytest.approx(-10)),
        (("B", "C"), pytest.approx(-10)),
    ]
    assert allocation.offered is Rule.NUCLEOLUS
    assert listed(allocation.nucleolus) == pytest.approx([0, 0, 60])
    assert np.array(listed(allocation.core_ranges)) == pytest.approx(np.array([[0, 0], [0, 0], [60, 60]]))


def test_a_range_in_the_core_can_be_narrower_than_a_players_own_limits():
    allocation = allocate(game(AB=70, AC=70, BC=20, ABC=100))
    assert np.array(listed(allocation.core_ranges)) == pytest.approx(np.array([[40, 80], [0, 30], [0, 30]]))


def test_a_majority_game_has_an_empty_core():
    allocation = allocate(game(AB=1, AC=1, BC=1, ABC=1))
    assert not allocation.core_nonempty
    assert allocation.least_core_epsilon == pytest.approx(1 / 3)
    assert allocation.shares_frame()["core_low"].isna().all()


def test_a_core_that_is_empty_by_one_part_in_a_billion():
    assert allocate(game(AB=2e9, AC=2e9, BC=2e9, ABC=3e9)).core_nonempty
    assert not allocate(game(AB=2e9, AC=2e9, BC=2e9, ABC=3e9 - 3)).core_nonempty


def test_no_imputation_leaves_the_shapley_value_and_a_note():
    allocation = allocate(game("AB", A=5, B=3, AB=6))
    assert (allocation.shapley, allocation.nucleolus) == ({"A": 4, "B": 2}, None)
    assert "no imputation" in allocation.notes[0]
    assert allocation.offered is Rule.SHAPLEY


def test_one_player_and_a_game_of_nothing():
    assert allocate(game("A", A=7)).core_ranges == {"A": (7, 7)}
    nothing = allocate(game(AB=0, AC=0, BC=0, ABC=0))
    assert nothing.shapley_in_core
    assert listed(nothing.nucleolus) == [0, 0, 0]


def test_a_prohibitive_value_does_not_blur_the_rest():
    assert listed(allocate(game(AB=-1e20, AC=0, BC=100, ABC=200)).nucleolus) == pytest.approx([50, 75, 75])


def random_values(seed):
    """Ties, which trip a careless nucleolus, are common in all but the first kind."""
    random = np.random.default_rng(seed)
    members = membership(int(random.integers(2, 8)))
    size, weights = members.sum(axis=1), random.integers(1, 9, members.shape[1])
    kinds = (
        random.random(len(size)) * size,
        random.integers(0, 4, len(size)),
        random.integers(0, 3, len(size)) * (size > 1) + 2 * (size == size.max()),
        members @ weights > weights.sum() / 2,
        np.maximum(0, members @ weights - weights.max()),
    )
    return kinds[seed % len(kinds)].astype(float)


@pytest.mark.parametrize("seed", range(75))
def test_random_games_agree_with_coopgame_at_any_scale(seed):
    values, scale = random_values(seed), (1e-12, 1.0, 1e5, 1e15)[seed % 4]
    peer, ours = coopgame.Game(values[1:].tolist()), allocate(from_vector(scale * values))

    def same(shares, expected):
        return np.array(listed(shares)) / scale == pytest.approx(expected, abs=1e-7)

    assert same(ours.shapley, coopgame.shapley(peer))
    assert same(ours.prenucleolus, coopgame.prenucleolus(peer)["allocation"])
    epsilon = coopgame.least_core(peer, "preimputation")["epsilon"]
    assert ours.least_core_epsilon / scale == pytest.approx(epsilon, abs=1e-7)
    assert ours.core_nonempty == peer.has_nonempty_core()
    assert ours.shapley_in_core == peer.is_in_core(coopgame.shapley(peer))
    if sum(peer.value([player]) for player in range(peer.players)) > values[-1]:
        assert ours.nucleolus is None
    else:
        assert same(ours.nucleolus, coopgame.nucleolus(peer)["allocation"])


def test_twelve_players_with_every_coalition_tied():
    allocation = allocate(from_vector(membership(12).sum(axis=1) ** 2))
    assert listed(allocation.nucleolus) == pytest.approx([12] * 12)
    assert np.array(listed(allocation.core_ranges)) == pytest.approx(np.array([[1, 144 - 121]] * 12))


def test_shapley_ranges_by_hand():
    ranges = shapley_ranges(game("AB", A=2, AB=10), game("AB", A=4, B=1, AB=20).values)
    assert ranges == {"A": ((2 + 9) / 2, (4 + 20) / 2), "B": ((0 + 6) / 2, (1 + 18) / 2)}


def test_shapley_ranges_hold_every_superadditive_game_within_the_bounds():
    random = np.random.default_rng(1)
    found, bounds = game(AB=10, AC=30, BC=0, ABC=40), game(A=5, B=5, C=5, AB=60, AC=60, BC=60, ABC=70)
    ranges, checked = shapley_ranges(found, bounds.values), 0
    for values in random.uniform(found.values, bounds.values, (300, 8)):
        if coopgame.Game(values[1:].tolist()).is_superadditive():
            checked += 1
            assert all(ranges[p].low <= x <= ranges[p].high for p, x in shapley(from_vector(values)).items())
    assert checked > 30


def test_frames():
    allocation = allocate(game(AB=0, AC=60, BC=60, ABC=60))
    assert listed(allocation.shares_frame().loc["C"].to_dict()) == pytest.approx([0, 40, 60, 60, 60])
    assert listed(allocation.margins_frame().loc["A+C"].to_dict()) == pytest.approx([60, -10, 0])
