"""The key of a compiled model."""

import pytest

from lifetest.models.bayes.sampler import compiled_store


@pytest.mark.parametrize("pattern", compiled_store._SOURCES)
def test_every_source_pattern_matches_a_file(pattern):
    # Otherwise a file that was moved could change, and its old compiled code would still be used.
    assert compiled_store._source_files(pattern)
