import pytest

from bnp_dist.generator.design import Design, design_of, generated_name


def test_a_generated_name_gives_the_same_levels_as_a_public_one_but_is_not_public():
    design = design_of("X11429A")
    assert design == Design(10, 20, 0.25, 4, 43, 0.95)
    name = generated_name(design, 1)
    assert name == "gen-10x20-var25-tbo4-setup43-cap95-seed1"
    assert design_of(name) == design


def test_any_levels_survive_in_a_name():
    design = Design(5000, 52, 0.0, 2.5, 100, 0.925)
    assert design_of(generated_name(design, 12)) == design


@pytest.mark.parametrize("name", ["G30", "X11429", "X11329A", "X11429A2", "gen-10x20", "easy"])
def test_other_names_say_nothing(name):
    assert design_of(name) is None
