"""What has been released may be in use. Before a release, run `python -m tests.surface`."""

from tests.surface.present import present, released


def test_the_public_surface_only_grows():
    assert sorted(released() - present()) == []
