"""The mines that install with winze."""

import pytest

from winze.examples import EXAMPLES, example_path
from winze.io_formats.project.load import load_project_with_warnings


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_reads_without_a_warning(name):
    assert load_project_with_warnings(example_path(name))[1] == ()


def test_an_unknown_example_names_the_known_ones():
    with pytest.raises(ValueError, match="site_rules"):
        example_path("big_mine")
